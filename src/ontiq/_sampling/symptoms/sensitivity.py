"""What flipping each frame bit and each recent record would flip, found by running backwards.

These are the rules of `frames/rules`, transposed. Each bit has a short sorted set of *symptoms*:
detectors by their index, and observables by theirs plus OBSERVABLE.
"""

from typing import NamedTuple

import numpy as np

from ..._model import correction
from ..._native import Terms, Words, get, inline, put, routine, row_of
from ..._program import Code, Op, Program, op_at, opcodes
from ..._table import LAST, index_of, recipes

OBSERVABLE = 1 << 29
BEYOND = 1 << 30  # Greater than any symptom.

# A set is a row: a count and its members. Rows are a power of two long, and a set that outgrows its
# row has that length as its count, for good. There are three for working, two for each qubit, and
# last a ring of those of the records.
_SPARE, SUM, EMPTY, QUBITS = range(4)


class Position(NamedTuple):
    """The operation just passed, and the records and detectors that come before it."""

    op: int
    record: int
    detector: int


class Walk(NamedTuple):
    """The memory of a walk."""

    sets: Terms
    ring: int  # The sets of records.
    loops: Words


def sets_needed(program: Program) -> int:
    """How many a walk has."""
    return QUBITS + 2 * len(program.qubits) + program.ring_rows(0)


def new_walk(program: Program, width: int) -> Walk:
    """Empty sets, in rows of this length."""
    sets = np.zeros((sets_needed(program), width), np.int32)
    return Walk(sets, program.ring_rows(0), np.empty(program.depth, np.int64))


def end_of(program: Program) -> Position:
    """Where the walk starts."""
    return Position(len(program.ops), program.num_measurements, program.num_detectors)


@inline
def size_of(sets: Terms, which: int) -> int:
    """The number of members of a set, or more if it has overflowed."""
    return get(sets, which * sets.shape[1])


@inline
def has_overflowed(sets: Terms, which: int) -> bool:
    """Whether a set has lost members."""
    return size_of(sets, which) == len(row_of(sets, which))


@inline
def member(sets: Terms, which: int, index: int) -> int:
    """The symptom at this place in a set, or BEYOND."""
    return get(sets, which * sets.shape[1] + 1 + index) if index < size_of(sets, which) else BEYOND


@inline
def _clear(sets: Terms, which: int) -> None:
    """Empty a set."""
    put(sets, which * sets.shape[1], 0)


@inline
def _flipped_by(term: int, half: int) -> int:
    """The set of what X (half 0) or Z (half 1) on this term's qubit would flip."""
    return QUBITS + 2 * index_of(term) + 1 - half


@inline
def _of_record(sets: Terms, ring: int, record: int) -> int:
    """The set of a record, in a ring of this many."""
    return len(sets) - 1 - (record & ring - 1)


@routine
def _merge(sets: Terms, target: int, source: int) -> None:
    """Make the target the symmetric difference of two sets."""
    i, j, count = target * sets.shape[1] + 1, source * sets.shape[1] + 1, 0
    i_end, j_end = i + size_of(sets, target), j + size_of(sets, source)
    if max(i_end - i, j_end - j) == sets.shape[1]:
        i, j, count = i_end, j_end, sets.shape[1]
    while (i < i_end or j < j_end) and count < sets.shape[1]:
        a = get(sets, i) if i < i_end else BEYOND
        b = get(sets, j) if j < j_end else BEYOND
        put(sets, _SPARE * sets.shape[1] + count, min(a, b))
        i, j, count = i + (a <= b), j + (b <= a), count + (a != b)
    put(sets, target * sets.shape[1], count)
    for index in range(count & sets.shape[1] - 1):
        put(sets, target * sets.shape[1] + 1 + index, get(sets, _SPARE * sets.shape[1] + index))


@routine
def _sum_effects(sets: Terms, terms: Terms, start: int, stop: int) -> None:
    """Make SUM what applying this product would flip."""
    _clear(sets, SUM)
    for index in range(start, stop):
        _add_effect(sets, get(terms, index))


@routine
def _add_effect(sets: Terms, term: int) -> None:
    for half in range(2):
        if term >> half & 1:
            _merge(sets, SUM, _flipped_by(term, half))


@routine
def _read_by_sum(sets: Terms, term: int) -> None:
    """Note that the members of SUM depend on [F, P] for this Pauli."""
    for half in range(2):
        if term >> half & 1:
            _merge(sets, _flipped_by(term, 1 - half), SUM)


@routine
def _undo_gate(sets: Terms, recipe: Words, terms: Terms, op: Op) -> None:
    """Go back over a gate."""
    arity, stop = get(recipe, recipes.ARITY), op.stop
    while stop > op.start:
        stop -= arity
        first, second = (
            _flipped_by(get(terms, stop), 1),
            _flipped_by(get(terms, stop + arity - 1), 1),
        )
        for index in range(get(recipe, recipes.NUM_MOVES) - 1, -1, -1):
            target, source, swaps = recipes.move_at(recipe, index, first, second)
            _merge(sets, source, target)
            if swaps:
                _merge(sets, target, source)
                _merge(sets, source, target)


@routine
def _undo_products(sets: Terms, ring: int, terms: Terms, op: Op, record: int) -> bool:
    """Go back over measurements or rotations. False if a coin matters."""
    stop = op.stop
    while stop > op.start:
        first = stop - 1
        while first > op.start and not get(terms, first - 1) & LAST:
            first -= 1
        _sum_effects(sets, terms, first, stop)
        if op.code == opcodes.MEASURE:
            if size_of(sets, SUM):
                return False
            if op.arg & opcodes.RECORDED:
                record -= 1
                _merge(sets, SUM, _of_record(sets, ring, record))
                _clear(sets, _of_record(sets, ring, record))
            if op.arg & opcodes.RESET:
                _add_effect(sets, correction(get(terms, first)))
        for index in range(first, stop):
            _read_by_sum(sets, get(terms, index))
        stop = first
    return True


@routine
def _undo_reads(sets: Terms, ring: int, terms: Terms, op: Op, record: int, detector: int) -> None:
    """Go back over detectors, an observable or feedback, from the counts after them."""
    for index in range(op.stop - 1, op.start - 1, -2 if op.code == opcodes.FEEDBACK else -1):
        term = get(terms, index)
        detector -= op.code == opcodes.DETECT and term & LAST != 0
        put(sets, SUM * sets.shape[1], 1)
        put(
            sets,
            SUM * sets.shape[1] + 1,
            detector if op.code == opcodes.DETECT else OBSERVABLE + op.arg,
        )
        if op.code == opcodes.OBSERVE_PAULIS:
            _read_by_sum(sets, term)
            continue
        if op.code == opcodes.FEEDBACK:
            _sum_effects(sets, terms, index, index + 1)
            term = get(terms, index - 1)
        _merge(sets, _of_record(sets, ring, record - index_of(term)), SUM)


@inline
def step_back(walk: Walk, code: Code, at: Position) -> Position:
    """Go back over one operation. If a coin matters, `op` is -1 and SUM is what that coin flips.

    After a faulty operation, read its sites with `flipped_at`, and then call `leave_sites`.
    """
    place, record, detector = at.op - 1, at.record, at.detector
    op, terms = op_at(code.ops, place), code.terms
    sets, ring, loops = walk.sets, walk.ring, walk.loops
    if op.code == opcodes.END:
        put(loops, op.size, op.arg)
    elif op.code == opcodes.REPEAT:
        put(loops, op.size, get(loops, op.size) - 1)
        place = op.stop if get(loops, op.size) else place
    elif op.code == opcodes.GATE:
        _undo_gate(sets, row_of(code.recipes, op.arg), terms, op)
    elif op.code in (opcodes.MEASURE, opcodes.ROTATE):
        place = place if _undo_products(sets, ring, terms, op, record) else -1
        record -= op.size * (op.code == opcodes.MEASURE and op.arg & opcodes.RECORDED != 0)
    elif op.code in (
        opcodes.DETECT,
        opcodes.OBSERVE_RECORDS,
        opcodes.OBSERVE_PAULIS,
        opcodes.FEEDBACK,
    ):
        _undo_reads(sets, ring, terms, op, record, detector)
        detector -= op.size * (op.code == opcodes.DETECT)
    return Position(place, record, detector)


@inline
def flipped_at(walk: Walk, terms: Terms, op: Op, at: Position, site: int, bit: int) -> int:
    """The set of what one of the four bits of an outcome flips at a site."""
    arity = 2 if op.code == opcodes.NOISE_2 else int(op.code < opcodes.MISREAD)
    if bit < 2 * arity:
        return _flipped_by(get(terms, op.start + site * arity + (bit >> 1)), bit & 1)
    if bit == 2 and op.code >= opcodes.CORRELATED:  # This bit is FIRED.
        _sum_effects(walk.sets, terms, op.start, op.stop)
        return SUM
    if bit == 2 and op.code >= opcodes.HERALD:
        return _of_record(walk.sets, walk.ring, at.record - op.size + site)
    return EMPTY


@inline
def leave_sites(walk: Walk, op: Op, at: Position) -> Position:
    """Go back over any heralds of a faulty operation."""
    heralds = op.size * (op.code == opcodes.HERALD)
    for record in range(at.record - heralds, at.record):
        _clear(walk.sets, _of_record(walk.sets, walk.ring, record))
    return Position(at.op, at.record - heralds, at.detector)


@inline
def first_coin_matters(walk: Walk) -> bool:
    """Each qubit starts with a coin for Z. If one flips anything, that is put in SUM."""
    sets = walk.sets
    for which in range(QUBITS, len(sets) - walk.ring, 2):
        if size_of(sets, which):
            _clear(sets, SUM)
            _merge(sets, SUM, which)
            return True
    return False
