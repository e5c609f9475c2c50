"""Sets of shots as bits, 64 to a word and in whole blocks, and their passage to and from bytes."""

import numpy as np

from ..._native import (
    Bits,
    Bytes,
    Terms,
    Vector,
    Words,
    get,
    inline,
    put,
    quick_kernel,
    routine,
    scalar,
    simd,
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
    count, whole = 0, len(where) >> 6
    for word in range(whole):
        put(mask, word, simd.nonzero_bytes(simd.load(where, 64 * word)))
        count += scalar.count_bits(get(mask, word))
    for shot in range(64 * whole, len(where)):
        toggle(mask, whole, (get(where, shot) != 0) << (shot & 63))
        count += get(where, shot) != 0
    return count


@routine
def add_to_bytes(row: Bytes, block: int, bits: Vector) -> None:
    """XOR a block's bits into a row with a byte for each shot."""
    for word in range(8):
        first = BLOCK * block + 64 * word
        if first + 64 <= len(row):
            simd.flip(row, first, simd.spread(simd.word_of(bits, word)))
        else:
            for shot in range(first, len(row)):
                toggle(row, shot, simd.word_of(bits, word) >> shot - first & 1)


@inline
def next_path(labels: Terms, word: int, shots: int) -> tuple[int, int]:
    """The path of the first of these shots of a word, and all of them that are on that path."""
    path = get(labels, 64 * word + scalar.lowest_bit(shots))
    return path, simd.equal_terms(labels, 64 * word, path) & shots


@inline
def lanes_in(word: int, shots: int) -> int:
    """The bits of a word that stand for one of this many shots."""
    count = shots - 64 * word
    return -1 if count >= 64 else ~(-1 << max(count, 0))
