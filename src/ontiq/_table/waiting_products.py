"""The store of the M_k that wait: for each, its expansion in the rows' basis, in few words.

An M_k is a range of *pieces*, each a nonzero half of a word together with its place, in order.
Where that is shorter, it is one piece with bit k alone, and then its words as they are. If all of
those but the first and the last are equal, as a ladder of CX gates makes them, only three are kept.
"""

from .._native import Words, get, inline, part, put, routine, scalar, simd, toggle
from .expanding import Expansion, busy_words
from .layout import LIVE, USED, Basis, Store, hint_of, store_in
from .rows import span

_HALF = (1 << 32) - 1
# A piece has 32 bits, then which half of which word they are, then how many plain words follow.
_PLACE, _PLAIN = 32, 48
_EVEN = 1 << 60  # Set if the plain words in the middle are equal.


@inline
def _lowest_of(piece: int) -> int:
    """The lowest k that a piece has."""
    return 32 * (piece >> _PLACE & 0xFFFF) + scalar.lowest_bit(piece)


@inline
def places(store: Store, index: int) -> tuple[int, int]:
    """The range of the pieces that an M_k takes, which is empty if it does not wait."""
    slot = get(store.slots, index)
    return slot >> 32, slot & _HALF


@inline
def extent(store: Store, index: int) -> tuple[int, int]:
    """The range over which `piece_at` gives all of an M_k, with no word left out."""
    first, end = places(store, index)
    head = get(store.pieces, first) if first < end else 0
    return first, first + 1 + (head - _EVEN >> _PLAIN) if head & _EVEN else end


@inline
def piece_at(store: Store, first: int, at: int) -> tuple[int, int]:
    """The word of a row that a piece belongs in, and its bits. Its M_k starts at `first`."""
    head, held = get(store.pieces, first), at
    if head & _EVEN:
        held = first + 3 if at - first == head - _EVEN >> _PLAIN else min(at, first + 2)
    piece = get(store.pieces, held)
    if head >> _PLAIN and at > first:
        return (head >> _PLACE & 0xFFFE) + 2 * (at - first - 1), piece
    return piece >> _PLACE & 0xFFFE, (piece & _HALF) << 32 * (piece >> _PLACE & 1)


@inline
def waits(basis: Basis, index: int) -> bool:
    """Whether this M_k is another than the rows have."""
    return get(store_in(basis.memory).hints, index) != 0


@routine
def next_waiting(memory: Words, index: int, end: int, hint: int) -> int:
    """The lowest k in `range(index, end)` whose M_k waits and meets this hint, or else `end`."""
    hints = store_in(memory).hints
    for base in range(index, end, 8):
        found = simd.nonzero_words(simd.load(hints, base) & simd.splat(hint))
        if found:
            return min(end, base + scalar.lowest_bit(found))
    return end


@inline
def most_pieces(basis: Basis) -> int:
    """The pieces that may wait. Room is left for one more M_k, and to make compacting rare."""
    return 15 * (len(store_in(basis.memory).pieces) - len(basis.scratch)) >> 4


@inline
def assign(memory: Words, index: int, first: int, end: int, hint: int) -> None:
    """Give an M_k other pieces, or none."""
    store = store_in(memory)
    old_first, old_end = places(store, index)
    put(memory, LIVE, get(memory, LIVE) + end - first - (old_end - old_first))
    put(store.slots, index, first << 32 | end)
    put(store.hints, index, hint)


@routine
def compact(memory: Words) -> None:
    """Move the pieces in use to the front. The first piece of an M_k has k as its lowest bit."""
    store = store_in(memory)
    kept = at = 0
    while at < get(memory, USED):
        piece = get(store.pieces, at)
        first, end = places(store, _lowest_of(piece))
        if first == at < end:
            put(store.slots, _lowest_of(piece), kept << 32 | kept + end - first)
            for moved in range(end - first):
                put(store.pieces, kept + moved, get(store.pieces, first + moved))
            kept, at = kept + end - first, end
        else:
            at += 4 if piece & _EVEN else 1 + (piece >> _PLAIN)
    put(memory, USED, kept)


@inline
def _keep(basis: Basis, expansion: Expansion, last: int, pivot: int) -> None:
    """Store a product of several M_j, given its exact hint and its last word that is not zero."""
    row, hint = part(basis.memory, expansion.at, expansion.at + last + 1), expansion.hint
    memory, width = basis.memory, len(basis.scratch)
    pieces = store_in(memory).pieces
    if get(memory, USED) + width > len(pieces):
        compact(memory)
    first = at = get(memory, USED)
    line = span(hint, width)[0]
    while line <= last:
        found = busy_words(basis, expansion, line)
        while found:
            word = line + scalar.lowest_bit(found)
            found = scalar.without_lowest(found)
            for half in range(2):
                bits = get(row, word) >> 32 * half & _HALF
                put(pieces, at, word + half << _PLACE | bits)
                at += bits != 0
        line += 8
    lowest = _lowest_of(get(pieces, first))
    count = (last >> 1) - (lowest >> 6) + 1
    if count + 1 < at - first:
        put(pieces, first, count << _PLAIN | lowest >> 5 << _PLACE | 1 << (lowest & 31))
        uneven = int(count < 5)
        for plain in range(count):
            put(pieces, first + 1 + plain, get(row, 2 * ((lowest >> 6) + plain)))
        for middle in range(first + 3, first + count):
            uneven |= get(pieces, middle) ^ get(pieces, first + 2)
        toggle(pieces, first + 1, 1 << (lowest & 63))
        at = first + 1 + count if uneven else first + 4
        if not uneven:
            toggle(pieces, first, _EVEN)
            put(pieces, first + 3, get(pieces, first + count))
    assign(memory, max(pivot, lowest), first, at, hint)
    put(memory, USED, at)


@routine
def put_off(basis: Basis, expansion: Expansion, pivot: int) -> None:
    """Make an expansion that has no C_k the M_k that waits.

    A pivot of -1 takes the lowest k. Any other has to be entered at once.
    """
    line, end = span(expansion.hint, len(basis.scratch))
    exact = words = last = 0
    while line < end:
        found = busy_words(basis, expansion, line)
        if found:
            exact |= hint_of(line, len(basis.scratch))
            words, last = words + scalar.count_bits(found), line + scalar.highest_bit(found)
        line += 8
    bits = get(basis.memory, expansion.at + last)
    if words > 1 or scalar.without_lowest(bits):
        _keep(basis, Expansion(0, exact, expansion.at), last, pivot)
    elif words and waits(
        basis, 32 * last + scalar.lowest_bit(bits)
    ):  # It is the rows' own M_k again.
        assign(basis.memory, 32 * last + scalar.lowest_bit(bits), 0, 0, 0)


@routine
def include(basis: Basis, index: int) -> int:
    """Multiply `basis.scratch` by what M_k has gained while it waits. Returns a hint for that."""
    store = store_in(basis.memory)
    first, end = extent(store, index)
    toggle(basis.scratch, 2 * (index >> 6), (first < end) << (index & 63))
    for at in range(first, end):
        word, bits = piece_at(store, first, at)
        toggle(basis.scratch, word, bits)
    return get(store.hints, index)
