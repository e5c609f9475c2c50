"""Running a program on one ontic state, with its coins and faults either given or drawn."""

from typing import NamedTuple

import numpy as np

from .._model import (
    LAST,
    NEGATED,
    Table,
    Y,
    apply_pauli,
    bare,
    basis_in,
    conjugate,
    correction,
    index_of,
    measure,
    noise_word,
    read,
    rotate,
    toss,
)
from .._native import (
    Bytes,
    Terms,
    Words,
    as_real,
    get,
    inline,
    interruptibly,
    is_raised,
    kernel,
    put,
    routine,
    row_of,
    shift_down,
    toggle,
    window,
)
from .._program import (
    CORRELATED,
    DETECT,
    END,
    FEEDBACK,
    GATE,
    HERALD,
    MEASURE,
    MISREAD,
    NOISE_1,
    NOISE_2,
    OBSERVE_PAULIS,
    OBSERVE_RECORDS,
    PICK_BITS,
    PROBABILITY,
    RECORDED,
    REPEAT,
    RESET,
    ROTATE,
    SWEEP,
    Code,
    Op,
    Program,
    next_op,
    op_at,
    outcome_picked,
)

NO_BITS = np.zeros(0, np.uint8)
NO_WORDS = np.zeros(0, np.int64)

# A run's counters: the records made, whether the chain of correlated errors has fired, and then
# the iterations left in each open loop.
MADE, CLAIMED, LOOPS = range(3)


class Disturbances(NamedTuple):
    """Faults in their plainest form. Listing one twice undoes it."""

    paulis: Words  # Rows (step, term): apply the term before that step.
    records: Words  # Records to flip, heralds included.


NO_FAULTS = Disturbances(np.zeros((0, 2), np.int64), NO_WORDS)


class Run(NamedTuple):
    """One state and what goes on from program to program."""

    memory: Words
    dice: Words  # If it is empty, nothing is drawn.
    counters: Words
    record: Bytes  # Outcomes are XORed in. It has a spare byte at its end.


class Script(NamedTuple):
    """What a replay is given and what it gives back. Each array may be empty."""

    coins: Bytes
    paulis: Words
    sweep: Bytes
    until: int  # The step to stop at, or -1.
    detectors: Bytes
    observables: Bytes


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
        signs = coins[: table.num_qubits].copy()
        signs[: program.first_coin] = 0
        table.negate_conjugates(signs)
    return table


def work_of(program: Program, memory: Words) -> float:
    """An upper estimate of a run's operations."""
    return program.length * (8 + len(memory) / 64)


def run(
    program: Program,
    table: Table,
    coins: Bytes = NO_BITS,
    faults: Disturbances = NO_FAULTS,
    sweep: Bytes = NO_BITS,
    until: int | None = None,
) -> Results:
    """Run the first `until` steps on `table`. With no coins or sweep bits, all are 0."""
    record = np.zeros(program.num_measurements + 1, np.uint8)
    np.bitwise_xor.at(record, faults.records, 1)
    script = Script(
        coins[len(program.qubits) :],
        faults.paulis[np.argsort(faults.paulis[:, 0], kind="stable")],
        np.ascontiguousarray(sweep),
        -1 if until is None else until,
        np.zeros(program.num_detectors, np.uint8),
        np.zeros(program.num_observables, np.uint8),
    )
    state = Run(table.memory, NO_WORDS, np.zeros(LOOPS + program.depth, np.int64), record)
    interruptibly(
        lambda stop: run_kernel(state, program.code, script, stop), work_of(program, table.memory)
    )
    return Results(record[:-1], script.detectors, script.observables)


@inline
def append(run: Run, bit: int) -> None:
    """Add a record."""
    toggle(run.record, get(run.counters, MADE), bit)
    put(run.counters, MADE, get(run.counters, MADE) + 1)


@inline
def _recorded(run: Run, term: int) -> int:
    return get(run.record, get(run.counters, MADE) - index_of(term))


@inline
def observe(run: Run, terms: Terms, start: int, stop: int, flags: int, coin: int) -> int:
    """Measure a product, and record it or reset it as the flags say."""
    basis, last = basis_in(run.memory), get(terms, stop - 1)
    outcome = measure(basis, terms, start, stop, coin, -1)
    if flags & RECORDED:
        append(run, outcome)
    if flags & RESET and outcome != (last & NEGATED != 0):
        apply_pauli(basis, correction(last))
    return outcome


@inline
def fires(dice: Words, probability: float) -> bool:
    """Whether the next noise site has a fault. One that cannot have any draws nothing."""
    return probability > 0 and shift_down(noise_word(dice), 2) < int(probability * 2.0**62)


@inline
def pick(dice: Words) -> int:
    """The random number that chooses a fault's outcome."""
    return shift_down(noise_word(dice), 64 - PICK_BITS)


@routine
def draw_faults_of(run: Run, terms: Terms, op: Op, channel: Words, probability: float) -> None:
    """Site by site, so that cutting an instruction in two changes nothing."""
    if op.code == CORRELATED:
        put(run.counters, CLAIMED, 0)
    basis, arity = basis_in(run.memory), 1 + (op.code == NOISE_2)
    for site in range(op.size):
        if not fires(run.dice, probability):
            continue
        if op.code >= CORRELATED:
            for index in range(op.start, op.start if get(run.counters, CLAIMED) else op.stop):
                if get(terms, index) & Y:
                    apply_pauli(basis, get(terms, index))
            put(run.counters, CLAIMED, 1)
            continue
        if op.code in (HERALD, MISREAD):
            toggle(run.record, get(run.counters, MADE) - op.size + site, 1)
        if op.code != MISREAD:
            outcome = outcome_picked(channel, pick(run.dice))
            for place in range(arity):
                term = get(terms, op.start + arity * site + place)
                apply_pauli(basis, bare(term) | outcome >> 2 * place & Y)


@routine
def follow_code(run: Run, code: Code, script: Script, stop: Bytes) -> None:
    """Run a program. The state has its qubits, and the record and the counters have room."""
    basis, terms = basis_in(run.memory), code.terms
    loops = window(run.counters, LOOPS, len(run.counters) - LOOPS, 1)
    index = step = tossed = fired = detected = 0
    while step != script.until and not is_raised(stop):
        while fired < len(script.paulis) and get(script.paulis, 2 * fired) == step:
            apply_pauli(basis, get(script.paulis, 2 * fired + 1))
            fired += 1
        if index == len(code.ops):
            return
        op = op_at(code.ops, index)
        if op.code == REPEAT or op.code == END:
            index = next_op(code.ops, index, loops)
            continue
        if op.code == GATE:
            conjugate(basis, row_of(code.recipes, op.arg), terms, op.start, op.stop)
        elif op.code == MEASURE or op.code == ROTATE:
            start = op.start
            for end in range(start + 1, op.stop + 1):
                if not get(terms, end - 1) & LAST:
                    continue
                if is_raised(stop):
                    return
                if op.code == ROTATE:
                    rotate(basis, terms, start, end)
                else:
                    coin = get(script.coins, tossed) if len(script.coins) else 0
                    observe(
                        run, terms, start, end, op.arg, toss(run.dice) if len(run.dice) else coin
                    )
                    tossed += 1
                start = end
        elif op.code >= NOISE_1:
            if op.code == HERALD:
                put(run.counters, MADE, get(run.counters, MADE) + op.size)
            if len(run.dice):
                channel = row_of(code.channels, op.arg)
                draw_faults_of(run, terms, op, channel, as_real(get(channel, PROBABILITY)))
        elif op.code == FEEDBACK or (op.code == SWEEP and len(script.sweep)):
            for at in range(op.start, op.stop, 2):
                term = get(terms, at)
                if (
                    _recorded(run, term)
                    if op.code == FEEDBACK
                    else get(script.sweep, index_of(term))
                ):
                    apply_pauli(basis, get(terms, at + 1))
        elif op.code == DETECT and len(script.detectors):
            for at in range(op.start, op.stop):
                toggle(script.detectors, detected, _recorded(run, get(terms, at)))
                detected += get(terms, at) & LAST != 0
        elif op.code == OBSERVE_RECORDS and len(script.observables):
            for at in range(op.start, op.stop):
                toggle(script.observables, op.arg, _recorded(run, get(terms, at)))
        elif op.code == OBSERVE_PAULIS and len(script.observables):
            toggle(script.observables, op.arg, read(basis, terms, op.start, op.stop)[0])
        index += 1
        step += 1


@kernel
def run_kernel(run: Run, code: Code, script: Script, stop: Bytes) -> None:
    """`follow_code`, for a run that may be long."""
    follow_code(run, code, script, stop)
