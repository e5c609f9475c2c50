"""Case B.ii, put off until something depends on it.

That case only picks other generators for the two contexts, so it changes no value. With the lowest
pivot, the new M_k is the old one times some M_j with j > k. So k is also the lowest index of P in
any basis from which only such steps lead here, and only the latest P with each pivot matters.

The rows may therefore stay in an older basis. For each k whose M_k has changed since, the store
holds the new one's expansion in that basis, as *pieces*: its nonzero halves of words, in order.
"""

from .._native import (
    Words,
    count_bits,
    get,
    inline,
    load,
    lowest_bit,
    nonzero_words,
    put,
    routine,
    splat,
    toggle,
    without_lowest,
)
from .layout import (
    C_WORDS,
    EXPANSION_AT,
    LIVE,
    USED,
    Basis,
    Store,
    basis_in,
    hint_of,
    store_in,
    stretch_bits,
    widened,
)
from .rows import clear, has, multiply_row, row_crosses, rows_touching, scan_word, span

_HALF = (1 << 32) - 1
_FEW_PIECES = 8  # Up to here, it is quicker to search their columns than to try every row.


@inline
def _word_of(piece: int) -> int:
    """The word of a row that a piece belongs in."""
    return piece >> 32 & -2


@inline
def _bits_of(piece: int) -> int:
    """A piece's bits, at their place in that word."""
    return (piece & _HALF) << (piece >> 27 & 32)


@inline
def _lowest_of(piece: int) -> int:
    """The lowest k that a piece has."""
    return 32 * (piece >> 32) + lowest_bit(piece)


@inline
def _places(store: Store, index: int) -> tuple[int, int]:
    """The range of the pieces of an M_k, which is empty if it does not wait."""
    slot = get(store.slots, index)
    return slot >> 32, slot & _HALF


@inline
def waits(basis: Basis, index: int) -> bool:
    """Whether this M_k is another than the rows have."""
    return get(store_in(basis.memory).hints, index) != 0


@routine
def next_waiting(memory: Words, index: int, end: int, hint: int) -> int:
    """The lowest k in `range(index, end)` whose M_k waits and meets this hint, or else `end`."""
    hints = store_in(memory).hints
    for base in range(index, end, 8):
        found = nonzero_words(load(hints, base) & splat(hint))
        if found:
            return min(end, base + lowest_bit(found))
    return end


@inline
def _assign(memory: Words, index: int, first: int, end: int, hint: int) -> None:
    """Give an M_k other pieces."""
    store = store_in(memory)
    old_first, old_end = _places(store, index)
    put(memory, LIVE, get(memory, LIVE) + end - first - (old_end - old_first))
    put(store.slots, index, first << 32 | end)
    put(store.hints, index, hint)


@routine
def _compact(memory: Words) -> None:
    """Move the pieces in use to the front. The first piece of an M_k has k as its lowest bit."""
    store = store_in(memory)
    kept = last = 0
    for at in range(get(memory, USED)):
        piece = get(store.pieces, at)
        index = _lowest_of(piece)
        first, end = _places(store, index)
        if first == at < end:
            put(store.slots, index, kept << 32 | kept + end - first)
            last = end
        put(store.pieces, kept, piece)
        kept += at < last
    put(memory, USED, kept)


@inline
def put_off(basis: Basis, start: int, hint: int, pivot: int) -> bool:
    """Make the product at `basis.memory[start:]` the M_k that waits, unless it has any C_k.

    A pivot of -1 takes the lowest k. Any other has to be entered at once.
    """
    memory, width = basis.memory, len(basis.expansion)
    pieces, bits = store_in(memory).pieces, stretch_bits(width)
    if get(memory, USED) + width > len(pieces):
        _compact(memory)
    first = at = get(memory, USED)
    line, end = span(hint, width)
    exact = 0
    while line < end:
        if hint >> (line >> bits) & 1:
            found = nonzero_words(load(memory, start + line)) & ~(-1 << min(8, width - line))
            if found & C_WORDS:
                return False
            exact |= (found != 0) << (line >> bits)
            while found:
                word = line + lowest_bit(found)
                found = without_lowest(found)
                for half in range(2):
                    own = get(memory, start + word) >> 32 * half & _HALF
                    put(pieces, at, word + half << 32 | own)
                    at += own != 0
        line += 8
    if at > first:  # Or else it is the identity, up to sign.
        piece = get(pieces, first)
        if at == first + 1 and not without_lowest(piece & _HALF):
            at, exact = first, 0  # It is the rows' own M_k, so nothing has to wait.
        _assign(memory, max(pivot, _lowest_of(piece)), first, at, exact)
        put(memory, USED, at)
    return True


@routine
def put_off_expansion(basis: Basis, hint: int) -> bool:
    """`put_off` for `basis.expansion` and its lowest k, as a call."""
    return put_off(basis, EXPANSION_AT, hint, -1)


@routine
def include(basis: Basis, index: int) -> int:
    """Multiply `basis.expansion` by what M_k has gained while it waits. Returns a hint for that."""
    store = store_in(basis.memory)
    at, end = _places(store, index)
    toggle(basis.expansion, 2 * (index >> 6), (at < end) << (index & 63))
    while at < end:
        piece = get(store.pieces, at)
        toggle(basis.expansion, _word_of(piece), _bits_of(piece))
        at += 1
    return get(store.hints, index)


@routine
def _enter(basis: Basis, pivot: int) -> None:
    """Do case B.ii on the rows, for an M_k that waits. No sign changes."""
    rows, width = basis.rows, basis.rows.shape[1]
    word, bit = 2 * (pivot >> 6), pivot & 63
    clear(basis.expansion)
    hint = include(basis, pivot)
    store = store_in(basis.memory)
    first, end = _places(store, pivot)
    _assign(basis.memory, pivot, 0, 0, 0)
    for base in range(0, len(rows), 64):
        found, at = rows_touching(basis.hints, base, hint), first
        if found and end - first <= _FEW_PIECES:
            found = 0
            while at < end:
                piece = get(store.pieces, at)
                own = (piece >> 32 == pivot >> 5) << bit
                with_m, with_c = scan_word(basis, base, _word_of(piece), own, _bits_of(piece) ^ own)
                found |= with_m | with_c
                at += 1
        while found:
            row = base + lowest_bit(found)
            found = without_lowest(found)
            if get(rows, row * width + word) >> bit & 1:
                gains = multiply_row(basis, row, basis.expansion, 0, hint) >> 1
            else:
                gains = row_crosses(basis, row, hint)
            if gains:
                toggle(rows, row * width + word + 1, 1 << bit)
                put(basis.hints, row, get(basis.hints, row) | hint_of(word, width))


@routine
def settle_to(basis: Basis, pieces: int) -> None:
    """Enter the M_k that wait until at most so many pieces are left.

    The lowest go first, since no other is a product of them.
    """
    index = 0
    while get(basis.memory, LIVE) > pieces:
        index = next_waiting(basis.memory, index, len(basis.rows) >> 1, -1)
        _enter(basis, index)


@inline
def settle(basis: Basis) -> None:
    """Bring the rows up to date. Call it before using them directly. No phase changes."""
    settle_to(basis, 0)


@inline
def most_pieces(basis: Basis) -> int:
    """The pieces that may wait. Room is left for one more M_k, and to make compacting rare."""
    return 7 * (len(store_in(basis.memory).pieces) - len(basis.expansion)) >> 3


@routine
def _anticommutes(basis: Basis, index: int) -> int:
    """1 if an M_k that waits anticommutes with `basis.expansion`."""
    store, odd = store_in(basis.memory), 0
    at, end = _places(store, index)
    while at < end:
        piece = get(store.pieces, at)
        odd ^= get(basis.expansion, _word_of(piece) + 1) & _bits_of(piece)
        at += 1
    return count_bits(odd) & 1


@routine
def true_pivot(basis: Basis, lowest: int, hint: int) -> int:
    """The pivot of case B.i for `basis.expansion`, given the lowest C_k that it has."""
    count, index = len(basis.rows) >> 1, 0
    while True:
        index = next_waiting(basis.memory, index, min(lowest + 1, count), hint)
        if index > lowest or _anticommutes(basis, index):
            return min(index, lowest)
        if index == lowest:  # That C_k is gone once M_k enters, so try the next.
            lowest += 1
            while lowest < count and not has(basis.expansion, 1, lowest):
                lowest += 1
        index += 1


@routine
def _next_with(basis: Basis, index: int, factor: int) -> int:
    """The lowest k from `index` on whose M_k waits and has M_factor in it, or else `factor`."""
    store, hint = store_in(basis.memory), hint_of(2 * (factor >> 6), len(basis.expansion))
    while True:
        index = next_waiting(basis.memory, index, factor, hint)
        if index == factor:
            return factor
        at, end = _places(store, index)
        while at < end:
            piece = get(store.pieces, at)
            if piece >> 32 == factor >> 5 and piece >> (factor & 31) & 1:
                return index
            at += 1
        index += 1


@routine
def release(basis: Basis, pivot: int) -> None:
    """Prepare for case B.i, which must follow: M_k enters the rows, and leaves those that wait.

    That case keeps of each other M_j what commutes with P, whether or not M_k was a factor of it.
    """
    first, end = _places(store_in(basis.memory), pivot)
    index = _next_with(basis, 0, pivot)
    later, needed = index, get(basis.memory, LIVE)
    while first < end and later < pivot:
        needed += end - first
        later = _next_with(basis, later + 1, pivot)
    if index < pivot and needed > most_pieces(basis):
        settle(basis)
        return
    while index < pivot:
        clear(basis.expansion)
        hint = include(basis, index) | include(basis, pivot)
        toggle(basis.expansion, 2 * (index >> 6), 1 << (index & 63))
        toggle(basis.expansion, 2 * (pivot >> 6), 1 << (pivot & 63))
        put_off_expansion(basis, hint)
        index = _next_with(basis, index + 1, pivot)
    if waits(basis, pivot):
        _enter(basis, pivot)


@routine
def hand_over(basis: Basis, wider: Words) -> None:
    """Copy what waits to a new block, after entering what would not fit there."""
    new = basis_in(wider)
    settle_to(basis, most_pieces(new))
    _compact(basis.memory)
    old_store, new_store = store_in(basis.memory), store_in(wider)
    for at in range(get(basis.memory, USED)):
        put(new_store.pieces, at, get(old_store.pieces, at))
    put(wider, USED, get(basis.memory, USED))
    for index in range(len(basis.rows) >> 1):
        first, end = _places(old_store, index)
        hint = widened(get(old_store.hints, index), len(basis.expansion), len(new.expansion))
        _assign(wider, index, first, end, hint)
