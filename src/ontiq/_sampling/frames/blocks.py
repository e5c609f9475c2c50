"""A sampler's kernel: the frames of one block of shots after another, written out as rows."""

from typing import NamedTuple

from ..._native import (
    Bytes,
    Words,
    inline,
    is_raised,
    kernel,
    part,
    row_of,
    simd,
    window,
    words_to_line,
)
from ..._program import BLOCK, BLOCK_BITS, Code, LossRules, draws
from .frame_walk import DETECTORS, FORMULAS, Block, Progress, in_ring, walk_frames
from .lost_atoms import LostLanes, finish_heralds
from .rules import Coins, coin_at, conjugate_signs
from .transposing import TILE_SIZE, Sink, emit

_PENDING_ROWS = 2 * BLOCK  # Detectors wait here; one operation makes at most BLOCK of them.


class Sizes(NamedTuple):
    """What the kernel needs room for."""

    qubits: int
    ring_rows: int  # The latest records that are kept: a power of two.
    observable_rows: int  # A multiple of eight.
    depth: int  # Of the loops.
    atoms: int  # The qubits again if they can be lost, and otherwise 0.

    @property
    def words(self) -> int:
        """The length of the kernel's `room`."""
        rows = (
            2 + 2 * self.qubits + self.atoms + self.ring_rows + _PENDING_ROWS + self.observable_rows
        )
        rows += BLOCK * (self.atoms > 0)  # For heralds.
        return 8 * rows + draws.STREAM_SIZE + TILE_SIZE + (self.depth + 7 & -8)


class Start(NamedTuple):
    """The expansions of the lowest qubits' X and Z, and the lowest coin that has an effect."""

    initial: Words
    first_coin: int


class Layout(NamedTuple):
    """What a main row holds."""

    mode: int
    leading: int  # Zeros before the detectors.
    appended: int  # Observables after them.
    reference: Bytes  # As in `Sink`.


class Shots(NamedTuple):
    """Shots from `first` on, one for each row of `out` and of `obs_out`."""

    seed: int
    first: int
    out: Bytes
    obs_out: Bytes
    sweep: Bytes  # A row for each sweep bit, from the start of the first block; or no rows.
    heralds: Bytes  # It has columns only if there are atoms to lose.
    rules: LossRules


@inline
def _block_in(
    room: Words, tile: Words, sizes: Sizes, mode: int, shots: Shots, number: int
) -> Block:
    frame = words_to_line(room)
    lost = frame + 16 * sizes.qubits
    heralds, herald_rows = lost + 8 * sizes.atoms, BLOCK * (shots.heralds.shape[1] > 0)
    ring = heralds + 8 * herald_rows
    sink = Sink(shots.heralds, BLOCK * number - shots.first, part(shots.heralds, 0, 0), tile)
    atoms = LostLanes(
        window(room, lost, sizes.atoms, 8), shots.rules, window(room, heralds, herald_rows, 8), sink
    )
    pending = ring + 8 * sizes.ring_rows
    observables = pending + 8 * _PENDING_ROWS
    stream = observables + 8 * sizes.observable_rows
    return Block(
        mode,
        Coins(
            draws.stream_key(shots.seed, number, draws.COINS),
            BLOCK * number if mode == FORMULAS else -1,
        ),
        window(room, frame, sizes.qubits, 16),
        window(room, ring, sizes.ring_rows, 8),
        window(room, pending, _PENDING_ROWS, 8),
        window(room, observables, sizes.observable_rows, 8),
        window(room, stream, draws.STREAM_SIZE, 1),
        window(room, stream + draws.STREAM_SIZE, sizes.depth, 1),
        shots.sweep,
        64 * (number - (shots.first >> BLOCK_BITS)),
        atoms,
    )


@inline
def _prepare(frame: Words, start: Start, coins: Coins) -> None:
    """F starts as the product of the M_k whose C_k is negated."""
    given = len(start.initial) >> 1
    for qubit in range(len(frame)):
        simd.store(frame, 16 * qubit, coin_at(coins, qubit) if qubit >= given else simd.splat(0))
        simd.store(frame, 16 * qubit + 8, simd.splat(0))
    for row in range(0 if start.first_coin else 2 * given):
        simd.store(frame, 8 * row, conjugate_signs(row_of(start.initial, row), coins))


@kernel
def frames_kernel(
    code: Code, start: Start, layout: Layout, sizes: Sizes, shots: Shots, room: Words, stop: Bytes
) -> None:
    """Fill the rows of `shots`."""
    tile = window(room, len(room) - TILE_SIZE - 8 + words_to_line(room), TILE_SIZE, 1)
    end = ((shots.first + len(shots.out) - 1) >> BLOCK_BITS) + 1
    for number in range(shots.first >> BLOCK_BITS, end):
        block, row = (
            _block_in(room, tile, sizes, layout.mode, shots, number),
            BLOCK * number - shots.first,
        )
        results = block.pending if layout.mode == DETECTORS else block.ring
        sink = Sink(shots.out, row, layout.reference, tile)
        draws.open_stream(block.stream, shots.seed, number)
        _prepare(block.frame, start, block.coins)
        for index in range(len(block.observables)):
            simd.store(block.observables, 8 * index, simd.splat(0))
        for index in range(sizes.atoms):
            simd.store(block.atoms.lost, 8 * index, simd.splat(0))
        for index in range(min(layout.leading, _PENDING_ROWS)):
            simd.store(results, 8 * index, simd.splat(0))
        progress, emitted, appended = Progress(0, 0, len(block.frame), layout.leading), 0, 0
        while True:
            progress = walk_frames(block, code, progress, emitted + BLOCK, stop)
            if is_raised(stop):
                return
            made = (progress.detector if layout.mode == DETECTORS else progress.record) + appended
            while made < emitted + BLOCK and appended < layout.appended:  # The program has ended.
                simd.store(
                    results, in_ring(results, made), simd.load(block.observables, 8 * appended)
                )
                made, appended = made + 1, appended + 1
            count = min(BLOCK, made - emitted)
            if count:
                emit(results, in_ring(results, emitted), count, emitted >> 3, sink)
            if count < BLOCK:
                break
            emitted += BLOCK
        finish_heralds(block.atoms, progress.record)
        sink, width = Sink(shots.obs_out, row, layout.reference, tile), shots.obs_out.shape[1]
        for column in range(0, width, 64):
            emit(block.observables, 64 * column, min(BLOCK, 8 * (width - column)), column, sink)
