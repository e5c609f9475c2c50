"""Making a `Program` of lowered operations: counting what they do, and holding it to the limits."""

import numpy as np

from .._model import SHIFT
from .._native import OBSERVABLES, RESULTS, UNROLLED, Reals, Terms, Words, get, kernel, put
from .program import (
    ARG,
    CODE,
    DETECT,
    END,
    FEEDBACK,
    HERALD,
    MEASURE,
    NAME,
    OBSERVE_PAULIS,
    OBSERVE_RECORDS,
    OFFSET,
    PARENT,
    RECORDED,
    RECORDS,
    REPEAT,
    SIZE,
    START,
    STEPS,
    STOP,
    SWEEP,
    TICK,
    TICKS,
    Program,
)

# Counts run in floats, which cannot wrap round and are exact far past the limits.
_STEPS, _TICKS, _RECORDS, _DETECTORS, _COINS, _LENGTH, _COUNTS = range(7)


def assemble(
    ops: Words,
    terms: Terms,
    channels: Words,
    sources: Words,
    names: tuple[str, ...],
    tags: dict[int, str],
    qubits: Words,
    width: int,
    history: int,
) -> Program:
    """`sources` has each operation's NAME and OFFSET. `history` records were made beforehand."""
    before = np.zeros((len(ops) + 1, _COUNTS))
    origins = np.empty((len(ops), 6), np.int64)
    lookback, num_sweep_bits, too_far = _tally(ops, terms, history, before, origins)
    if too_far:
        raise ValueError(f"rec[-{too_far}] refers to a measurement before the first one")
    totals = before[-1]
    UNROLLED.check(totals[_LENGTH])
    RESULTS.check(totals[[_RECORDS, _DETECTORS, _COINS]].max())
    origins[:, [NAME, OFFSET]] = sources
    origins[:, [STEPS, TICKS, RECORDS]] = before[:-1, [_STEPS, _TICKS, _RECORDS]]
    observing = (ops[:, CODE] == OBSERVE_RECORDS) | (ops[:, CODE] == OBSERVE_PAULIS)
    num_observables = int(ops[observing, ARG].max(initial=-1)) + 1
    OBSERVABLES.check(num_observables)
    return Program(
        ops=ops,
        terms=terms,
        channels=channels,
        origins=origins,
        names=names,
        tags=tags,
        qubits=qubits,
        width=width,
        num_measurements=int(totals[_RECORDS]),
        num_detectors=int(totals[_DETECTORS]),
        num_observables=num_observables,
        num_sweep_bits=num_sweep_bits,
        num_ticks=int(totals[_TICKS]),
        num_steps=int(totals[_STEPS]),
        num_coins=len(qubits) + int(totals[_COINS]),
        lookback=lookback,
        length=int(totals[_LENGTH]),
    )


@kernel
def _tally(
    ops: Words, terms: Terms, history: int, before: Reals, origins: Words
) -> tuple[int, int, int]:
    """Fill in the counts before each operation, and its parent.

    Returns the longest lookback, the number of sweep bits, and a lookback that is too long, or 0.
    """
    lookback = num_sweep_bits = 0
    parent = -1
    for op in range(len(ops)):
        at = op * ops.shape[1]
        code, arg, size = get(ops, at + CODE), get(ops, at + ARG), get(ops, at + SIZE)
        start, stop = get(ops, at + START), get(ops, at + STOP)
        put(origins, op * origins.shape[1] + PARENT, parent)
        for count in range(_COUNTS):
            total = before[op, count]
            if code == END:
                total = min(total + (arg - 1) * (total - before[start, count]), 1e100)
            before[op + 1, count] = total
        after = before[op + 1]
        if code == REPEAT:
            parent = op
            after[_LENGTH] += 1
            continue
        if code == END:
            parent = get(origins, start * origins.shape[1] + PARENT)
            continue
        after[_STEPS] += 1
        after[_LENGTH] += 1 + stop - start
        after[_TICKS] += code == TICK
        after[_RECORDS] += size * (code == HERALD or (code == MEASURE and arg & RECORDED != 0))
        after[_DETECTORS] += size * (code == DETECT)
        after[_COINS] += size * (code == MEASURE)
        if code in (DETECT, OBSERVE_RECORDS, FEEDBACK, SWEEP):
            for index in range(start, stop, 2 if code in (FEEDBACK, SWEEP) else 1):
                value = get(terms, index) >> SHIFT
                if code == SWEEP:
                    num_sweep_bits = max(num_sweep_bits, value + 1)
                elif value > history + after[_RECORDS]:
                    return 0, 0, value
                else:
                    lookback = max(lookback, value)
    return lookback, num_sweep_bits, 0
