"""Case B.i for up to 64 commuting products at once, in one pass over the rows.

That case is a change of basis, so it can be left undone while Pauli gates act on the rows. Call
the products that are held back *members*, and their pivots K. Gauss-Jordan elimination gives a
product Q_i of members that has the old C_k of member i and no other old C_k in K. Times the right
Q_i, any Pauli loses all those C_k. What is left is its new expansion, except that the members used
are now its M_k in K, and those that it anticommutes with are its C_k.
"""

from typing import NamedTuple

from .._native import (
    Terms,
    Vector,
    Words,
    aligned_words,
    count_bits,
    even_to_odd,
    fold,
    gather,
    get,
    inline,
    load,
    lowest_bit,
    nonzero_words,
    prefetch,
    put,
    routine,
    splat,
    store,
    toggle,
    window,
    without_lowest,
    word_of,
)
from .layout import CAPACITY, LIVE, ROWS_AT, WIDTH, Basis, hint_of
from .pauli import index_of
from .rows import clear, crosses, multiply_rows, rows_touching, span, turn
from .steps import expand, lowest_index, mark_conjugate, measure, step_a, step_c
from .waiting import most_pieces, put_off, release, settle_to, true_pivot, waits

_MOST = 64
# The rows of `Layer.members`. The last has the count, and a hint for the pivots.
_START, _STOP, _PIVOT, _WORD, _BIT, _POWER, _HINT, _FACTORS, _TOTALS = range(0, 9 * _MOST, _MOST)
_COUNT, _PIVOT_HINT = _TOTALS, _TOTALS + 1


class Layer(NamedTuple):
    """Room for the members. All but the last two arrays are zero while there are none."""

    members: Words  # For each: its terms, its pivot, and Q_i's phase, hint and members.
    products: Words  # The Q_i in whole lines, and a line for their signs. Then a row with K.
    crossed: Words  # For each row of the state, the members that it anticommutes with.
    sums: Words  # For one line, the XOR of any Q_i that a byte picks.
    changed: Words  # For each row that changes: its number, its Q_i, and its sign as a parity.


def layer_for(memory: Words) -> Layer:
    """An empty layer that fits this state."""
    rows, lines = 2 * memory.item(CAPACITY), -(-memory.item(WIDTH) // 8)
    return Layer(
        aligned_words(_TOTALS + 2),
        aligned_words(_MOST + 1, 8 * lines + 8),
        aligned_words(rows),
        aligned_words(8 * 256, 8, zeroed=False),
        aligned_words(rows + _AHEAD, 3, zeroed=False),
    )


_AHEAD = 16  # Rows to fetch early.


@routine
def _on_pivots(layer: Layer, words: Words, start: int) -> int:
    """A bit for each member: the one at its pivot in the row, or half of a row, at `start`."""
    members, found = layer.members, 0
    row = window(words, start, len(words) - start, 1)
    for first in range(0, get(members, _COUNT), 8):
        picked = gather(row, window(members, _WORD + first, 8, 1))
        found |= nonzero_words(picked & load(members, _BIT + first)) << first
    return found


@routine
def _write_pivots(layer: Layer, words: Words, start: int, bits: int) -> None:
    """Give a row these members as its M_k in K, and no C_k there."""
    for member in range(get(layer.members, _COUNT)):
        at, bit = start + get(layer.members, _WORD + member), get(layer.members, _BIT + member)
        put(words, at, get(words, at) & ~bit | bit & -(bits >> member & 1))
        put(words, at + 1, get(words, at + 1) & ~bit)


@routine
def _commutes(layer: Layer, terms: Terms, start: int, stop: int) -> bool:
    crossed = 0
    for index in range(2 * start, 2 * stop):
        term = get(terms, index >> 1)
        if term >> (index & 1) & 1:
            crossed ^= get(layer.crossed, 2 * index_of(term) + (index & 1))
    return crossed == 0


@inline
def _join(layer: Layer, expansion: Words, pivot: int, power: int, hint: int, factors: int) -> None:
    """Add the Q_i of a new member, and take its C_k out of the others."""
    members, products, width = layer.members, layer.products, len(expansion)
    count, stride = get(members, _COUNT), products.shape[1]
    word, bit = 2 * (pivot >> 6), 1 << (pivot & 63)
    for other in range(count + 1):  # The new one starts as the identity.
        if other == count or get(products, other * stride + word + 1) & bit:
            sign, cancelled = multiply_rows(products, other * stride, expansion, 0, width, hint)
            put(members, _POWER + other, get(members, _POWER + other) + power + sign)
            put(members, _HINT + other, (get(members, _HINT + other) | hint) ^ cancelled)
            toggle(members, _FACTORS + other, factors | 1 << count)
    for half in range(2):
        toggle(products, _MOST * stride + word + half, bit)
    put(members, _PIVOT + count, pivot)
    put(members, _WORD + count, word)
    put(members, _BIT + count, bit)
    put(members, _PIVOT_HINT, get(members, _PIVOT_HINT) | hint_of(word, width))
    put(members, _COUNT, count + 1)


@routine
def measure_in(layer: Layer, basis: Basis, terms: Terms, start: int, stop: int, coin: int) -> int:
    """`measure`, but until `finish` only this and Pauli gates may act on the state."""
    members, expansion, width = layer.members, basis.expansion, len(basis.expansion)
    if get(members, _COUNT) == _MOST or not _commutes(layer, terms, start, stop):
        finish(layer, basis, terms)
    power, hint = expand(basis, terms, start, stop)
    meets = hint & get(members, _PIVOT_HINT)
    picks, factors = _on_pivots(layer, expansion, 1) if meets else 0, 0
    while picks:
        member = lowest_bit(picks)
        picks = without_lowest(picks)
        at, theirs = member * layer.products.shape[1], get(members, _HINT + member)
        sign, cancelled = multiply_rows(expansion, 0, layer.products, at, width, theirs)
        power += sign + get(members, _POWER + member)
        hint = (hint | theirs) ^ cancelled
        factors ^= get(members, _FACTORS + member)
    outcome, pivot = step_a(power), lowest_index(expansion, 1, hint)

    if pivot < 0:
        if meets:
            _write_pivots(layer, expansion, 0, factors)
            hint |= get(members, _PIVOT_HINT)
        pivot = lowest_index(expansion, 0, hint)
        if pivot >= 0:
            put_off(basis, pivot, hint)
        if get(basis.memory, LIVE) > most_pieces(basis):
            finish(layer, basis, terms)
            settle_to(basis, most_pieces(basis))
    else:
        if get(basis.memory, LIVE):
            pivot = true_pivot(basis, pivot, hint)
            if waits(basis, pivot):  # It has to enter the rows, which have to be up to date.
                finish(layer, basis, terms)
                return measure(basis, terms, start, stop, coin, -1)
        member = get(members, _COUNT)
        put(members, _START + member, start)
        put(members, _STOP + member, stop)
        _note_crossings(layer, terms, member)
        _join(layer, expansion, pivot, power + 2 * outcome, hint, factors)
        if get(basis.memory, LIVE):
            release(basis, pivot)
    step_c(basis, terms, start, stop, coin)
    return outcome


@routine
def _note_crossings(layer: Layer, terms: Terms, member: int) -> None:
    """Flip a member's bit for each row that anticommutes with it."""
    start, stop = get(layer.members, _START + member), get(layer.members, _STOP + member)
    for index in range(2 * start, 2 * stop):
        term = get(terms, index >> 1)
        row = 2 * index_of(term) + 1 - (index & 1)
        toggle(layer.crossed, row, (term >> (index & 1) & 1) << member)


@routine
def _tabulate(layer: Layer, line: int) -> None:
    """Fill `layer.sums` from one line of the Q_i: the method of Four Russians."""
    for member in range(_MOST):
        table, step = 256 * 8 * (member >> 3), 8 << (member & 7)
        if step == 8:
            store(layer.sums, table, splat(0))
        if member < get(layer.members, _COUNT):
            added = load(layer.products, member * layer.products.shape[1] + line)
            for at in range(table, table + step, 8):
                store(layer.sums, at + step, load(layer.sums, at) ^ added)


@inline
def _sum_of(sums: Words, picks: int) -> Vector:
    total = splat(0)
    for byte in range(8):
        total ^= load(sums, 8 * (256 * byte + (picks >> 8 * byte & 255)))
    return total


@inline
def _prepare(layer: Layer, width: int) -> int:
    """Write the Q_i in the new basis, and their sign line. Returns those with a factor i.

    What a row's sign owes to the columns K, and to putting its Q_i in order, is a quadratic form
    in its picks. The first word of each sign line is a row of that form.
    """
    members, products = layer.members, layer.products
    count, stride, imaginary = get(members, _COUNT), products.shape[1], 0
    for member in range(count):
        at, power = member * stride, get(members, _POWER + member)
        form = _on_pivots(layer, products, at) ^ (power >> 1 & 1) << member
        for later in range(member + 1, count):
            hint = get(members, _HINT + member) & get(members, _HINT + later)
            form ^= crosses(products, at, products, later * stride, width, hint) << later
        put(products, at + stride - 8, form)
        imaginary |= (power & 1) << member
        _write_pivots(layer, products, at, get(members, _FACTORS + member))
    return imaginary


@routine
def finish(layer: Layer, basis: Basis, terms: Terms) -> None:
    """Do case B.i on the rows for all members, and empty the layer."""
    members, products, changed = layer.members, layer.products, layer.changed
    count, pivot_hint = get(members, _COUNT), get(members, _PIVOT_HINT)
    if count == 0:
        return
    width, stride, hints = basis.rows.shape[1], products.shape[1], basis.hints
    # A row's last line may reach into what follows it, where it changes nothing.
    rows = window(basis.memory, get(basis.memory, ROWS_AT), basis.rows.size + 8, 1)
    imaginary, used = _prepare(layer, width), 0
    _tabulate(layer, stride - 8)
    for base in range(0, len(basis.rows), 64):
        found = rows_touching(hints, base, pivot_hint)
        while found:
            row = base + lowest_bit(found)
            found = without_lowest(found)
            word, end = span(pivot_hint & get(hints, row), width)
            seen = splat(0)
            for line in range(word, end, 8):
                prefetch(rows, (row + _AHEAD) * width + line)
                seen |= load(rows, row * width + line) & load(products, _MOST * stride + line)
            if not nonzero_words(seen):
                continue
            picks = _on_pivots(layer, rows, row * width + 1)
            for line in range(word, end, 8):
                at = row * width + line
                store(
                    rows, at, load(rows, at) & (load(products, _MOST * stride + line) ^ splat(-1))
                )
            turn(basis.phases, row, count_bits(picks & imaginary))
            put(changed, 3 * used, row)
            put(changed, 3 * used + 1, picks)
            put(changed, 3 * used + 2, picks & word_of(_sum_of(layer.sums, picks), 0))
            used += picks != 0

    hint = pivot_hint
    for member in range(count):
        hint |= get(members, _HINT + member)
    for line in range(0, width, 8):
        stretch = hint_of(line, width)
        if not hint & stretch:
            continue
        _tabulate(layer, line)
        for at in range(0, 3 * used, 3):
            prefetch(rows, get(changed, min(at + 3 * _AHEAD, 3 * used - 3)) * width + line)
            added, row = _sum_of(layer.sums, get(changed, at + 1)), get(changed, at)
            if nonzero_words(added):
                ours = load(rows, row * width + line)
                store(rows, row * width + line, ours ^ added)
                toggle(changed, at + 2, fold(ours & even_to_odd(added)))
                put(hints, row, get(hints, row) | stretch)
        for member in range(count):
            store(products, member * stride + line, splat(0))
        store(products, _MOST * stride + line, splat(0))
    for at in range(0, 3 * used, 3):
        turn(basis.phases, get(changed, at), 2 * count_bits(get(changed, at + 2)))

    for member in range(count):
        _note_crossings(layer, terms, member)
        start, stop = get(members, _START + member), get(members, _STOP + member)
        mark_conjugate(basis, terms, start, stop, get(members, _PIVOT + member))
    clear(members)
