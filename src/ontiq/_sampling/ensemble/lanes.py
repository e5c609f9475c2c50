"""Sets of shots as bits, 64 to a word and in whole blocks, and their passage to and from bytes."""

import numpy as np

from ..._native import (
    Bits,
    Bytes,
    Terms,
    Words,
    count_bits,
    equal_terms,
    flip,
    get,
    inline,
    load,
    lowest_bit,
    nonzero_bytes,
    put,
    quick_kernel,
    routine,
    spread,
    toggle,
)
from ..._program import BLOCK


def num_blocks(shots: int) -> int:
    """The blocks that hold this many shots."""
    return -(-shots // BLOCK)


def full_mask(shots: int) -> tuple[Words, int]:
    """`packed_mask` of every shot."""
    mask = np.zeros(8 * num_blocks(shots), np.int64)
    mask[: shots >> 6] = -1
    if shots & 63:
        mask[shots >> 6] = (1 << (shots & 63)) - 1
    return mask, shots


def packed_mask(where: Bits) -> tuple[Words, int]:
    """A bit for each shot, and how many are set."""
    mask = np.zeros(8 * num_blocks(len(where)), np.int64)
    return mask, _pack(where.view(np.uint8), mask)


@quick_kernel
def _pack(where: Bytes, mask: Words) -> int:
    count = 0
    for word in range((len(where) + 63) >> 6):
        put(mask, word, word_from_bytes(where, word))
        count += count_bits(get(mask, word))
    return count


@routine
def word_from_bytes(row: Bytes, word: int) -> int:
    """One word of bits, from a row with a byte for each shot."""
    first = 64 * word
    if first + 64 <= len(row):
        return nonzero_bytes(load(row, first))
    bits = 0
    for shot in range(first, len(row)):
        bits |= (get(row, shot) != 0) << shot - first
    return bits


@routine
def add_to_bytes(row: Bytes, word: int, bits: int) -> None:
    """XOR one word of bits into a row with a byte for each shot."""
    first = 64 * word
    if first + 64 <= len(row):
        flip(row, first, spread(bits))
    else:
        for shot in range(first, len(row)):
            toggle(row, shot, bits >> shot - first & 1)


@inline
def next_path(labels: Terms, word: int, shots: int) -> tuple[int, int]:
    """The path of the first of these shots of a word, and all of them that are on that path."""
    path = get(labels, 64 * word + lowest_bit(shots))
    return path, equal_terms(labels, 64 * word, path) & shots


@inline
def lanes_in(word: int, shots: int) -> int:
    """The bits of a word that stand for one of this many shots."""
    count = shots - 64 * word
    return -1 if count >= 64 else ~(-1 << max(count, 0))
