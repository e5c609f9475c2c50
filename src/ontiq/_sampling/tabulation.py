"""A table from each possible fault to its symptoms: the detectors and observables that it flips.

Where no detector depends on a coin, a shot's detectors are the XOR of its faults' symptoms, and
gates need not run at all. The table is made by following the frame kernel's rules backwards, with a
short sorted set for each frame bit and each recent record: what flipping it now would flip.

An entry is four int32 slots, `byte << 8 | bits`, with bytes counted from the one that the next
detector will be in. So the iterations of a loop have equal entries, and share them. If that form
will not do, the first slot is `~index` of a list: a count, then detectors or `~observable`.
"""

from typing import NamedTuple

import numpy as np

from .._model import ARITY, LAST, MOVES, NUM_MOVES, RECIPES, SHIFT, SWAP, correction
from .._native import (
    NESTING,
    Bytes,
    Terms,
    Words,
    as_real,
    get,
    inline,
    interruptibly,
    is_raised,
    kernel,
    put,
    routine,
    row_of,
)
from .._program import (
    ARG,
    CODE,
    CORRELATED,
    DETECT,
    END,
    FEEDBACK,
    GATE,
    HAZARD,
    HERALD,
    MEASURE,
    MISREAD,
    NOISE_1,
    NOISE_2,
    OBSERVE_PAULIS,
    OBSERVE_RECORDS,
    RECORDED,
    REPEAT,
    RESET,
    ROTATE,
    SIZE,
    START,
    STOP,
    Program,
)

# Columns of a plan, which has a row for each execution of a noise operation. Site s with outcome
# o has the entry `FIRST_ENTRY + (s << SITE_BITS) + o`.
KIND, CHANNEL, SITES, FIRST_ENTRY, SITE_BITS, BASE_BYTE, _PLAN_SIZE = range(7)

_SET = 32  # A set is a count and up to 31 members. A larger one makes the count _SET.
_SPARE, _SUM, _FAULTS, _ROWS = 0, 1, 2, 18  # Sets: two for working, 16 for a site, then the rest.
_ENTRIES, _LISTS, _SEEN = range(3)  # What has been used of each array.

_MOST_ENTRIES = 1 << 22
_MOST_STEPS = 1 << 20
_MOST_SETS = 1 << 19


class SymptomTable(NamedTuple):
    """The arrays that `_symptoms` samples from."""

    plan: Words
    entries: Terms
    lists: Terms


def symptom_table(program: Program) -> SymptomTable | None:
    """The table, or `None` if a coin matters, or it would be too large or save no time."""
    ring = program.ring_rows(0)
    num_sets = _ROWS + 2 * len(program.qubits) + ring
    if program.initial or program.num_steps > _MOST_STEPS or num_sets > _MOST_SETS:
        return None
    room = min(_MOST_ENTRIES, 96 * len(program.terms) + 16)
    plan = np.empty((program.num_steps, _PLAN_SIZE), np.int64)
    entries, lists, seen = (np.empty(shape, np.int32) for shape in ((room, 4), 2 * room, 2 * room))
    used = np.zeros(3, np.int64)
    first, listed = interruptibly(
        lambda stop: _build(
            program.ops,
            program.terms,
            RECIPES,
            program.channels,
            program.num_measurements,
            program.num_detectors,
            ring,
            np.zeros((num_sets, _SET), np.int32),
            np.zeros((len(program.ops), 8, 4), np.int32),
            plan,
            entries,
            lists,
            seen,
            used,
            np.empty(NESTING.most, np.int64),
            stop,
        ),
        20 * program.length,
    )
    # A listed symptom takes about as long in one shot as a term takes in a block of 512.
    if first < 0 or 512 * listed > program.length:
        return None
    return SymptomTable(
        plan[first:].copy(), entries[: used[_ENTRIES]].copy(), lists[: used[_LISTS]].copy()
    )


@routine
def _merge(sets: Terms, target: int, left: int, right: int) -> None:
    """Make the target the symmetric difference of two sets."""
    i, j, count = left * _SET + 1, right * _SET + 1, 0
    i_end, j_end = i + get(sets, i - 1), j + get(sets, j - 1)
    if max(i_end - i, j_end - j) == _SET:
        i, j, count = i_end, j_end, _SET
    while (i < i_end or j < j_end) and count < _SET:
        a = get(sets, i) if i < i_end else 1 << 40
        b = get(sets, j) if j < j_end else 1 << 40
        put(sets, _SPARE * _SET + count, min(a, b))
        i, j, count = i + (a <= b), j + (b <= a), count + (a != b)
    put(sets, target * _SET, count)
    for index in range(count & _SET - 1):
        put(sets, target * _SET + 1 + index, get(sets, _SPARE * _SET + index))


@inline
def _clear(sets: Terms, target: int) -> None:
    put(sets, target * _SET, 0)


@inline
def _only(sets: Terms, member: int) -> None:
    put(sets, _SUM * _SET, 1)
    put(sets, _SUM * _SET + 1, member)


@routine
def _add_effect(sets: Terms, target: int, term: int) -> None:
    """Add what applying this Pauli would flip."""
    for half in range(2):
        if term >> half & 1:
            _merge(sets, target, target, _ROWS + 2 * (term >> SHIFT) + 1 - half)


@routine
def _read_by(sets: Terms, source: int, term: int) -> None:
    """Note that the members of `source` depend on [F, P] for this Pauli."""
    for half in range(2):
        if term >> half & 1:
            row = _ROWS + 2 * (term >> SHIFT) + half
            _merge(sets, row, row, source)


@routine
def _undo_gate(sets: Terms, recipe: Words, terms: Terms, start: int, stop: int) -> None:
    arity = get(recipe, ARITY)
    while stop > start:
        stop -= arity
        first = _ROWS + 2 * (get(terms, stop) >> SHIFT)
        second = _ROWS + 2 * (get(terms, stop + arity - 1) >> SHIFT)
        for index in range(get(recipe, NUM_MOVES) - 1, -1, -1):
            move = get(recipe, MOVES + index)
            target = (second if move & 8 else first) + (move >> 2 & 1)
            source = (second if move & 2 else first) + (move & 1)
            _merge(sets, source, source, target)
            if move & SWAP:
                _merge(sets, target, source, target)
                _merge(sets, source, source, target)


@routine
def _undo_products(
    sets: Terms, terms: Terms, start: int, stop: int, flags: int, record: int, ring: int
) -> bool:
    """Undo measurements, or rotations if `flags` is -1. False if a coin matters."""
    while stop > start:
        first = stop - 1
        while first > start and not get(terms, first - 1) & LAST:
            first -= 1
        _clear(sets, _SUM)
        for index in range(first, stop):
            _add_effect(sets, _SUM, get(terms, index))
        if flags >= 0:
            if get(sets, _SUM * _SET):
                return False
            if flags & RECORDED:
                record -= 1
                _merge(sets, _SUM, _SUM, len(sets) - 1 - (record & ring - 1))
                _clear(sets, len(sets) - 1 - (record & ring - 1))
            if flags & RESET:
                _add_effect(sets, _SUM, correction(get(terms, first)))
        for index in range(first, stop):
            _read_by(sets, _SUM, get(terms, index))
        stop = first
    return True


@routine
def _save(sets: Terms, source: int, base: int, out: Terms, at: int) -> int:
    """Write a set as a list, with detectors counted from `base`. Returns its end, or -1."""
    count = get(sets, source * _SET)
    if count == _SET or at < 0 or at + count >= len(out):
        return -1
    put(out, at, count)
    for index in range(1, count + 1):
        member = get(sets, source * _SET + index)
        put(out, at + index, member - base if member >= 0 else member)
    end: int = at + count + 1
    return end


@routine
def _expand_site(
    sets: Terms, seen: Terms, at: int, bits: int, entries: Terms, lists: Terms, used: Words
) -> int:
    """Append a site's entries, from its lists at `seen[at]`. Returns their end, or -1."""
    for generator in range(bits + 1):
        fault = _FAULTS + (1 << generator >> 1)
        for index in range(get(seen, at) + 1):
            put(sets, (_SUM if generator else fault) * _SET + index, get(seen, at + index))
        at += get(seen, at) + 1
        for lower in range(fault - _FAULTS):
            _merge(sets, fault + lower, _FAULTS + lower, _SUM)
    for fault in range(_FAULTS, _FAULTS + (1 << bits)):
        entry, slots, previous = 4 * get(used, _ENTRIES), 0, -1
        put(used, _ENTRIES, get(used, _ENTRIES) + 1)
        for slot in range(4):
            put(entries, entry + slot, 0)
        for index in range(get(sets, fault * _SET)):
            member = get(sets, fault * _SET + 1 + index) if index < _SET - 1 else -1
            slots += member >> 3 != previous
            if member < 0 or member >= 1 << 26 or slots > 4:
                put(entries, entry, ~get(used, _LISTS))
                put(used, _LISTS, _save(sets, fault, 0, lists, get(used, _LISTS)))
                break
            previous = member >> 3
            slot = entry + slots - 1
            put(entries, slot, get(entries, slot) | previous << 8 | 1 << (member & 7))
    return at if get(used, _LISTS) >= 0 else -1


@routine
def _list_generators(
    sets: Terms,
    terms: Terms,
    op: Words,
    bits: int,
    record: int,
    ring: int,
    base: int,
    seen: Terms,
    at: int,
) -> int:
    """For each site, list what any fault flips, then what each bit of its outcome adds."""
    code, start, size = get(op, CODE), get(op, START), get(op, SIZE)
    for site in range(size):
        _clear(sets, _SUM)
        if code in (HERALD, MISREAD):
            row = len(sets) - 1 - (record - size + site & ring - 1)
            _merge(sets, _SUM, _SUM, row)
            if code == HERALD:
                _clear(sets, row)
        elif code >= CORRELATED:
            for index in range(start, get(op, STOP)):
                _add_effect(sets, _SUM, get(terms, index))
        at = _save(sets, _SUM, base, seen, at)
        for bit in range(bits):
            qubit = get(terms, start + site * (bits >> 1) + (bit >> 1)) >> SHIFT
            at = _save(sets, _ROWS + 2 * qubit + 1 - (bit & 1), base, seen, at)
    return at


@kernel
def _build(
    ops: Words,
    terms: Terms,
    recipes: Words,
    channels: Words,
    record: int,
    detector: int,
    ring: int,
    sets: Terms,
    latest: Terms,
    plan: Words,
    entries: Terms,
    lists: Terms,
    seen: Terms,
    used: Words,
    loops: Words,
    stop_flag: Bytes,
) -> tuple[int, float]:
    """Fill the plan from its end. Returns its first row, or -1, and the listed symptoms a shot.

    `latest[op, detector % 8]` is the operation's newest entries: where its generators start and
    stop in `seen`, its first entry, and the length of its lists.
    """
    row, op, listed, num_detectors = len(plan), len(ops), 0.0, detector
    while op > 0:
        op -= 1
        at = op * ops.shape[1]
        code, arg, size = get(ops, at + CODE), get(ops, at + ARG), get(ops, at + SIZE)
        start, stop = get(ops, at + START), get(ops, at + STOP)
        if is_raised(stop_flag):
            return -1, 0.0
        if code == END:
            put(loops, size, arg)
        elif code == REPEAT:
            put(loops, size, get(loops, size) - 1)
            op = stop if get(loops, size) else op
        elif code == GATE:
            _undo_gate(sets, row_of(recipes, arg), terms, start, stop)
        elif code in (MEASURE, ROTATE):
            flags = arg if code == MEASURE else -1
            if not _undo_products(sets, terms, start, stop, flags, record, ring):
                return -1, 0.0
            record -= size * (code == MEASURE and arg & RECORDED != 0)
        elif code in (DETECT, OBSERVE_RECORDS, OBSERVE_PAULIS, FEEDBACK):
            for index in range(stop - 1, start - 1, -2 if code == FEEDBACK else -1):
                term = get(terms, index)
                detector -= code == DETECT and term & LAST != 0
                _only(sets, detector if code == DETECT else ~arg)
                if code == OBSERVE_PAULIS:
                    _read_by(sets, _SUM, term)
                    continue
                if code == FEEDBACK:
                    _clear(sets, _SUM)
                    _add_effect(sets, _SUM, term)
                    term = get(terms, index - 1)
                source = len(sets) - 1 - (record - (term >> SHIFT) & ring - 1)
                _merge(sets, source, source, _SUM)
        elif code >= NOISE_1:
            bits = 4 if code == NOISE_2 else 2 if code < MISREAD else 0
            first, memo = get(used, _SEEN), 4 * (8 * op + (detector & 7))
            end = _list_generators(
                sets, terms, row_of(ops, op), bits, record, ring, detector & -8, seen, first
            )
            record -= size * (code == HERALD)
            earlier = get(latest, memo)
            same = end - first == get(latest, memo + 1) - earlier
            for index in range(end - first if same else 0):
                same &= get(seen, first + index) == get(seen, earlier + index)
            if not same:
                if end < 0 or get(used, _ENTRIES) + (size << bits) > len(entries):
                    return -1, 0.0
                put(used, _SEEN, end)
                put(latest, memo, first)
                put(latest, memo + 1, end)
                put(latest, memo + 2, get(used, _ENTRIES))
                before = get(used, _LISTS)
                while 0 <= first < end:
                    first = _expand_site(sets, seen, first, bits, entries, lists, used)
                if first < 0:
                    return -1, 0.0
                put(latest, memo + 3, get(used, _LISTS) - before)
            rate = min(1.0, as_real(get(channels, arg * channels.shape[1] + HAZARD)))
            listed += rate * get(latest, memo + 3) / (1 << bits)
            row -= 1
            put(plan, row * _PLAN_SIZE + KIND, code)
            put(plan, row * _PLAN_SIZE + CHANNEL, arg)
            put(plan, row * _PLAN_SIZE + SITES, size)
            put(plan, row * _PLAN_SIZE + FIRST_ENTRY, get(latest, memo + 2))
            put(plan, row * _PLAN_SIZE + SITE_BITS, bits)
            # Past the last detector every slot is empty, but it still has to point into the row.
            put(plan, row * _PLAN_SIZE + BASE_BYTE, (detector >> 3) * (detector < num_detectors))
    for qubit in range((len(sets) - _ROWS - ring) >> 1):
        if get(sets, (_ROWS + 2 * qubit) * _SET):
            return -1, 0.0
    return row, listed
