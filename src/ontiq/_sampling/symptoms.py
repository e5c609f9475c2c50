"""Sampling detectors from a symptom table. The faults and bytes are the frame kernel's.

A table has an *entry* for each noise site: two windows of the row, and in each of them the bits
that each bit of a fault's outcome flips. So a fault is two XORs of a word, wherever in a byte the
windows start. An entry links to another if the site needs more windows, and to one for observables.

Windows are counted from a *base*, the next detector at the time of the fault. So the rounds of a
code have equal entries, and share them.
"""

from typing import NamedTuple

import numpy as np

from .._native import (
    Bytes,
    Terms,
    Words,
    flip_word,
    fold_pairs,
    get,
    inline,
    is_raised,
    kernel,
    load,
    put,
    routine,
    row_of,
    shift_down,
    toggle,
    window,
    words_to_line,
)
from .._program import (
    BATCH,
    BLOCK,
    BLOCK_BITS,
    SITE_SHIFT,
    STREAM_SIZE,
    Noise,
    begin,
    draw,
    hits_in,
    lane_of,
    open_stream,
    outcome_of,
    site_of,
)
from .blocks import Layout, Shots

WINDOW = 57  # The bits that still fit a word when they are shifted to their place in a byte.
ENTRY_BITS = 22

# Columns of a plan, which has a row for each execution of a noise operation.
KIND, CELLS, CHANNEL, TAG, PLAN_SIZE = range(5)

ROOM = 8 + STREAM_SIZE + 5 * BATCH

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


class _Flips(NamedTuple):
    """For each hit of a batch and each window, a byte of the rows and the word to XOR in there."""

    starts: Words
    words: Words


@inline
def _start_of(windows: int, half: int) -> int:
    return shift_down(windows, 32 * half) & 0xFFFFFFFF


@inline
def tag_of(first_entry: int, base: int) -> int:
    """What turns the site of an operation's hits into an entry and a base."""
    return (base << ENTRY_BITS | first_entry) << SITE_SHIFT


@inline
def _entry_of(hit: int) -> int:
    return site_of(hit) & (1 << ENTRY_BITS) - 1


@inline
def _base_of(hit: int) -> int:
    return shift_down(hit, SITE_SHIFT + ENTRY_BITS)


@routine
def _flip_inside(out: Bytes, at: int, word: int) -> None:
    """`flip_word` for the bytes that lie in `out`. The others may be another thread's."""
    for byte in range(max(0, at), min(out.size, at + 8)):
        toggle(out, byte, word >> 8 * (byte - at))


@routine
def _look_up(table: SymptomTable, hits: Words, start: int, stride: int, flips: _Flips) -> None:
    """Lane 0's row is at the bit `start`, and rows have `stride` bits."""
    for index in range(len(hits)):
        hit = get(hits, index)
        masks = load(table.masks, 8 * _entry_of(hit)) & load(table.selections, 8 * outcome_of(hit))
        first, second = fold_pairs(masks)
        put(flips.words, index, first)
        put(flips.words, BATCH + index, second)
        put(flips.starts, index, get(table.windows, _entry_of(hit)))
    for index in range(len(hits)):
        hit, windows = get(hits, index), get(flips.starts, index)
        base = start + lane_of(hit) * (stride & 0xFFFFFFFF) + _base_of(hit)
        for half in range(2):
            bit, at = base + _start_of(windows, half), half * BATCH + index
            put(flips.starts, at, shift_down(bit, 3))
            put(flips.words, at, get(flips.words, at) << (bit & 7))


@routine
def _flip(out: Bytes, flips: _Flips, count: int) -> None:
    end = max(0, out.size - 7)
    for half in range(2):
        for index in range(half * BATCH, half * BATCH + count):
            at = get(flips.starts, index)
            if 0 <= at < end:
                flip_word(out, at, get(flips.words, index))
            else:
                _flip_inside(out, at << 3 >> 3, get(flips.words, index))


@routine
def _follow(links: Terms, hits: Words, queue: Words, keep: int) -> Words:
    """The hits whose entries have links, as hits on the linked entries. There is no branch."""
    linked = 0
    for index in range(len(hits) if len(links) else 0):
        hit = get(hits, index)
        link = get(links, _entry_of(hit))
        put(queue, linked, (hit & keep) + tag_of(link, 0))
        linked += link != 0
    return window(queue, 0, linked, 1)


@routine
def _flush(
    table: SymptomTable, layout: Layout, shots: Shots, row: int, hits: Words, room: Words
) -> None:
    """Write hits to each part of the rows: detectors, then observables before, after and apart.

    One loop that did it all would wait on its own long chain of loads, and take twice as long.
    """
    flips = _Flips(window(room, 0, 2 * BATCH, 1), window(room, 2 * BATCH, 2 * BATCH, 1))
    queue = window(room, 4 * BATCH, BATCH, 1)
    for part in range(4):
        out = shots.obs_out if part == 3 else shots.out
        start, wanted = 0, out.shape[1] if part == 3 else layout.leading
        if part == 0:
            start, wanted = layout.leading, table.num_detectors
        elif part == 2:
            start, wanted = layout.leading + table.num_detectors, layout.appended
        if not wanted:
            continue
        left = _follow(table.observed, hits, queue, tag_of(0, 1) - 1) if part else hits
        while len(left):
            _look_up(table, left, 8 * row * out.shape[1] + start, 8 * out.shape[1], flips)
            _flip(out, flips, len(left))
            left = _follow(table.more, left, queue, -1)


@inline
def _clear_block(out: Bytes, row: int) -> None:
    for index in range(max(0, row) * out.shape[1], min(len(out), row + BLOCK) * out.shape[1]):
        put(out, index, 0)


@kernel
def symptoms_kernel(
    table: SymptomTable, layout: Layout, shots: Shots, room: Words, stop: Bytes
) -> None:
    """Fill the rows of `shots`."""
    stream = window(room, words_to_line(room), STREAM_SIZE, 1)
    spare = window(room, words_to_line(room) + STREAM_SIZE, 5 * BATCH, 1)
    end_block = ((shots.first + len(shots.out) - 1) >> BLOCK_BITS) + 1
    for block in range(shots.first >> BLOCK_BITS, end_block):
        row, waiting = block * BLOCK - shots.first, 0
        _clear_block(shots.out, row)
        _clear_block(shots.obs_out, row)
        open_stream(stream, shots.seed, block)
        for step in range(0, table.plan.size, PLAN_SIZE):
            kind, cells = get(table.plan, step + KIND), get(table.plan, step + CELLS)
            channel = row_of(table.channels, get(table.plan, step + CHANNEL))
            noise = Noise(kind, cells, channel, get(table.plan, step + TAG))
            more = begin(stream, noise)
            while more:
                _, waiting, more = draw(stream, noise)
                if waiting == BATCH:
                    _flush(table, layout, shots, row, hits_in(stream), spare)
                    waiting = 0
                    if is_raised(stop):
                        return
        _flush(table, layout, shots, row, window(hits_in(stream), 0, waiting, 1), spare)
        if is_raised(stop):
            return
