"""Making the table of each possible fault's symptoms: the detectors and observables that it flips.

Where no detector depends on a coin, a shot's detectors are the XOR of its faults' symptoms, and
gates need not run at all. `scattering` describes the table.
"""

from typing import NamedTuple

import numpy as np

from ..._native import (
    Bytes,
    Terms,
    Words,
    get,
    inline,
    interruptibly,
    is_raised,
    kernel,
    put,
    routine,
    row_of,
    scalar,
    simd,
    toggle,
)
from ..._program import BLOCK, PROBABILITY, Code, Program, op_at, opcodes
from .scattering import (
    CELLS,
    CHANNEL,
    KIND,
    PLAN_SIZE,
    SELECTIONS,
    TAG,
    WINDOW,
    SymptomTable,
    tag_of,
)
from .sensitivity import (
    BEYOND,
    OBSERVABLE,
    Position,
    Walk,
    end_of,
    first_coin_matters,
    flipped_at,
    has_overflowed,
    leave_sites,
    member,
    new_walk,
    sets_needed,
    step_back,
)

_MOST_ENTRIES = 1 << 20
_MOST_STEPS = 1 << 20
_MOST_SETS = 1 << 19
_SET_WIDTH = 32
_MEMO_BITS = 12
_CACHED_ENTRIES = 1 << 15  # With more, a fault often misses the second-level cache.

_FIRST_WINDOW, _SECOND_WINDOW, _MORE, _OBSERVED, _PLACE_SIZE = range(5)


class _Entries(NamedTuple):
    """The entries so far."""

    masks: Words
    places: Terms  # The columns below.
    memo: Terms  # By a hash of an operation's entries, where such entries last started.
    cursors: Words  # For each bit of an outcome, its set and how many of its members are placed.


def symptom_table(program: Program) -> SymptomTable | None:
    """The table, or `None` if a coin matters, or it would be too large or save no time."""
    num_sets = sets_needed(program)
    if program.initial or program.loss or program.num_steps > _MOST_STEPS or num_sets > _MOST_SETS:
        return None
    room = min(_MOST_ENTRIES, 8 * program.length + 64)
    entries = _Entries(
        np.empty((room, 8), np.int64),
        np.empty((room, _PLACE_SIZE), np.int32),
        np.zeros(1 << _MEMO_BITS, np.int32),
        np.empty((4, 2), np.int64),
    )
    plan = np.empty((program.num_steps, PLAN_SIZE), np.int64)
    walk = new_walk(program, _SET_WIDTH)
    first, used, (faults, linked) = interruptibly(
        lambda stop: _build(program.code, walk, end_of(program), entries, plan, stop),
        20 * program.length,
    )
    if first < 0 or not _saves_time(program, used, faults, linked):
        return None
    places = entries.places[:used].T
    windows = places[_FIRST_WINDOW] | places[_SECOND_WINDOW].astype(np.int64) << 32
    more, observed = (links.copy() if links.any() else links[:0].copy() for links in places[_MORE:])
    return SymptomTable(
        plan[first:].copy(),
        program.channels,
        entries.masks[:used].copy(),
        windows,
        more,
        observed,
        SELECTIONS,
        program.num_detectors,
    )


def _saves_time(program: Program, entries: int, faults: float, linked: float) -> bool:
    """Compare rough nanoseconds for a shot, which meets this many faults and linked entries."""
    gates = 1.5 * (program.length + 2 * program.num_detectors) / BLOCK
    return (faults + linked) * (7 if entries <= _CACHED_ENTRIES else 11) < gates + 5 * faults


@inline
def _next_symptom(cursors: Words, sets: Terms, bit: int) -> int:
    return member(sets, get(cursors, 2 * bit), get(cursors, 2 * bit + 1))


@routine
def _lowest(cursors: Words, sets: Terms) -> int:
    lowest = BEYOND
    for bit in range(4):
        lowest = min(lowest, _next_symptom(cursors, sets, bit))
    return lowest


@routine
def _fill(entries: _Entries, sets: Terms, entry: int, base: int, bound: int) -> int:
    """Place the lowest symptoms under `bound` in an entry. Returns the lowest that is left."""
    cursors, place = entries.cursors, row_of(entries.places, entry)
    simd.store(entries.masks, 8 * entry, simd.splat(0))
    put(place, _MORE, 0)
    put(place, _OBSERVED, 0)
    start, lowest = base - 64, _lowest(cursors, sets)
    for half in range(2):
        # An empty window keeps off the other's word, so that it need not wait for it.
        start = lowest if lowest < bound else start + 64
        put(place, _FIRST_WINDOW + half, start - base)
        end, lowest = min(start + WINDOW, bound), BEYOND
        for bit in range(4):
            symptom = _next_symptom(cursors, sets, bit)
            while symptom < end:
                toggle(entries.masks, 8 * entry + 2 * bit + half, 1 << symptom - start)
                put(cursors, 2 * bit + 1, get(cursors, 2 * bit + 1) + 1)
                symptom = _next_symptom(cursors, sets, bit)
            lowest = min(lowest, symptom)
    return lowest


@inline
def _tabulate_site(entries: _Entries, sets: Terms, head: int, used: int, base: int) -> int:
    """Fill the entry `head`, and as many from `used` on as it needs. Returns their end, or -1."""
    for bit in range(4):
        if has_overflowed(sets, get(entries.cursors, 2 * bit)):
            return -1
    entry, bound = head, OBSERVABLE
    while True:
        lowest = _fill(entries, sets, entry, base, bound)
        if lowest == BEYOND:
            return used
        if used == len(entries.masks):
            return -1
        if lowest < bound:
            put(entries.places, entry * _PLACE_SIZE + _MORE, used - entry)
        else:
            put(entries.places, head * _PLACE_SIZE + _OBSERVED, used - head)
            base, bound = OBSERVABLE, BEYOND
        entry, used = used, used + 1


@routine
def _earlier_copy(entries: _Entries, first: int, end: int) -> int:
    """Where the same entries as these already are; or else `first`."""
    digest = 0
    for index in range(8 * first, 8 * end):
        word = get(entries.masks, index) ^ get(entries.places, index >> 1) << 32
        digest = scalar.multiply_add(
            digest ^ scalar.shift_down(digest, 32) ^ word, scalar.GOLDEN, 1
        )[0]
    slot = scalar.shift_down(digest, 64 - _MEMO_BITS)
    earlier = get(entries.memo, slot)
    differ = int(earlier + end - first > first)
    for index in range(0 if differ else 8 * (end - first)):
        here, there = 8 * first + index, 8 * earlier + index
        differ |= get(entries.masks, here) ^ get(entries.masks, there)
        differ |= get(entries.places, here >> 1) ^ get(entries.places, there >> 1)
    put(entries.memo, slot, first if differ else earlier)
    return get(entries.memo, slot)


@kernel
def _build(
    code: Code, walk: Walk, at: Position, entries: _Entries, plan: Words, stop: Bytes
) -> tuple[int, int, tuple[float, float]]:
    """Fill the plan from its end.

    Returns its first row, or -1; the entries used; and a shot's faults and linked entries.
    """
    row, used, faults, linked = len(plan), 0, 0.0, 0.0
    while at.op > 0:
        op, at = op_at(code.ops, at.op - 1), step_back(walk, code, at)
        if at.op < 0 or is_raised(stop):
            return -1, 0, (0.0, 0.0)
        if op.code >= opcodes.NOISE_1:
            end, base = used + op.size, at.detector
            for site in range(op.size):
                for bit in range(4):
                    put(entries.cursors, 2 * bit, flipped_at(walk, code.terms, op, at, site, bit))
                    put(entries.cursors, 2 * bit + 1, 0)
                fits = 0 <= end <= len(entries.masks)
                end = _tabulate_site(entries, walk.sets, used + site, end, base) if fits else -1
            if end < 0:
                return -1, 0, (0.0, 0.0)
            at = leave_sites(walk, op, at)
            rate = scalar.as_real(get(row_of(code.channels, op.arg), PROBABILITY))
            faults, linked = faults + rate * op.size, linked + rate * (end - used - op.size)
            first = _earlier_copy(entries, used, end)
            used, row = end if first == used else used, row - 1
            put(plan, row * PLAN_SIZE + KIND, op.code)
            put(plan, row * PLAN_SIZE + CELLS, op.size * BLOCK)
            put(plan, row * PLAN_SIZE + CHANNEL, op.arg)
            put(plan, row * PLAN_SIZE + TAG, tag_of(first, base))
    return -1 if first_coin_matters(walk) else row, used, (faults, linked)
