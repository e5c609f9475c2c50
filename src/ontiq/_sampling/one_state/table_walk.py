"""Running a program on one ontic state, with its coins and faults either given or drawn."""

from typing import NamedTuple

import numpy as np

from ..._model import measure_in, read, toss
from ..._native import (
    Bytes,
    Words,
    get,
    inline,
    interruptibly,
    is_raised,
    kernel,
    part,
    put,
    routine,
    row_of,
    scalar,
    toggle,
    window,
)
from ..._program import PROBABILITY, Code, Program, is_pauli_gate, next_op, no_loss, op_at, opcodes
from ..._table import (
    LAST,
    LAYERS_FROM,
    Layer,
    Table,
    basis_in,
    finish_layer,
    index_of,
    layer_for,
    layout,
    recipes,
    shadow,
)
from .missing_atoms import (
    PARTNER,
    STAYS,
    Atoms,
    gate_on_present,
    lacks_atom,
    observe_lost,
    reload_atom,
    suffer,
)
from .records import LOOPS, MADE, UNSIGNED, Run, draw_faults_of, observe, recorded, use

_FEW = 16  # Terms that are not worth a layer.

NO_BITS = np.zeros(0, np.uint8)
NO_WORDS = np.zeros(0, np.int64)


class Disturbances(NamedTuple):
    """Faults in their plainest form."""

    paulis: Words  # Rows (step, term): apply the term before that step. See also `missing_atoms`.
    records: Words  # Records to flip, heralds included.


NO_FAULTS = Disturbances(np.zeros((0, 2), np.int64), NO_WORDS)


class Script(NamedTuple):
    """What a replay is given and what it gives back. Each array may be empty."""

    coins: Bytes
    paulis: Words
    sweep: Bytes
    until: int  # The step to stop at, or -1.
    detectors: Bytes
    observables: Bytes
    leaves_signs: bool  # Pauli gates, feedback and `!` are left to an ensemble's frames.
    atoms: Atoms


NO_ATOMS = Atoms(NO_BITS, NO_BITS, NO_BITS, no_loss())
NO_SCRIPT = Script(NO_BITS, NO_WORDS, NO_BITS, -1, NO_BITS, NO_BITS, False, NO_ATOMS)


class Place(NamedTuple):
    """How far a run has come: its next operation, or -1 at the end, and what it has used up."""

    op: int
    step: int
    tossed: int
    fired: int
    detected: int


class Results(NamedTuple):
    """One byte for each result. Detectors and observables are plain parities, not flips."""

    measurements: Bytes
    detectors: Bytes
    observables: Bytes


def prepare(program: Program, coins: Bytes = NO_BITS) -> Table:
    """The state before the first instruction. With no coins, all are 0."""
    table = program.initial.copy() if program.initial else Table(len(program.qubits))
    table.grow(len(program.qubits))
    if len(coins):
        table.negate_conjugates(coins, program.first_coin)
    return table


def follow(memory: Words, state: Run, program: Program, script: Script) -> None:
    """Run a program in such a way that Ctrl-C stops it. The state has its qubits, and room."""
    code, work = program.code, program.length * (8 + len(memory) / 64)
    qubits = len(program.qubits)
    is_wide = min(memory.item(layout.CAPACITY), program.num_coins - qubits) >= LAYERS_FROM
    if len(script.atoms.lost) or not is_wide:
        interruptibly(lambda stop: run_kernel(memory, state, code, script, stop), work)
    else:
        layer = layer_for(memory)
        interruptibly(lambda stop: _layers_kernel(memory, state, code, script, layer, stop), work)


def _in_order(paulis: Words) -> Words:
    """By step, and in one step with the failures to reload last and by site."""
    steps, terms = paulis.T
    return paulis[np.lexsort(((terms & STAYS != 0) * (1 + (terms >> PARTNER)), steps))]


def run_on(
    program: Program,
    table: Table,
    coins: Bytes = NO_BITS,
    faults: Disturbances = NO_FAULTS,
    sweep: Bytes = NO_BITS,
    until: int | None = None,
    atoms: Atoms = NO_ATOMS,
) -> Results:
    """Run the first `until` steps on `table`. With no coins or sweep bits, all are 0."""
    record = np.zeros(program.num_measurements + 1, np.uint8)
    np.bitwise_xor.at(record, faults.records, 1)
    script = Script(
        coins[len(program.qubits) :],
        _in_order(faults.paulis),
        np.ascontiguousarray(sweep),
        -1 if until is None else until,
        np.zeros(program.num_detectors, np.uint8),
        np.zeros(program.num_observables, np.uint8),
        False,
        atoms,
    )
    state = Run(NO_WORDS, np.zeros(LOOPS + program.depth, np.int64), record)
    follow(table.memory, state, program, script)
    return Results(record[:-1], script.detectors, script.observables)


@inline
def _coin(run: Run, script: Script, tossed: int) -> int:
    if len(run.rng):
        return toss(run.rng)
    return get(script.coins, tossed) if len(script.coins) else 0


@inline
def _is_next(paulis: Words, fired: int, step: int, term: int) -> bool:
    return (
        fired < len(paulis)
        and get(paulis, 2 * fired) == step
        and get(paulis, 2 * fired + 1) == term
    )


@routine
def _walk(
    memory: Words, run: Run, code: Code, script: Script, stop: Bytes, place: Place, most: int
) -> Place:
    """The one loop that runs a program on a table. It goes on to the end, or
    to a measuring operation with more terms than `most`.
    """
    basis, terms, sweep = basis_in(memory), code.terms, script.sweep
    loops = window(run.counters, LOOPS, len(run.counters) - LOOPS, 1)
    index, step, tossed = place.op, place.step, place.tossed
    fired, detected, atoms = place.fired, place.detected, script.atoms
    while step != script.until and not is_raised(stop):
        while fired < len(script.paulis) and get(script.paulis, 2 * fired) == step:
            if get(script.paulis, 2 * fired + 1) & STAYS:
                break
            suffer(memory, atoms, get(script.paulis, 2 * fired + 1))
            fired += 1
        if index == len(code.ops):
            break
        op = op_at(code.ops, index)
        if op.code == opcodes.REPEAT or op.code == opcodes.END:
            index = next_op(code.ops, index, loops)
            continue
        if op.code == opcodes.MEASURE and op.stop - op.start > most:
            return Place(index, step, tossed, fired, detected)
        if op.code == opcodes.GATE:
            recipe, targets = row_of(code.recipes, op.arg), part(terms, op.start, op.stop)
            if len(atoms.lost) and get(recipe, recipes.ARITY) == 2:
                gate_on_present(memory, atoms, recipe, targets)
            elif not (script.leaves_signs and is_pauli_gate(code, op)):
                shadow.do_gate(memory, recipe, targets)
        elif op.code == opcodes.MEASURE or op.code == opcodes.ROTATE:
            start, flags = op.start, op.arg | UNSIGNED * script.leaves_signs
            for end in range(start + 1, op.stop + 1):
                if not get(terms, end - 1) & LAST:
                    continue
                if is_raised(stop):
                    break
                product, start = part(terms, start, end), end
                is_whole = not (len(atoms.lost) and lacks_atom(atoms, product))
                if op.code == opcodes.MEASURE:
                    coin, tossed = _coin(run, script, tossed), tossed + 1
                    if is_whole:
                        observe(memory, run, product, flags, coin)
                    else:
                        observe_lost(memory, run, atoms, product, flags, coin)
                elif is_whole:
                    shadow.do_rotation(memory, product)
        elif op.code == opcodes.RELOAD:
            for site in range(op.size if len(atoms.lost) else 0):
                term, before = get(terms, op.start + site), fired
                while _is_next(script.paulis, fired, step, site << PARTNER | term | STAYS):
                    fired += 1
                if fired == before:
                    reload_atom(memory, run, atoms, term, _coin(run, script, tossed + site))
            tossed += op.size
        elif op.code >= opcodes.NOISE_1:
            if op.code == opcodes.HERALD:
                put(run.counters, MADE, get(run.counters, MADE) + op.size)
            if len(run.rng):
                channel = row_of(code.channels, op.arg)
                draw_faults_of(
                    memory, run, terms, op, channel, scalar.as_real(get(channel, PROBABILITY))
                )
        elif (op.code == opcodes.FEEDBACK and not script.leaves_signs) or (
            op.code == opcodes.SWEEP and len(sweep)
        ):
            for at in range(op.start, op.stop, 2):
                term = get(terms, at)
                if (
                    recorded(run, term)
                    if op.code == opcodes.FEEDBACK
                    else get(sweep, index_of(term))
                ):
                    shadow.do_pauli(memory, get(terms, at + 1))
        elif op.code == opcodes.DETECT and len(script.detectors):
            for at in range(op.start, op.stop):
                toggle(script.detectors, detected, recorded(run, get(terms, at)))
                detected += get(terms, at) & LAST != 0
        elif op.code == opcodes.OBSERVE_RECORDS and len(script.observables):
            for at in range(op.start, op.stop):
                toggle(script.observables, op.arg, recorded(run, get(terms, at)))
        elif op.code == opcodes.OBSERVE_PAULIS and len(script.observables):
            toggle(script.observables, op.arg, read(basis, part(terms, op.start, op.stop)) & 1)
        index += 1
        step += 1
    return Place(-1, step, tossed, fired, detected)


@inline
def follow_code(memory: Words, run: Run, code: Code, script: Script, stop: Bytes) -> None:
    """Run a program. The state has its qubits, and the record and the counters have room."""
    _walk(memory, run, code, script, stop, Place(0, 0, 0, 0, 0), len(code.terms))


@kernel
def run_kernel(memory: Words, run: Run, code: Code, script: Script, stop: Bytes) -> None:
    """`follow_code`, for a run that may be long."""
    follow_code(memory, run, code, script, stop)


@kernel
def _layers_kernel(
    memory: Words, run: Run, code: Code, script: Script, layer: Layer, stop: Bytes
) -> None:
    """`run_kernel` for a wide state. Small runs are spared compiling it."""
    basis, terms, place = basis_in(memory), code.terms, Place(0, 0, 0, 0, 0)
    while True:
        place = _walk(memory, run, code, script, stop, place, _FEW)
        if place.op < 0:
            return
        op = op_at(code.ops, place.op)
        start, tossed = op.start, place.tossed
        for end in range(start + 1, op.stop + 1):
            if get(terms, end - 1) & LAST and not is_raised(stop):
                outcome = measure_in(layer, basis, terms, start, end, _coin(run, script, tossed))
                use(memory, run, get(terms, end - 1), op.arg, outcome)
                start, tossed = end, tossed + 1
        finish_layer(layer, basis, terms)
        place = Place(place.op + 1, place.step + 1, tossed, place.fired, place.detected)
