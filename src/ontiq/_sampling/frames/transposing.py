"""Turning a block's results, one vector for each result, into one row of bytes for each shot."""

from typing import NamedTuple

from ..._native import Bits, Bytes, Words, get, kernel, put, routine, scalar, simd
from ..._program import BLOCK

# The tile is 8 groups of 64 vectors. One spare vector a group keeps them in different cache sets.
_GROUP = 8 * 65
TILE_SIZE = 8 * _GROUP + 8


class Sink(NamedTuple):
    """Where a block's results go."""

    out: Bytes
    row: int  # That of lane 0. Lanes outside `out` are left out.
    reference: Bytes  # Empty, or a row that is XORed into each, with 64 bytes to spare.
    tile: Words  # Scratch space.


@routine
def emit(results: Words, start: int, count: int, column: int, sink: Sink) -> None:
    """Write up to 512 results, from word `start`, at byte `column` of each shot's row.

    Results just past `count` are overwritten.
    """
    out, row, reference, tile = sink.out, sink.row, sink.reference, sink.tile
    for index in range(count, (count + 7) & -8):
        simd.store(results, start + 8 * index, simd.splat(0))
    for index in range((count + 7) >> 3):
        to = (index >> 3) * _GROUP + (index & 7) * 64
        simd.transpose_bits(results, start + 64 * index, tile, to, 8)
        for lane in range(8 * index, 8 * index + 8):  # Memory answers while this loop computes.
            scalar.prefetch(out, (row + lane) * out.shape[1] + column + 63)
    for index in range((count + 63) >> 6 << 3):
        at = (index >> 3) * _GROUP + (index & 7) * 8
        simd.transpose_bytes(tile, at, tile, at, 64)
    for at in range(0, 512, 8):
        simd.transpose_words(tile, at, tile, at, _GROUP)

    size, width = (count + 7) >> 3, out.shape[1]
    for word in range(8):
        spare = max(0, size - 8 * word)
        put(tile, 8 * _GROUP + word, -1 if spare >= 8 else (1 << 8 * spare) - 1)
    wanted = simd.load(tile, 8 * _GROUP)
    signs = simd.load(reference, column) if len(reference) else simd.splat(0)
    end_lane = min(BLOCK, len(out) - row)
    end_byte = (row + end_lane) * width
    for lane in range(max(0, -row), end_lane):
        bits = simd.load(tile, 8 * (lane + (lane >> 6))) ^ signs
        to = (row + lane) * width + column
        if to + 64 > end_byte:
            for byte in range(size):
                put(out, to + byte, simd.word_of(bits, byte >> 3) >> 8 * (byte & 7))
        elif size == 64 or column == 0:  # What spills into later rows is overwritten with them.
            simd.store(out, to, bits)
        else:
            held = simd.load(out, to)
            simd.store(out, to, held ^ (held ^ bits) & wanted)


@kernel
def spread_rows(packed: Bytes, first_row: int, out: Bits) -> None:
    """Unpack as many rows as `out` has, from `first_row` on."""
    width = out.shape[1]
    for row in range(len(out)):
        for bit in range(0, width, 64):
            source, to = (first_row + row) * packed.shape[1] + (bit >> 3), row * width + bit
            if source + 8 <= packed.size and to + 64 <= out.size:
                simd.store(
                    out, to, simd.spread(scalar.word_at(packed, source))
                )  # Later rows overwrite the spill.
            else:
                for place in range(min(64, width - bit)):
                    put(out, to + place, get(packed, source + (place >> 3)) >> (place & 7) & 1)
