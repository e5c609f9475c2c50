"""The kernels behind `Live`. Each declines, with nothing changed, what it cannot do at once."""

from typing import NamedTuple

from .._model import (
    CAPACITY,
    DECLINED,
    LAST,
    SHIFT,
    Product,
    Z,
    admit,
    basis_in,
    before_measuring,
    is_brief,
    measure,
    negate_pivot,
    num_tables,
    reach,
    read,
    spell_pivot,
    table_at,
    toss,
    transform,
)
from .._native import (
    Bytes,
    Objects,
    Words,
    get,
    inline,
    local_terms,
    natural_at,
    put,
    quick_kernel,
    toggle,
    window,
)
from .._program import NOISE_2, RECORDED, Code, Op
from .runs import LOOPS, MADE, Run, draw_faults_of, fires, observe
from .trajectory import Script, follow_code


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
def _has_room(memory: Words, run: Run, num_qubits: int, records: int) -> bool:
    fits = num_qubits <= get(memory, CAPACITY)
    return fits and get(run.counters, MADE) + records < len(run.record)


@quick_kernel
def measure_each(memory: Words, run: Run, pauli: int, flags: int, targets: Objects) -> int:
    """Measure or reset each qubit."""
    terms, count = local_terms(), len(targets)
    if not (
        _has_room(memory, run, 0, count * (flags & RECORDED))
        and is_brief(memory, 0, count)
        and admit(memory, targets, 1, pauli | LAST, True, terms)
    ):
        return DECLINED
    outcomes = 0
    for index in range(count):
        outcome = observe(memory, run, terms, index, index + 1, flags, toss(run.dice))
        outcomes |= outcome << index if index < 62 else 0
    return outcomes


@quick_kernel
def noise_each(
    memory: Words, run: Run, code: int, channel: Words, probability: float, targets: Objects
) -> int:
    """Apply a channel to each qubit or pair."""
    terms, count, arity = local_terms(), len(targets), 1 + (code == NOISE_2)
    if not (0 <= probability <= 1 and admit(memory, targets, arity, 0, True, terms)):
        return DECLINED
    draw_faults_of(
        memory, run, terms, Op(code, 0, count, 0, count >> arity - 1), channel, probability
    )
    return 0


@quick_kernel
def peek_each(memory: Words, pauli: int, targets: Objects) -> int:
    """Step A on one qubit."""
    terms = local_terms()
    if not admit(memory, targets, 1, pauli, True, terms):
        return DECLINED
    outcome, is_random = read(basis_in(memory), terms, 0, 1)
    return outcome + 2 * is_random


@quick_kernel
def transform_call(memory: Words, preimages: Bytes, targets: Objects, held: Words) -> int:
    """Apply a small Clifford gate to distinct qubits, or give the size that `held` must have."""
    count, width = len(targets), basis_in(memory).rows.shape[1]
    needed: int = 2 * count * (width + 1)
    if len(held) < needed:
        return needed
    for second in range(count):
        for first in range(second):
            if natural_at(targets, first) == natural_at(targets, second):
                return DECLINED
    terms = local_terms()
    if not admit(memory, targets, 1, 0, True, terms):
        return DECLINED
    for which in range(num_tables(memory)):
        transform(table_at(memory, which), preimages, terms, held)
    return 0


@quick_kernel
def prepared_call(memory: Words, run: Run, program: Prepared) -> int:
    """Run a short program."""
    if not (
        _has_room(memory, run, program.num_qubits, program.num_records)
        and program.history <= get(run.counters, MADE)
        and LOOPS + program.depth <= len(run.counters)
        and is_brief(memory, program.length, program.num_coins)
    ):
        return DECLINED
    reach(memory, program.num_qubits)
    nothing = window(run.record, 0, 0, 1)
    script = Script(nothing, window(run.dice, 0, 0, 1), nothing, -1, nothing, nothing)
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
    observe(memory, run, product.terms, 0, len(product.terms), RECORDED, toss(run.dice))
    toggle(run.record, made, fires(run.dice, flip_probability))
    return get(run.record, made)


@quick_kernel
def postselect_product(memory: Words, run: Run, product: Product, wanted: int) -> int:
    """If the hidden value disagrees, C_k is negated first. Gives 0 if the outcome is impossible."""
    if not _has_room(memory, run, product.length, 0):
        return DECLINED
    reach(memory, product.length)
    basis, count = basis_in(memory), len(product.terms)
    outcome, is_random = read(basis, product.terms, 0, count)
    if outcome != wanted and not is_random:
        return 0
    before_measuring(memory, product.terms, 0, count)
    if outcome != wanted:
        negate_pivot(basis, product.terms, count)
    measure(basis, product.terms, 0, count, toss(run.dice), -1)
    return 1


@quick_kernel
def kickback_call(memory: Words, qubit: int, codes: Bytes) -> None:
    """The letters of the M_k that measuring Z on this qubit would move to the conjugate context."""
    terms = local_terms()
    put(terms, 0, qubit << SHIFT | Z)
    spell_pivot(basis_in(memory), terms, 1, codes)
