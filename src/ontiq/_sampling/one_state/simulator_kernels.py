"""The kernels behind `Simulator`: one call each, on the caller's own arguments.

Each checks them before it changes anything. If it cannot go on it gives `DECLINED`, and Python
makes room, finds the error or takes a slower way.
"""

from typing import NamedTuple

from ..._model import HIDDEN, Product, admit, measure, reach, read, toss
from ..._native import (
    BRIEF,
    Bytes,
    Objects,
    Words,
    get,
    inline,
    part,
    put,
    quick_kernel,
    scalar,
    toggle,
    window,
)
from ..._program import Code, Op, no_loss, opcodes
from ..._table import (
    DECLINED,
    LAST,
    LAYERS_FROM,
    SHIFT,
    Z,
    basis_in,
    layout,
    negate_pivot,
    shadow,
    spell_pivot,
    transform,
)
from .missing_atoms import Atoms
from .records import LOOPS, MADE, Run, draw_faults_of, fires, observe
from .table_walk import Script, follow_code


class Prepared(NamedTuple):
    """A program, and what a state must have for it to run."""

    code: Code
    num_qubits: int
    length: int
    num_coins: int
    num_records: int
    history: int
    depth: int


@inline
def _is_brief(memory: Words, gates: int, measurements: int) -> bool:
    """Whether so much work on this state is too little to delay Ctrl-C, or to need layers."""
    if min(get(memory, layout.CAPACITY), measurements) >= LAYERS_FROM:
        return False
    return (gates * get(memory, layout.CAPACITY) >> 8) + (measurements - 1) * (
        get(memory, layout.END) >> 4
    ) < BRIEF


@inline
def _has_room(memory: Words, run: Run, num_qubits: int, records: int) -> bool:
    fits = num_qubits <= get(memory, layout.CAPACITY)
    return fits and get(run.counters, MADE) + records < len(run.record)


@quick_kernel
def measure_each(memory: Words, run: Run, pauli: int, flags: int, targets: Objects) -> int:
    """Measure or reset each qubit."""
    terms, count = scalar.local_terms(), len(targets)
    if not (
        _has_room(memory, run, 0, count * (flags & opcodes.RECORDED))
        and _is_brief(memory, 0, count)
        and admit(memory, targets, 1, pauli | LAST, True, terms)
    ):
        return DECLINED
    outcomes = 0
    for index in range(count):
        outcome = observe(memory, run, part(terms, index, index + 1), flags, toss(run.rng))
        outcomes |= outcome << index if index < 62 else 0
    return outcomes


@quick_kernel
def noise_each(
    memory: Words, run: Run, code: int, channel: Words, probability: float, targets: Objects
) -> int:
    """Apply a channel to each qubit or pair."""
    terms, count, arity = scalar.local_terms(), len(targets), 1 + (code == opcodes.NOISE_2)
    if not (0 <= probability <= 1 and admit(memory, targets, arity, 0, True, terms)):
        return DECLINED
    draw_faults_of(
        memory, run, terms, Op(code, 0, count, 0, count >> arity - 1), channel, probability
    )
    return 0


@quick_kernel
def peek_each(memory: Words, pauli: int, targets: Objects) -> int:
    """Step A on one qubit."""
    terms = scalar.local_terms()
    if not admit(memory, targets, 1, pauli, True, terms):
        return DECLINED
    return read(basis_in(memory), part(terms, 0, 1))


@quick_kernel
def transform_call(memory: Words, preimages: Bytes, targets: Objects, held: Words) -> int:
    """Apply a small Clifford gate to distinct qubits, or give the size that `held` must have."""
    count, width = len(targets), basis_in(memory).rows.shape[1]
    needed: int = 2 * count * (width + 1)
    if len(held) < needed:
        return needed
    for second in range(count):
        for first in range(second):
            if scalar.natural_at(targets, first) == scalar.natural_at(targets, second):
                return DECLINED
    terms = scalar.local_terms()
    if not admit(memory, targets, 1, 0, True, terms):
        return DECLINED
    for which in range(shadow.num_tables(memory)):
        transform(shadow.table_at(memory, which), preimages, terms, held)
    return 0


@inline
def _spaced(bits: int) -> int:
    """The four lowest bits, one in every other byte."""
    return (bits & 15) * 0x200040008001 & 0x1000100010001


@quick_kernel
def pauli_call(memory: Words, xs: Bytes, zs: Bytes, length: int) -> int:
    """Apply a product as a gate: `apply_pauli` on four qubits, or a word of phases, at a time."""
    if length > get(memory, layout.CAPACITY):
        return DECLINED
    reach(memory, length)
    for which in range(shadow.num_tables(memory)):
        phases = which * get(memory, layout.END) + get(memory, layout.PHASES_AT)
        for word in range(length + 3 >> 2):
            held, shift = ~(-1 << min(4, length - 4 * word)), 4 * (word & 1)
            x, z = get(xs, word >> 1) >> shift & held, get(zs, word >> 1) >> shift & held
            toggle(memory, phases + word, _spaced(z) << 1 | _spaced(x) << 9)
    return 0


@quick_kernel
def prepared_call(memory: Words, run: Run, program: Prepared) -> int:
    """Run a short program."""
    if not (
        _has_room(memory, run, program.num_qubits, program.num_records)
        and program.history <= get(run.counters, MADE)
        and LOOPS + program.depth <= len(run.counters)
        and _is_brief(memory, program.length, program.num_coins)
    ):
        return DECLINED
    reach(memory, program.num_qubits)
    nothing = window(run.record, 0, 0, 1)
    atoms = Atoms(nothing, nothing, nothing, no_loss())
    script = Script(nothing, window(run.rng, 0, 0, 1), nothing, -1, nothing, nothing, False, atoms)
    # The record's last byte is never written, so it is a flag that is never raised.
    follow_code(memory, run, program.code, script, window(run.record, len(run.record) - 1, 1, 1))
    return 0


@quick_kernel
def measure_product(memory: Words, run: Run, product: Product, flip_probability: float) -> int:
    """Measure a product, and give the record."""
    if not _has_room(memory, run, product.length, 1):
        return DECLINED
    reach(memory, product.length)
    made = get(run.counters, MADE)
    observe(memory, run, product.terms, opcodes.RECORDED, toss(run.rng))
    toggle(run.record, made, fires(run.rng, flip_probability))
    return get(run.record, made)


@quick_kernel
def postselect_product(memory: Words, run: Run, product: Product, wanted: int) -> int:
    """If the hidden value disagrees, C_k is negated first. Gives 0 if the outcome is impossible."""
    if not _has_room(memory, run, product.length, 0):
        return DECLINED
    reach(memory, product.length)
    basis = basis_in(memory)
    value = read(basis, product.terms)
    if value & 1 != wanted:
        if value < HIDDEN:
            return 0
        negate_pivot(basis, product.terms)
    measure(basis, product.terms, toss(run.rng), -1)
    return 1


@quick_kernel
def kickback_call(memory: Words, qubit: int, codes: Bytes) -> None:
    """The letters of the M_k that measuring Z on this qubit would move to the conjugate context."""
    terms = scalar.local_terms()
    put(terms, 0, qubit << SHIFT | Z)
    spell_pivot(basis_in(memory), part(terms, 0, 1), codes)
