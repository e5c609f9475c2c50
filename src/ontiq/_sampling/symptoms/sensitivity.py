"""What flipping each frame bit and each recent record would flip, found by running backwards.

These are the rules of `frames/rules`, transposed. Each bit has a short sorted set of *symptoms*:
detectors by their index, and observables by theirs plus OBSERVABLE.
"""

from ..._model import correction
from ..._native import Terms, Words, get, inline, put, routine
from ..._program import Op, opcodes
from ..._table import LAST, index_of, recipes

OBSERVABLE = 1 << 29
BEYOND = 1 << 30  # Greater than any symptom.

SET = 32  # A set is a count and up to 31 members. A larger one makes the count SET, for good.
# The sets: three for working, two for each qubit, and last a ring of those of the records.
_SPARE, SUM, EMPTY, QUBITS = range(4)


@inline
def size_of(sets: Terms, which: int) -> int:
    """The number of members of a set, or SET if it has overflowed."""
    return get(sets, which * SET)


@inline
def member(sets: Terms, which: int, index: int) -> int:
    """The symptom at this place in a set, or BEYOND."""
    return get(sets, which * SET + 1 + index) if index < size_of(sets, which) else BEYOND


@inline
def clear(sets: Terms, which: int) -> None:
    """Empty a set."""
    put(sets, which * SET, 0)


@inline
def flipped_by(term: int, half: int) -> int:
    """The set of what X (half 0) or Z (half 1) on this term's qubit would flip."""
    return QUBITS + 2 * index_of(term) + 1 - half


@inline
def of_record(sets: Terms, ring: int, record: int) -> int:
    """The set of a record, in a ring of this many."""
    return len(sets) - 1 - (record & ring - 1)


@routine
def merge(sets: Terms, target: int, source: int) -> None:
    """Make the target the symmetric difference of two sets."""
    i, j, count = target * SET + 1, source * SET + 1, 0
    i_end, j_end = i + size_of(sets, target), j + size_of(sets, source)
    if max(i_end - i, j_end - j) == SET:
        i, j, count = i_end, j_end, SET
    while (i < i_end or j < j_end) and count < SET:
        a = get(sets, i) if i < i_end else BEYOND
        b = get(sets, j) if j < j_end else BEYOND
        put(sets, _SPARE * SET + count, min(a, b))
        i, j, count = i + (a <= b), j + (b <= a), count + (a != b)
    put(sets, target * SET, count)
    for index in range(count & SET - 1):
        put(sets, target * SET + 1 + index, get(sets, _SPARE * SET + index))


@routine
def sum_effects(sets: Terms, terms: Terms, start: int, stop: int) -> None:
    """Make SUM what applying this product would flip."""
    clear(sets, SUM)
    for index in range(start, stop):
        _add_effect(sets, get(terms, index))


@routine
def _add_effect(sets: Terms, term: int) -> None:
    for half in range(2):
        if term >> half & 1:
            merge(sets, SUM, flipped_by(term, half))


@routine
def _read_by_sum(sets: Terms, term: int) -> None:
    """Note that the members of SUM depend on [F, P] for this Pauli."""
    for half in range(2):
        if term >> half & 1:
            merge(sets, flipped_by(term, 1 - half), SUM)


@routine
def undo_gate(sets: Terms, recipe: Words, terms: Terms, op: Op) -> None:
    """Go back over a gate."""
    arity, stop = get(recipe, recipes.ARITY), op.stop
    while stop > op.start:
        stop -= arity
        first, second = flipped_by(get(terms, stop), 1), flipped_by(get(terms, stop + arity - 1), 1)
        for index in range(get(recipe, recipes.NUM_MOVES) - 1, -1, -1):
            target, source, swaps = recipes.move_at(recipe, index, first, second)
            merge(sets, source, target)
            if swaps:
                merge(sets, target, source)
                merge(sets, source, target)


@routine
def undo_products(sets: Terms, ring: int, terms: Terms, op: Op, record: int) -> bool:
    """Go back over measurements or rotations. False if a coin matters."""
    stop = op.stop
    while stop > op.start:
        first = stop - 1
        while first > op.start and not get(terms, first - 1) & LAST:
            first -= 1
        sum_effects(sets, terms, first, stop)
        if op.code == opcodes.MEASURE:
            if size_of(sets, SUM):
                return False
            if op.arg & opcodes.RECORDED:
                record -= 1
                merge(sets, SUM, of_record(sets, ring, record))
                clear(sets, of_record(sets, ring, record))
            if op.arg & opcodes.RESET:
                _add_effect(sets, correction(get(terms, first)))
        for index in range(first, stop):
            _read_by_sum(sets, get(terms, index))
        stop = first
    return True


@routine
def undo_reads(sets: Terms, ring: int, terms: Terms, op: Op, record: int, detector: int) -> None:
    """Go back over detectors, an observable or feedback, from the counts after them."""
    for index in range(op.stop - 1, op.start - 1, -2 if op.code == opcodes.FEEDBACK else -1):
        term = get(terms, index)
        detector -= op.code == opcodes.DETECT and term & LAST != 0
        put(sets, SUM * SET, 1)
        put(sets, SUM * SET + 1, detector if op.code == opcodes.DETECT else OBSERVABLE + op.arg)
        if op.code == opcodes.OBSERVE_PAULIS:
            _read_by_sum(sets, term)
            continue
        if op.code == opcodes.FEEDBACK:
            sum_effects(sets, terms, index, index + 1)
            term = get(terms, index - 1)
        merge(sets, of_record(sets, ring, record - index_of(term)), SUM)
