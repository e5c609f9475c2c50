"""Making a `Program` of lowered operations: counting what they do, and holding it to the limits."""

from typing import NamedTuple

from .._native import Reals, Terms, Words, get, inline, limits, put, quick_kernel, row_of, scalar
from .._table import index_of
from .channels import HAZARD
from .opcodes import (
    APPENDS_DETECTOR,
    DECLARATIONS,
    END,
    FAULTY,
    IF_RECORD,
    OBSERVES,
    PARITY,
    REPEAT,
    TICKS_ONCE,
    TOSSES,
)
from .operations import op_at, records_made
from .origin import COINS, COLUMNS, DETECTORS, LENGTH, PARENT, RECORDS, STEPS, TICKS
from .program import Program

_FAR = 1 << 61  # Counts stop here, past every limit, so that they cannot wrap round.


class Lowered(NamedTuple):
    """Operations, not yet counted. `origins` has a spare last row, and only NAME and OFFSET set."""

    ops: Words
    terms: Terms
    channels: Words
    origins: Words


def assemble(
    lowered: Lowered,
    names: tuple[str, ...],
    tags: dict[int, str],
    qubits: Words,
    width: int,
    num_sweep_bits: int,
    listed: Reals,
) -> Program:
    """The other arguments are `Program`'s."""
    ops, terms, channels, origins = lowered
    lookbacks, sizes, hazard = _tally(lowered, DECLARATIONS)
    lookback, history, history_lookback = lookbacks
    most_records, depth, num_observables = sizes
    steps, ticks, records, detectors, coins, length = origins[-1, STEPS:].tolist()
    limits.UNROLLED.check(length)
    limits.RESULTS.check(max(records, detectors, coins))
    limits.OBSERVABLES.check(num_observables)
    return Program(
        ops=ops,
        terms=terms,
        channels=channels,
        origins=origins[:-1],
        names=names,
        tags=tags,
        qubits=qubits,
        width=width,
        num_measurements=records,
        num_detectors=detectors,
        num_observables=num_observables,
        num_sweep_bits=num_sweep_bits,
        num_ticks=ticks,
        num_steps=steps,
        num_coins=len(qubits) + coins,
        lookback=lookback,
        history=history,
        history_lookback=history_lookback,
        most_records=most_records,
        depth=depth,
        fault_rate=min(1.0, hazard),
        length=length,
        listed=listed,
    )


@inline
def _add(counts: Words, which: int, amount: int) -> None:
    put(counts, which, min(get(counts, which) + amount, _FAR))


@quick_kernel
def _tally(
    lowered: Lowered, declarations: Words
) -> tuple[tuple[int, int, int], tuple[int, int, int], float]:
    """Fill in each operation's parent and the counts before it. Returns `Program`'s maxima."""
    lookback = history = oldest = most_records = depth = num_observables = 0
    hazard = 0.0
    put(lowered.origins, PARENT, -1)
    for which in range(STEPS, COLUMNS):
        put(lowered.origins, which, 0)
    for index in range(len(lowered.ops)):
        op, after = op_at(lowered.ops, index), row_of(lowered.origins, index + 1)
        operands, effects = get(declarations, 2 * op.code), get(declarations, 2 * op.code + 1)
        for which in range(PARENT, COLUMNS):
            put(after, which, get(lowered.origins, index * COLUMNS + which))
        if op.code == END:
            start = row_of(lowered.origins, op.start)
            put(after, PARENT, get(start, PARENT))
            for which in range(STEPS, COLUMNS):
                once = get(after, which) - get(start, which)
                _add(after, which, min(op.arg - 1, _FAR // max(1, once)) * once)
            continue
        _add(after, LENGTH, 1)
        if op.code == REPEAT:
            put(after, PARENT, index)
            depth = max(depth, op.size + 1)
            continue
        _add(after, STEPS, 1)
        _add(after, LENGTH, op.stop - op.start)
        _add(after, TICKS, effects & TICKS_ONCE != 0)
        _add(after, RECORDS, records_made(op, effects))
        _add(after, DETECTORS, op.size * (effects & APPENDS_DETECTOR != 0))
        _add(after, COINS, op.size * (effects & TOSSES != 0))
        most_records = max(most_records, records_made(op, effects))
        if effects & OBSERVES:
            num_observables = max(num_observables, op.arg + 1)
        if effects & FAULTY:
            hazard = max(hazard, scalar.as_real(get(row_of(lowered.channels, op.arg), HAZARD)))
        if operands in (PARITY, IF_RECORD):
            for at in range(op.start, op.stop, 1 if operands == PARITY else 2):
                back = index_of(get(lowered.terms, at))
                lookback = max(lookback, back)
                if back - get(after, RECORDS) > history:
                    history, oldest = back - get(after, RECORDS), back
    return (lookback, history, oldest), (most_records, depth, num_observables), hazard
