"""Step B's two changes of basis, as they fall on the rows, and changing the sign of a C_k."""

from .._native import Bytes, Terms, get, inline, put, routine, scalar, toggle
from .conjugation import crossed_row
from .expanding import Expansion, expand, lowest_conjugate
from .layout import LIVE, Basis, full_hint, hint_of
from .rows import clear, multiply, row_crosses, scan_word, turn
from .settling import release, settle_to, true_pivot
from .terms import X, Z
from .waiting_products import include, most_pieces, next_waiting, put_off


@inline
def change_generator(basis: Basis, expansion: Expansion, pivot: int) -> None:
    """Case B.ii: an expansion with no C_k becomes M_k. It waits, unless the pivot is named."""
    put_off(basis, expansion, pivot)
    most = most_pieces(basis) if pivot < 0 else 0
    if get(basis.memory, LIVE) > most:
        settle_to(basis, most)


@routine
def exchange_pair(basis: Basis, product: Terms, outcome: int, pivot: int) -> None:
    """Case B.i: the product, signed by its outcome, becomes M_k, and the old M_k becomes C_k."""
    expansion = expand(basis, product)
    lowest = lowest_conjugate(basis, expansion)
    if get(basis.memory, LIVE):
        lowest = true_pivot(basis, lowest, expansion.hint)
        release(basis, lowest)
        expansion = expand(basis, product)
    pivot, hint = max(lowest, pivot), expansion.hint
    rows, hints, width = basis.rows, basis.hints, basis.rows.shape[1]
    word, column = 2 * (pivot >> 6), 1 << (pivot & 63)
    for base in range(0, len(rows), 64):
        with_m, changed = scan_word(basis, base, word, column, column)
        cleared = with_m & ~changed
        while cleared:
            toggle(rows, (base + scalar.lowest_bit(cleared)) * width + word, column)
            cleared = scalar.without_lowest(cleared)
        while changed:  # G = (GP)P, in which GP has no C_k and P is the new M_k.
            row = base + scalar.lowest_bit(changed)
            changed = scalar.without_lowest(changed)
            at = row * width
            sign, cancelled = multiply(rows, at, basis.scratch, 0, width, hint)
            turn(basis.phases, row, expansion.power + 2 * outcome + sign)
            put(rows, at + word, get(rows, at + word) | column)
            put(hints, row, (get(hints, row) | hint) ^ cancelled | hint_of(word, width))
    mark_conjugate(basis, product, pivot)


@inline
def mark_conjugate(basis: Basis, product: Terms, pivot: int) -> None:
    """End case B.i: the rows that have the new C_k are those that anticommute with the product."""
    rows, width = basis.rows, basis.rows.shape[1]
    word, bit = 2 * (pivot >> 6), pivot & 63
    for index in range(2 * len(product)):
        row = crossed_row(product, index)
        if row >= 0:
            toggle(rows, row * width + word + 1, 1 << bit)
            put(basis.hints, row, get(basis.hints, row) | hint_of(word, width))
            turn(basis.phases, row, 2 * (get(rows, row * width + word) >> bit & 1))


@inline
def _apply_scratch(basis: Basis, hint: int) -> None:
    """Apply as a gate the product of the M_k in `basis.scratch`, which negates their C_k."""
    for row in range(len(basis.rows)):
        toggle(basis.phases, row, 2 * row_crosses(basis, row, hint))


@routine
def negate_by_key(basis: Basis, key: int) -> None:
    """Negate each C_k for which bit k of the key's stream is set."""
    count, width = len(basis.rows) >> 1, basis.rows.shape[1]
    for pair in range(width >> 1):
        put(basis.scratch, 2 * pair, scalar.split_mix(key, pair))
    index = next_waiting(basis.memory, 0, count, -1)
    while index < count:
        if scalar.split_mix(key, index >> 6) >> (index & 63) & 1:
            include(basis, index)
        index = next_waiting(basis.memory, index + 1, count, -1)
    _apply_scratch(basis, full_hint(width))


@routine
def negate_by_coins(basis: Basis, coins: Bytes, first: int) -> None:
    """Negate each C_k from `first` on whose coin is 1. Nothing may be waiting."""
    clear(basis.scratch)
    for index in range(first, len(basis.rows) >> 1):
        toggle(basis.scratch, 2 * (index >> 6), get(coins, index) << (index & 63))
    _apply_scratch(basis, full_hint(len(basis.scratch)))


@routine
def _expand_pivot(basis: Basis, product: Terms) -> int:
    """Expand the M_k that measuring this product would pivot on, in case B.i. Returns a hint."""
    expansion = expand(basis, product)
    pivot = true_pivot(basis, lowest_conjugate(basis, expansion), expansion.hint)
    clear(basis.scratch)
    put(basis.scratch, 2 * (pivot >> 6), 1 << (pivot & 63))
    return include(basis, pivot) | hint_of(2 * (pivot >> 6), len(basis.scratch))


@routine
def negate_pivot(basis: Basis, product: Terms) -> None:
    """Negate the C_k that measuring this product, whose outcome is random, would pivot on."""
    _apply_scratch(basis, _expand_pivot(basis, product))


@routine
def spell_pivot(basis: Basis, product: Terms, codes: Bytes) -> None:
    """Write a code for each qubit of the M_k at that pivot, which anticommutes with the product."""
    hint = _expand_pivot(basis, product)
    for qubit in range(len(codes)):
        has_z = row_crosses(basis, 2 * qubit, hint)
        put(codes, qubit, X * row_crosses(basis, 2 * qubit + 1, hint) | Z * has_z)
