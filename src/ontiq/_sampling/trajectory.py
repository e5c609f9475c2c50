"""Running a program on one ontic state, with its coins and faults given."""

from typing import NamedTuple

import numpy as np

from .._model import (
    LAST,
    NEGATED,
    RECIPES,
    SHIFT,
    Table,
    apply_pauli,
    conjugate,
    correction,
    expand,
    measure,
    rotate,
    step_a,
)
from .._native import NESTING, Bytes, Terms, Words, get, interruptibly, is_raised, kernel, toggle
from .._program import (
    ARG,
    CODE,
    DETECT,
    END,
    FEEDBACK,
    GATE,
    HERALD,
    MEASURE,
    OBSERVE_PAULIS,
    OBSERVE_RECORDS,
    RECORDED,
    REPEAT,
    RESET,
    ROTATE,
    SIZE,
    START,
    STOP,
    SWEEP,
    Program,
    next_op,
)

NO_BITS = np.zeros(0, np.uint8)


class Disturbances(NamedTuple):
    """Faults in their plainest form. Listing one twice undoes it."""

    paulis: Words  # Rows (step, term): apply the term before that step.
    records: Words  # Records to flip, heralds included.


NO_FAULTS = Disturbances(np.zeros((0, 2), np.int64), np.zeros(0, np.int64))


class Results(NamedTuple):
    """One byte for each result. Detectors and observables are plain parities, not flips."""

    measurements: Bytes
    detectors: Bytes
    observables: Bytes


def prepare(program: Program, coins: Bytes = NO_BITS) -> Table:
    """The state before the first instruction. With no coins, all are 0."""
    table = program.initial.copy() if program.initial else Table(0)
    table.grow(len(program.qubits))
    if len(coins):
        signs = coins[: table.num_qubits].copy()
        signs[: program.first_coin] = 0
        table.negate_conjugates(signs)
    return table


def run(
    program: Program,
    table: Table,
    coins: Bytes = NO_BITS,
    faults: Disturbances = NO_FAULTS,
    sweep: Bytes = NO_BITS,
    history: Bytes = NO_BITS,
    until: int | None = None,
) -> Results:
    """Run the first `until` steps on `table`. With no coins or sweep bits, all are 0.

    `history` is the record so far, as far back as the program looks.
    """
    record = np.zeros(len(history) + program.num_measurements + 1, np.uint8)
    record[: len(history)] = history
    np.bitwise_xor.at(record, len(history) + faults.records, 1)
    detectors = np.zeros(program.num_detectors, np.uint8)
    observables = np.zeros(program.num_observables, np.uint8)
    paulis = faults.paulis[np.argsort(faults.paulis[:, 0], kind="stable")]
    interruptibly(
        lambda stop: _run(
            program.ops,
            program.terms,
            RECIPES,
            table.rows,
            table.phases,
            table.hints,
            coins[len(program.qubits) :],
            paulis,
            sweep,
            -1 if until is None else until,
            record,
            len(history),
            detectors,
            observables,
            table.scratch(),
            np.empty(NESTING.most, np.int64),
            stop,
        ),
        program.length * (8 + table.rows.size / 64),
    )
    return Results(record[len(history) : -1], detectors, observables)


@kernel
def _run(
    ops: Words,
    terms: Terms,
    recipes: Words,
    rows: Words,
    phases: Bytes,
    hints: Words,
    coins: Bytes,
    paulis: Words,
    sweep: Bytes,
    until: int,
    record: Bytes,
    made: int,
    detectors: Bytes,
    observables: Bytes,
    expansion: Words,
    loops: Words,
    stop_flag: Bytes,
) -> None:
    op = step = tossed = fired = detected = 0
    while step != until and not is_raised(stop_flag):
        while fired < len(paulis) and get(paulis, 2 * fired) == step:
            term = get(paulis, 2 * fired + 1)
            apply_pauli(phases, term >> SHIFT, term)
            fired += 1
        if op == len(ops):
            return
        at = op * ops.shape[1]
        code, arg = get(ops, at + CODE), get(ops, at + ARG)
        start, stop = get(ops, at + START), get(ops, at + STOP)
        if code in (REPEAT, END):
            op = next_op(ops, op, loops)
            continue
        if code == GATE:
            conjugate(rows, phases, hints, recipes[arg], terms, start, stop)
        elif code in (MEASURE, ROTATE):
            for end in range(start + 1, stop + 1):
                term = get(terms, end - 1)
                if not term & LAST:
                    continue
                if is_raised(stop_flag):
                    return
                if code == ROTATE:
                    rotate(rows, phases, hints, terms, start, end, expansion)
                else:
                    coin = get(coins, tossed) if len(coins) else 0
                    tossed += 1
                    v = measure(rows, phases, hints, terms, start, end, coin, -1, expansion)
                    if arg & RECORDED:
                        toggle(record, made, v)
                        made += 1
                    if arg & RESET and v != (term & NEGATED != 0):
                        apply_pauli(phases, term >> SHIFT, correction(term))
                start = end
        elif code == HERALD:
            made += get(ops, at + SIZE)
        elif code == FEEDBACK or (code == SWEEP and len(sweep)):
            for index in range(start, stop, 2):
                which, term = get(terms, index) >> SHIFT, get(terms, index + 1)
                if get(record, made - which) if code == FEEDBACK else get(sweep, which):
                    apply_pauli(phases, term >> SHIFT, term)
        elif code == DETECT:
            for index in range(start, stop):
                toggle(detectors, detected, get(record, made - (get(terms, index) >> SHIFT)))
                detected += get(terms, index) & LAST != 0
        elif code == OBSERVE_RECORDS:
            for index in range(start, stop):
                toggle(observables, arg, get(record, made - (get(terms, index) >> SHIFT)))
        elif code == OBSERVE_PAULIS:
            toggle(observables, arg, step_a(expand(rows, phases, terms, start, stop, expansion)))
        op += 1
        step += 1
