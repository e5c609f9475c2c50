"""The half of a circuit that acts on the frames of the shots under a mask.

It runs on whole blocks, as a sampler's does. Then the shots outside the mask are put back.
"""

from typing import NamedTuple

import numpy as np

from ..._native import (
    Bytes,
    Terms,
    Vector,
    Words,
    get,
    is_raised,
    kernel,
    part,
    routine,
    row_of,
    scalar,
    simd,
    toggle,
    window,
    words_to_line,
)
from ..._program import Code, draws, no_loss
from ..._table import index_of
from ..frames import OUTCOMES, Block, Coins, LostLanes, Progress, Sink, walk_frames
from .crew import Stops
from .history import push_records
from .masks import add_to_bytes, next_path
from .shots import Shots, call_seed


class Call(NamedTuple):
    """One run of a program on the shots of a mask."""

    seed: int
    number: int  # How many calls have drawn from the seed before.
    is_random: bool  # Whether the program has coins or faults. Keys take longer than a gate.
    history: int  # The records from before the program that it needs.
    ring_rows: int  # A power of two that holds those and its own.
    mask: Words
    labels: Terms  # The path of each shot.
    references: Bytes  # The outcomes of each path; no rows if the tables were not run.
    out: Bytes  # A row for each record and a byte for each shot. It starts as zeros.


def new_room(call: Call, capacity: int, depth: int) -> Words:
    """Scratch space for one thread."""
    return np.empty(8 + 16 * capacity + 8 * call.ring_rows + draws.STREAM_SIZE + depth, np.int64)


@routine
def _fill_ring(ring: Words, history: Words, call: Call, first_word: int) -> None:
    """Put in the earlier records, and then the outcomes that each shot's path gave."""
    for back in range(call.history):
        simd.store(ring, 8 * (call.history - 1 - back), simd.load(history, 8 * back))
    for record in range(call.history, call.history + len(call.out)):
        simd.store(ring, 8 * record, simd.splat(0))
    for word in range(8 if len(call.references) else 0):
        left = get(call.mask, first_word + word)
        while left:
            path, alike = next_path(call.labels, first_word + word, left)
            left ^= alike
            for first in range(0, len(call.out), 64):
                ones = simd.nonzero_bytes(simd.load(row_of(call.references, path), first))
                while ones:
                    toggle(ring, 8 * (call.history + first + scalar.lowest_bit(ones)) + word, alike)
                    ones = scalar.without_lowest(ones)


@routine
def _blend(target: Words, source: Words, terms: Terms, lanes: Vector) -> None:
    """Copy some shots' frames, at least on the qubits that these terms may name."""
    count = len(target) >> 4
    for index in range(min(count, len(terms))):
        at = 16 * (index if count <= len(terms) else min(index_of(get(terms, index)), count - 1))
        for word in (at, at + 8):
            simd.store(
                target,
                word,
                simd.load(target, word) & (lanes ^ simd.splat(-1))
                | simd.load(source, word) & lanes,
            )


@kernel
def masked_kernel(
    shots: Shots, call: Call, code: Code, room: Words, first: int, last: int, stops: Stops
) -> int:
    """Run a program on the blocks `range(first, last)`, and clear the mask of each that is done."""
    seed, saved = call_seed(call.seed, call.number), words_to_line(room)
    at = saved + shots.frames.shape[1]
    before, ring = part(room, saved, at), window(room, at, call.ring_rows, 8)
    stream = window(room, at + ring.size, draws.STREAM_SIZE, 1)
    loops, no_rows = part(room, at + ring.size + draws.STREAM_SIZE, len(room)), part(room, 0, 0)
    nothing = part(call.out, 0, 0)
    atoms = LostLanes(no_rows, no_loss(), no_rows, Sink(nothing, 0, nothing, no_rows))
    for index in range(first, last):
        mask = simd.load(call.mask, 8 * index)
        if not simd.nonzero_words(mask) or is_raised(stops.between):
            continue
        frame, history = row_of(shots.frames, index), row_of(shots.history, index)
        coins = Coins(
            draws.stream_key(seed, index, draws.COINS) if call.is_random else simd.splat(0), -1
        )
        if call.is_random:
            draws.open_stream(stream, seed, index)
        simd.store(draws.claimed_in(stream), 0, simd.load(shots.claimed, 8 * index))
        _fill_ring(ring, history, call, 8 * index)
        _blend(before, frame, code.terms, simd.splat(-1))
        block = Block(
            OUTCOMES, coins, frame, ring, no_rows, no_rows, stream, loops, nothing, 0, atoms
        )
        walk_frames(block, code, Progress(0, call.history, 0, 0), len(ring) + 1, stops.within)
        _blend(frame, before, code.terms, mask ^ simd.splat(-1))
        changed = simd.load(draws.claimed_in(stream), 0) ^ simd.load(shots.claimed, 8 * index)
        simd.flip(shots.claimed, 8 * index, changed & mask)
        records = window(ring, 8 * call.history, len(call.out), 8)
        for record in range(len(records)):
            add_to_bytes(row_of(call.out, record), index, simd.load(records, 8 * record) & mask)
        push_records(history, records, mask)
        simd.store(call.mask, 8 * index, simd.splat(0))
    return 0
