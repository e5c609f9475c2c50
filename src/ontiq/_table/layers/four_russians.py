"""Case B.i for all members of a layer in one pass over the rows, by the method of Four Russians.

A row's *picks* are the members whose old C_k it has. Each byte of them picks, from a table, the XOR
of up to eight Q_i. The tables cover two cache lines of the columns at a time.
"""

from ..._native import (
    Terms,
    Vector,
    Words,
    get,
    inline,
    put,
    routine,
    row_of,
    scalar,
    simd,
    toggle,
    window,
)
from ..layout import C_WORDS, ROWS_AT, Basis, hint_of, stretch_bits
from ..pivoting import mark_conjugate
from ..rows import clear, crosses, rows_touching, span, turn
from .held_products import (
    COUNT,
    FACTORS,
    HINT,
    MOST,
    PIVOT,
    PIVOT_HINT,
    POWER,
    TABLES,
    Layer,
    flip_crossings,
    on_pivots,
    product_at,
    write_pivots,
)

_AHEAD = 12  # Rows to fetch early.
# `Layer.changed` has these for each row with any picks. The sign is the parity of its word.
_ROW, _PICKS, _SIGN, _FIELDS = range(4)


@routine
def _tabulate(layer: Layer, line: int, half: int) -> int:
    """Fill the tables of the M_k (half 0) or C_k (half 1) of two lines.

    Returns 0, and fills nothing, if no Q_i has any C_k there.
    """
    products, count, found = layer.products, get(layer.members, COUNT), 1 - half
    stride = products.shape[1]
    for at in range(line, line + half * count * stride, stride):
        found |= simd.nonzero_words(
            simd.regroup(simd.load(products, at), simd.load(products, at + 8))[1]
        )
    for member in range(MOST if found else 0):
        at, step = half * TABLES + 8 * 256 * (member >> 3), 8 << (member & 7)
        if step == 8:
            simd.store(layer.sums, at, simd.splat(0))
        start, end = member * stride + line, at + step * (member < count)
        m_bits, c_bits = simd.regroup(simd.load(products, start), simd.load(products, start + 8))
        added = c_bits if half else m_bits
        while at < end:
            simd.store(layer.sums, at + step, simd.load(layer.sums, at) ^ added)
            at += 8
    return found


@inline
def _sum_of(sums: Words, half: int, picks: int) -> Vector:
    total = simd.splat(0)
    for byte in range(8):
        total ^= simd.load(sums, half * TABLES + 8 * (256 * byte + (picks >> 8 * byte & 255)))
    return total


@inline
def _rewrite_products(layer: Layer, width: int) -> int:
    """Write the Q_i in the new basis, and their signs. Returns those that have a factor i.

    What a row's sign owes to the columns K, and to putting its Q_i in order, is a quadratic form
    in its picks. The first word after each Q_i's columns is a row of that form.
    """
    members, products = layer.members, layer.products
    count, stride, imaginary = get(members, COUNT), products.shape[1], 0
    for member in range(count):
        at, power = member * stride, get(members, POWER + member)
        form = on_pivots(layer, products, at) ^ (power >> 1 & 1) << member
        for later in range(member + 1, count):
            hint = get(members, HINT + member) & get(members, HINT + later)
            form ^= crosses(products, at, products, later * stride, width, hint) << later
        put(products, at + stride - 16, form)
        imaginary |= (power & 1) << member
        write_pivots(layer, products, at, get(members, FACTORS + member))
    return imaginary


@routine
def _pick(layer: Layer, basis: Basis, rows: Words) -> int:
    """Clear the columns K, and list the rows that had a C_k there. Returns the list's length."""
    width, products, changed = basis.rows.shape[1], layer.products, layer.changed
    pivots, pivot_hint = MOST * products.shape[1], get(layer.members, PIVOT_HINT)
    imaginary, end = _rewrite_products(layer, width), 0
    _tabulate(layer, products.shape[1] - 16, 0)
    for base in range(0, len(basis.rows), 64):
        found = rows_touching(basis.hints, base, pivot_hint)
        while found:
            row = base + scalar.lowest_bit(found)
            found = scalar.without_lowest(found)
            first, last = span(pivot_hint & get(basis.hints, row), width)
            line, seen = first, simd.splat(0)
            while line < last:
                scalar.prefetch(rows, (row + _AHEAD) * width + line)
                seen |= simd.load(rows, row * width + line) & simd.load(products, pivots + line)
                line += 8
            halves = simd.nonzero_words(seen)
            picks = on_pivots(layer, rows, row * width + 1) if halves & C_WORDS else 0
            while halves and first < last:
                kept = simd.load(products, pivots + first) ^ simd.splat(-1)
                simd.store(rows, row * width + first, simd.load(rows, row * width + first) & kept)
                first += 8
            if picks:
                turn(basis.phases, row, scalar.count_bits(picks & imaginary))
                put(changed, end + _ROW, row)
                put(changed, end + _PICKS, picks)
                put(changed, end + _SIGN, picks & simd.word_of(_sum_of(layer.sums, 0, picks), 0))
                end += _FIELDS
    return end


@routine
def _add_lines(layer: Layer, basis: Basis, rows: Words, line: int, end: int) -> None:
    """Multiply two lines of each listed row by those of its Q_i."""
    width, changed, hints = basis.rows.shape[1], layer.changed, basis.hints
    _tabulate(layer, line, 0)
    has_c = _tabulate(layer, line, 1)
    hint, next_hint = hint_of(line, width), hint_of(line + 8, width) if line + 8 < width else 0
    unseen = ~(hint | next_hint) if stretch_bits(width) <= 4 else -1
    at = latest = 0
    m_added = c_added = simd.splat(0)
    while at < end:
        ahead = get(changed, min(at + _FIELDS * _AHEAD, end - _FIELDS)) * width + line
        scalar.prefetch(rows, ahead)
        scalar.prefetch(rows, ahead + 8)
        row, picks = get(changed, at + _ROW), get(changed, at + _PICKS)
        if picks != latest:  # Once a qubit is measured, its two rows often have the same.
            latest, m_added = picks, _sum_of(layer.sums, 0, picks)
            c_added = _sum_of(layer.sums, 1, picks) if has_c else c_added
        if simd.nonzero_words(m_added | c_added):
            start = row * width + line
            m_bits, c_bits = simd.regroup(simd.load(rows, start), simd.load(rows, start + 8))
            toggle(changed, at + _SIGN, simd.fold(c_bits & m_added))
            first, second = simd.regroup(m_bits ^ m_added, c_bits ^ c_added)
            simd.store(rows, start, first)
            simd.store(rows, start + 8, second)
            left = hint & -(simd.nonzero_words(first) != 0) | next_hint & -(
                simd.nonzero_words(second) != 0
            )
            put(hints, row, get(hints, row) & unseen | left)
        at += _FIELDS


@routine
def finish_layer(layer: Layer, basis: Basis, terms: Terms) -> None:
    """Do case B.i on the rows for all members, and empty the layer."""
    members, products, changed = layer.members, layer.products, layer.changed
    count, hint, width = get(members, COUNT), get(members, PIVOT_HINT), basis.rows.shape[1]
    if count == 0:
        return
    # A row's last lines may reach into what follows it, where they change nothing.
    rows = window(basis.memory, get(basis.memory, ROWS_AT), basis.rows.size + 16, 1)
    end = _pick(layer, basis, rows)
    for member in range(count):
        hint |= get(members, HINT + member)
    for line in range(0, width, 16):
        if hint & (hint_of(line, width) | hint_of(min(line + 8, width - 1), width)):
            _add_lines(layer, basis, rows, line, end)
    for at in range(0, end, _FIELDS):
        turn(basis.phases, get(changed, at + _ROW), 2 * scalar.count_bits(get(changed, at + _SIGN)))

    for member in range(count):
        flip_crossings(layer, product_at(layer, terms, member), member)
        mark_conjugate(basis, product_at(layer, terms, member), get(members, PIVOT + member))
        clear(row_of(products, member))
    clear(row_of(products, MOST))
    clear(members)
