"""Each shot's latest records, for `rec[-k]`.

A block's history is a shift register of vectors, with the latest record first. After a shot's
oldest comes a 1, and then zeros. That 1 stops in the last row, which holds no record.
"""

import numpy as np

from ..._native import Vector, Words, kernel, routine, row_of, scalar, simd
from ..._program import BLOCK, LookbackError

FEWEST_RECORDS = 128


def history_rows(capacity: int) -> int:
    """Enough for two rounds in which every qubit is measured."""
    return max(FEWEST_RECORDS, 2 * capacity) + 1


@routine
def push_records(history: Words, records: Words, mask: Vector) -> None:
    """Add a call's records to the history of the masked shots of a block."""
    depth, made = (len(history) >> 3) - 1, len(records)
    for row in range(max(0, depth - made), depth):
        simd.store(
            history, 8 * depth, simd.load(history, 8 * depth) | simd.load(history, 8 * row) & mask
        )
    for row in range(depth - 1 if made else -1, -1, -1):
        bits = (
            simd.load(history, 8 * (row - made))
            if row >= made
            else simd.load(records, 8 * (made - 1 - row))
        )
        simd.flip(history, 8 * row, (bits ^ simd.load(history, 8 * row)) & mask)


def check_history(history: Words, mask: Words, needed: int, lookback: int) -> None:
    """Refuse feedback unless each masked shot still has `needed` records."""
    shot = _first_short(history, mask, needed)
    if shot < 0:
        return
    block, lane = divmod(shot, BLOCK)
    kept = np.flatnonzero(history[block, :, lane >> 6] >> (lane & 63) & 1)[-1]
    if kept < FEWEST_RECORDS:
        cause = f"a measurement before the first one of shot {shot}"
    else:
        cause = (
            f"a measurement that is no longer kept: shot {shot} has its latest {kept} from earlier"
            " calls; for an older one, pass the outcomes that do() returned as where="
        )
    raise LookbackError(f"rec[-{lookback}] refers to {cause}")


@kernel
def _first_short(history: Words, mask: Words, needed: int) -> int:
    for block in range(len(history)):
        rows, short = row_of(history, block), simd.load(mask, 8 * block)
        for row in range(needed, len(rows) >> 3):
            short ^= short & simd.load(rows, 8 * row)
        if simd.nonzero_words(short):
            word = scalar.lowest_bit(simd.nonzero_words(short))
            return BLOCK * block + 64 * word + scalar.lowest_bit(simd.word_of(short, word))
    return -1
