"""Case B.ii, put off until something depends on it.

That case only picks other generators for the two contexts, so it changes no value. With the lowest
pivot, the new M_k is the old one times some M_j with j > k. So k is also the lowest index of P in
any basis from which only such steps lead here, and only the latest P with each pivot matters.

The rows may therefore stay in an older basis. For each k whose M_k has changed since,
`waiting_products` holds the new one's expansion in that basis. Here such an M_k *enters* the rows.
"""

from .._native import Words, get, inline, put, routine, scalar, toggle
from .expanding import Expansion
from .layout import LIVE, SCRATCH_AT, USED, Basis, basis_in, hint_of, store_in, widened
from .rows import clear, has, multiply_row, row_crosses, rows_touching, scan_word
from .waiting_products import (
    assign,
    compact,
    extent,
    include,
    most_pieces,
    next_waiting,
    piece_at,
    places,
    put_off,
    waits,
)

_FEW_PIECES = 8  # Up to here, it is quicker to search their columns than to try every row.


@routine
def _enter(basis: Basis, pivot: int) -> None:
    """Do case B.ii on the rows, for an M_k that waits. No sign changes."""
    rows, width = basis.rows, basis.rows.shape[1]
    word, bit = 2 * (pivot >> 6), pivot & 63
    clear(basis.scratch)
    hint = include(basis, pivot)
    store = store_in(basis.memory)
    first, end = extent(store, pivot)
    assign(basis.memory, pivot, 0, 0, 0)
    for base in range(0, len(rows), 64):
        found, at = rows_touching(basis.hints, base, hint), first
        if found and end - first <= _FEW_PIECES:
            found = 0
            while at < end:
                place, bits = piece_at(store, first, at)
                own = bits & (place == word) << bit
                with_m, with_c = scan_word(basis, base, place, own, bits ^ own)
                found |= with_m | with_c
                at += 1
        while found:
            row = base + scalar.lowest_bit(found)
            found = scalar.without_lowest(found)
            if get(rows, row * width + word) >> bit & 1:
                gains = multiply_row(basis, row, basis.scratch, 0, hint) >> 1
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


@routine
def _anticommutes(basis: Basis, index: int) -> int:
    """1 if an M_k that waits anticommutes with `basis.scratch`."""
    store, odd = store_in(basis.memory), 0
    first, end = extent(store, index)
    for at in range(first, end):
        word, bits = piece_at(store, first, at)
        odd ^= get(basis.scratch, word + 1) & bits
    return scalar.count_bits(odd) & 1


@routine
def true_pivot(basis: Basis, lowest: int, hint: int) -> int:
    """The pivot of case B.i for `basis.scratch`, given the lowest C_k that it has."""
    count, index = len(basis.rows) >> 1, 0
    while True:
        index = next_waiting(basis.memory, index, min(lowest + 1, count), hint)
        if index > lowest or _anticommutes(basis, index):
            return min(index, lowest)
        if index == lowest:  # That C_k is gone once M_k enters, so try the next.
            lowest += 1
            while lowest < count and not has(basis.scratch, 1, lowest):
                lowest += 1
        index += 1


@routine
def _next_with(basis: Basis, index: int, factor: int) -> int:
    """The lowest k from `index` on whose M_k waits and has M_factor in it, or else `factor`."""
    store, hint = store_in(basis.memory), hint_of(2 * (factor >> 6), len(basis.scratch))
    while True:
        index = next_waiting(basis.memory, index, factor, hint)
        if index == factor:
            return factor
        first, end = extent(store, index)
        for at in range(first, end):
            word, bits = piece_at(store, first, at)
            if word == 2 * (factor >> 6) and bits >> (factor & 63) & 1:
                return index
        index += 1


@routine
def release(basis: Basis, pivot: int) -> None:
    """Prepare for case B.i, which must follow: M_k enters the rows, and leaves those that wait.

    That case keeps of each other M_j what commutes with P, whether or not M_k was a factor of it.
    """
    first, end = extent(store_in(basis.memory), pivot)
    index = _next_with(basis, 0, pivot)
    later, needed = index, get(basis.memory, LIVE)
    while first < end and later < pivot:
        theirs = places(store_in(basis.memory), later)
        size, plain = theirs[1] - theirs[0], (len(basis.rows) - 1 >> 7) - (later >> 6) + 2
        words = extent(store_in(basis.memory), later)[1] - theirs[0] + end - first
        needed += min(2 * words, plain) - size  # A word may become two pieces.
        later = _next_with(basis, later + 1, pivot)
    if index < pivot and needed > most_pieces(basis):
        settle(basis)
        return
    while index < pivot:
        clear(basis.scratch)
        hint = include(basis, index) | include(basis, pivot)
        toggle(basis.scratch, 2 * (index >> 6), 1 << (index & 63))
        toggle(basis.scratch, 2 * (pivot >> 6), 1 << (pivot & 63))
        put_off(basis, Expansion(0, hint, SCRATCH_AT), -1)
        index = _next_with(basis, index + 1, pivot)
    if waits(basis, pivot):
        _enter(basis, pivot)


@routine
def hand_over(basis: Basis, wider: Words) -> None:
    """Copy what waits to a new block, after entering what would not fit there."""
    new = basis_in(wider)
    settle_to(basis, most_pieces(new))
    compact(basis.memory)
    old_store, new_store = store_in(basis.memory), store_in(wider)
    for at in range(get(basis.memory, USED)):
        put(new_store.pieces, at, get(old_store.pieces, at))
    put(wider, USED, get(basis.memory, USED))
    for index in range(len(basis.rows) >> 1):
        first, end = places(old_store, index)
        hint = widened(get(old_store.hints, index), len(basis.scratch), len(new.scratch))
        assign(wider, index, first, end, hint)


@inline
def settled(memory: Words) -> Basis:
    """A table whose rows may be read."""
    settle(basis_in(memory))
    return basis_in(memory)
