"""What each shot has of its own, a bit to a shot: its frame, its latest records and its chain."""

from typing import NamedTuple

import numpy as np

from ..._native import (
    Bytes,
    Terms,
    Vector,
    Words,
    aligned_words,
    inline,
    is_raised,
    kernel,
    quick_kernel,
    row_of,
    scalar,
    simd,
    toggle,
)
from ..._program import BLOCK, draws
from ..._table import SHIFT, X, Z, settled
from ..frames import Coins, conjugate_signs, read_product
from .history import history_rows
from .masks import add_to_bytes, lanes_in, next_path, num_blocks

_CALLS, _STATES = 3, 4  # Purposes for `stream_key`, beside coins and faults.


class Shots(NamedTuple):
    """Each array has rows of eight words for each block of 512 shots."""

    frames: Words  # As in `frames/rules`: how X_q and Z_q differ in sign from the path's table.
    history: Words
    claimed: Words  # Whether the chain of correlated errors has fired.


def _num_rows(capacity: int) -> tuple[int, int, int]:
    return 2 * capacity, history_rows(capacity), 1


def shot_bytes(count: int, capacity: int) -> int:
    """The memory of `new_shots`, and of a path's number for each."""
    return num_blocks(count) * (4 * BLOCK + 64 * sum(_num_rows(capacity)))


def new_shots(count: int, capacity: int) -> Shots:
    """Shots that equal their tables and have no records, with room for this many qubits."""
    shots = Shots(*(aligned_words(num_blocks(count), rows, 8) for rows in _num_rows(capacity)))
    shots.history[:, 0] = -1
    return shots


def copied(shots: Shots, capacity: int) -> Shots:
    """A copy with room for this many qubits."""
    twin = new_shots(BLOCK * len(shots.frames), capacity)
    for old, new in zip(shots, twin, strict=True):
        new[:, : old.shape[1]] = old
    return twin


def selected(shots: Shots, kept: Words, count: int) -> Shots:
    """The `count` shots of a mask, moved together."""
    twin = Shots(*(aligned_words(num_blocks(count), *part.shape[1:]) for part in shots))
    for old, new in zip(shots, twin, strict=True):
        _select(old, kept, new, np.empty((6, 8), np.int64))
    return twin


@inline
def _plan_moves(kept: Vector, moves: Words) -> None:
    """The bits of each word that go down by 1, then by 2, and so on up to 32, to close its gaps."""
    gaps = (kept ^ simd.splat(-1)) << simd.splat(1)
    for step in range(6):
        odd = gaps
        for reach in range(6):
            odd ^= odd << simd.splat(1 << reach)
        moving = odd & kept
        simd.store(moves, 8 * step, moving)
        kept = kept ^ moving | moving >> simd.splat(1 << step)
        gaps ^= gaps & odd


@kernel
def _select(old: Words, kept: Words, new: Words, moves: Words) -> None:
    placed = 0
    for block in range(len(old)):
        wanted, source = simd.load(kept, 8 * block), row_of(old, block)
        _plan_moves(wanted, moves)
        for at in range(0, len(source), 8):
            bits = simd.load(source, at) & wanted
            for step in range(6):
                moving = bits & simd.load(moves, 8 * step)
                bits = bits ^ moving | moving >> simd.splat(1 << step)
            shot = placed
            for word in range(8):
                part, last = (
                    simd.word_of(bits, word),
                    shot + scalar.count_bits(simd.word_of(wanted, word)) - 1,
                )
                if last >= shot:
                    spill = scalar.shift_down(scalar.shift_down(part, 1), 63 - (shot & 63))
                    toggle(row_of(new, shot >> 9), at + (shot >> 6 & 7), part << (shot & 63))
                    toggle(row_of(new, last >> 9), at + (last >> 6 & 7), spill)
                shot = last + 1
        for word in range(8):
            placed += scalar.count_bits(simd.word_of(wanted, word))


def frame_of(shots: Shots, shot: int, num_qubits: int) -> Terms:
    """The Pauli that takes a shot's table to its state."""
    block, lane = divmod(shot, BLOCK)
    bits = shots.frames[block, : 2 * num_qubits, lane >> 6] >> (lane & 63) & 1
    return np.array(np.arange(num_qubits) << SHIFT | Z * bits[0::2] | X * bits[1::2], np.int32)


@kernel
def add_frames(frames: Words, terms: Terms, values: Bytes) -> None:
    """Turn the value of a product in each shot's table into its value in the shot."""
    for block in range(len(frames)):
        bits, _ = read_product(row_of(frames, block), terms, 0)
        add_to_bytes(values, block, bits)


@inline
def call_seed(seed: int, number: int) -> int:
    """The seed of one call's coins and faults."""
    return simd.word_of(draws.stream_key(seed, number, _CALLS), 0)


@quick_kernel
def state_seed(seed: int, number: int, shot: int) -> int:
    """The seed of a copy of one shot's state."""
    return simd.word_of(draws.stream_key(call_seed(seed, number), shot, _STATES), 0)


@kernel
def prepare_qubits(frames: Words, seed: int, first: int, last: int) -> None:
    """Toss the sign of X on new qubits."""
    for block in range(len(frames)):
        key = draws.stream_key(seed, block, draws.COINS)
        for qubit in range(first, last):
            simd.store(row_of(frames, block), 16 * qubit, draws.random_vector(key, qubit))


class Tossing(NamedTuple):
    """Shots whose hidden values are to be tossed anew."""

    seed: int
    number: int  # As in `call_seed`.
    num_shots: int
    labels: Terms
    tables: Words


@kernel
def toss_kernel(frames: Words, tossing: Tossing, first: int, last: int, stop: Bytes) -> int:
    """Negate each C_k on a fair coin, in the blocks `range(first, last)`."""
    seed = call_seed(tossing.seed, tossing.number)
    for word in range(8 * first, 8 * last):
        frame, key = row_of(frames, word >> 3), draws.stream_key(seed, word >> 3, draws.COINS)
        left = lanes_in(word, tossing.num_shots)
        while left and not is_raised(stop):
            path, alike = next_path(tossing.labels, word, left)
            left ^= alike
            rows = settled(row_of(tossing.tables, path)).rows
            for row in range(len(rows)):
                bits = conjugate_signs(row_of(rows, row), Coins(key, -1))
                toggle(frame, 8 * row + (word & 7), simd.word_of(bits, word & 7) & alike)
    return 0
