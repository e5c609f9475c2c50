"""Sampling detectors from a symptom table. The faults and bytes are the frame kernel's.

A table has an *entry* for each noise site: two windows of the row, and in each of them the bits
that each bit of a fault's outcome flips. So a fault is two XORs of a word, wherever in a byte the
windows start. An entry links to another if the site needs more windows, and to one for observables.

Windows are counted from a *base*, the next detector at the time of the fault. So the rounds of a
code have equal entries, and share them.
"""

from typing import NamedTuple

import numpy as np

from ..._native import (
    Bytes,
    Terms,
    Vector,
    Words,
    get,
    inline,
    is_raised,
    kernel,
    put,
    routine,
    row_of,
    scalar,
    simd,
    toggle,
    window,
    words_to_line,
)
from ..._program import BLOCK, BLOCK_BITS, draws
from ..frames import Layout, Shots

WINDOW = 57  # The bits that still fit a word when they are shifted to their place in a byte.
ENTRY_BITS = 22
_HALF = (1 << 32) - 1

# Columns of a plan, which has a row for each execution of a noise operation.
KIND, CELLS, CHANNEL, TAG, PLAN_SIZE = range(5)

_SPARE_SIZE = 7 * draws.BATCH + 8
ROOM = 8 + draws.STREAM_SIZE + _SPARE_SIZE

# For each outcome, the masks of an entry that it takes.
SELECTIONS = -(np.arange(16)[:, None] >> np.arange(8) // 2 & 1).astype(np.int64)


class SymptomTable(NamedTuple):
    """What every fault flips. `symptom_table` makes one."""

    plan: Words
    channels: Words
    masks: Words  # For each entry, for each bit of an outcome, a word for each window.
    windows: Words  # Where each entry's two windows start, in 32 bits each.
    more: Terms  # How far on the entry with the next windows is, or 0. Empty if there is none.
    observed: Terms  # The same for the entry of the observables.
    selections: Words
    num_detectors: int


class _Spare(NamedTuple):
    """What passes between the stages that write a batch of hits."""

    entries: Words
    selections: Words
    starts: Words  # For each window, a byte of the rows,
    words: Words  # and the word to XOR in there.
    queue: Words  # Hits on linked entries.


@inline
def _spare_in(room: Words, at: int) -> _Spare:
    return _Spare(
        window(room, at, draws.BATCH, 1),
        window(room, at + draws.BATCH, draws.BATCH, 1),
        window(room, at + 2 * draws.BATCH, 2 * draws.BATCH, 1),
        window(room, at + 4 * draws.BATCH, 2 * draws.BATCH, 1),
        window(room, at + 6 * draws.BATCH, draws.BATCH + 8, 1),
    )


@inline
def tag_of(first_entry: int, base: int) -> int:
    """What turns the site of an operation's hits into an entry and a base."""
    return (base << ENTRY_BITS | first_entry) << draws.SITE_SHIFT


@inline
def _entry_of(hit: int) -> int:
    return draws.site_of(hit) & (1 << ENTRY_BITS) - 1


@inline
def _place(spare: _Spare, index: int, bits: Vector, masks: Vector, out: Bytes) -> None:
    """Note eight XORs at these bits of `out`.

    None may reach past it, where another thread may be writing. So a word at the end is moved
    back, and one of a shot that is not in `out` is shifted out altogether.
    """
    starts, last = bits >> simd.splat(3), simd.splat(max(0, out.size - 8))
    starts ^= (starts ^ last) & simd.smaller(last, starts)
    shifts = bits - (starts << simd.splat(3))
    simd.store(spare.starts, index, starts)
    simd.store(
        spare.words,
        index,
        masks << (shifts & simd.splat(63)) & simd.smaller(shifts >> simd.splat(6), simd.splat(1)),
    )


@inline
def _scatter(
    table: SymptomTable, hits: Words, count: int, out: Bytes, start: int, spare: _Spare
) -> None:
    """Flip the hits' symptoms, with lane 0's at the bit `start`.

    One loop that did it all would wait on its own long chain of loads, and take twice as long.
    """
    simd.store(hits, count, simd.splat(0))
    for index in range(0, count, 8):
        outcomes, _, sites = draws.fields_of(simd.load(hits, index))
        simd.store(spare.entries, index, sites & simd.splat((1 << ENTRY_BITS) - 1))
        simd.store(spare.selections, index, outcomes << simd.splat(3))
    for index in range(0, count, 8):
        entries, selections = (
            window(spare.entries, index, 8, 1),
            window(spare.selections, index, 8, 1),
        )
        first, second = simd.dot_pairs(table.masks, entries, table.selections, selections)
        _, lanes, sites = draws.fields_of(simd.load(hits, index))
        bases = (
            simd.splat(start)
            + lanes * simd.splat(8 * out.shape[1] & _HALF)
            + (sites >> simd.splat(ENTRY_BITS))
        )
        windows = simd.gather(table.windows, entries)
        _place(spare, 2 * index, bases + (windows & simd.splat(_HALF)), first, out)
        _place(spare, 2 * index + 8, bases + (windows >> simd.splat(32)), second, out)
    if out.size >= 8:
        for index in range(2 * (count + 7 & -8)):
            scalar.flip_word(out, get(spare.starts, index), get(spare.words, index))
    else:
        for index in range(2 * (count + 7 & -8) * out.size):
            byte = index % out.size
            toggle(out, byte, get(spare.words, index // out.size) >> 8 * byte)


@routine
def _follow(links: Terms, hits: Words, count: int, queue: Words, keep: int) -> int:
    """Queue the hits whose entries have links, as hits on the linked entries, with no branch."""
    linked = 0
    for index in range(count if len(links) else 0):
        hit = get(hits, index)
        link = get(links, _entry_of(hit))
        put(queue, linked, (hit & keep) + tag_of(link, 0))
        linked += link != 0
    return linked


@routine
def _flush(
    table: SymptomTable,
    layout: Layout,
    shots: Shots,
    row: int,
    stream: Words,
    count: int,
    spare: _Spare,
) -> None:
    """Write hits to each part of the rows: detectors, then observables before, after and apart."""
    for part in range(4):
        out = shots.obs_out if part == 3 else shots.out
        start, wanted = 0, out.shape[1] if part == 3 else layout.leading
        if part == 0:
            start, wanted = layout.leading, table.num_detectors
        elif part == 2:
            start, wanted = layout.leading + table.num_detectors, layout.appended
        hits, left = draws.hits_in(stream), count if wanted else 0
        if part:  # Observables have no base.
            left = _follow(table.observed, hits, left, spare.queue, tag_of(0, 1) - 1)
            hits = spare.queue
        while left:
            _scatter(table, hits, left, out, 8 * row * out.shape[1] + start, spare)
            left = _follow(table.more, hits, left, spare.queue, -1)
            hits = spare.queue


@inline
def _clear_block(out: Bytes, row: int) -> None:
    for index in range(max(0, row) * out.shape[1], min(len(out), row + BLOCK) * out.shape[1]):
        put(out, index, 0)


@kernel
def symptoms_kernel(
    table: SymptomTable, layout: Layout, shots: Shots, room: Words, stop: Bytes
) -> None:
    """Fill the rows of `shots`."""
    stream = window(room, words_to_line(room), draws.STREAM_SIZE, 1)
    spare = _spare_in(room, words_to_line(room) + draws.STREAM_SIZE)
    end_block = ((shots.first + len(shots.out) - 1) >> BLOCK_BITS) + 1
    for block in range(shots.first >> BLOCK_BITS, end_block):
        row, waiting = block * BLOCK - shots.first, 0
        _clear_block(shots.out, row)
        _clear_block(shots.obs_out, row)
        draws.open_stream(stream, shots.seed, block)
        for step in range(len(table.plan)):
            planned = row_of(table.plan, step)
            channel = row_of(table.channels, get(planned, CHANNEL))
            noise = draws.Noise(get(planned, KIND), get(planned, CELLS), channel, get(planned, TAG))
            more = draws.begin(stream, noise)
            while more:
                _, waiting, more = draws.draw(stream, noise)
                if waiting == draws.BATCH:
                    _flush(table, layout, shots, row, stream, draws.BATCH, spare)
                    waiting = 0
                    if is_raised(stop):
                        return
        _flush(table, layout, shots, row, stream, waiting, spare)
        if is_raised(stop):
            return
