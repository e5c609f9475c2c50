"""The record of a layer: up to 64 commuting products, its *members*, whose case B.i is not done.

That case is a change of basis, so it can be left undone while Pauli gates act on the rows. Call
the members' pivots K. Gauss-Jordan elimination gives a product Q_i of members that has the old C_k
of member i and no other old C_k in K. Times the right Q_i, any Pauli loses all those C_k. What is
left is its new expansion, except in K: there its M_k are the members used, and its C_k are those
that it anticommutes with.
"""

from typing import NamedTuple

from ..._native import (
    Terms,
    Words,
    aligned_words,
    get,
    inline,
    part,
    put,
    routine,
    simd,
    toggle,
    window,
)
from ..conjugation import crossed_row
from ..layout import CAPACITY, WIDTH, hint_of
from ..rows import multiply_rows
from ..terms import index_of

LAYERS_FROM = 192  # With this many qubits and measurements, layers pay.
MOST = 64
# The parts of `Layer.members`. For each member: its range of terms; its pivot, also as a word and a
# bit; and Q_i's phase, hint and members. Then their number, and a hint that covers K.
START, STOP, PIVOT, _WORD, _BIT, POWER, HINT, FACTORS, COUNT = range(0, 9 * MOST, MOST)
# Last, of the product at hand: the members that it was multiplied by, and whether it may meet K.
PIVOT_HINT, USED_MEMBERS, MEETS, _SIZE = range(COUNT + 1, COUNT + 5)
TABLES = 8 * 256 * 8  # The words of eight tables, each of 256 vectors.


class Layer(NamedTuple):
    """Room for the members. The first three arrays are zero while there are none."""

    members: Words
    products: Words  # The Q_i, then a row with all of K. Each ends in two lines for signs.
    crossed: Words  # For each row of the state, the members that it anticommutes with.
    sums: Words  # Scratch for `four_russians`.
    changed: Words


def layer_for(memory: Words) -> Layer:
    """An empty layer that fits this state."""
    rows, width = 2 * memory.item(CAPACITY), memory.item(WIDTH) + 15 & -16
    shapes = (_SIZE,), (MOST + 1, width + 16), (rows,)
    members, products, crossed = (aligned_words(*shape) for shape in shapes)
    sums = aligned_words(2 * TABLES, zeroed=False)
    return Layer(members, products, crossed, sums, aligned_words(3 * rows, zeroed=False))


@routine
def on_pivots(layer: Layer, words: Words, start: int) -> int:
    """The members whose M_k the row at `start` has. One word further on, those whose C_k it has."""
    members, found = layer.members, 0
    row = window(words, start, words.size - start, 1)
    first = 0
    while first < get(members, COUNT):
        picked = simd.gather(row, window(members, _WORD + first, 8, 1))
        found |= simd.nonzero_words(picked & simd.load(members, _BIT + first)) << first
        first += 8
    return found


@routine
def write_pivots(layer: Layer, words: Words, start: int, chosen: int) -> None:
    """Give the row at `start` these members as its M_k in K, and no C_k there."""
    for member in range(get(layer.members, COUNT)):
        at, bit = start + get(layer.members, _WORD + member), get(layer.members, _BIT + member)
        put(words, at, get(words, at) & ~bit | bit & -(chosen >> member & 1))
        put(words, at + 1, get(words, at + 1) & ~bit)


@inline
def commutes(layer: Layer, product: Terms) -> bool:
    """Whether a product commutes with every member."""
    crossed = 0
    for index in range(len(product)):
        term = get(product, index)
        for half in range(2):
            crossed ^= get(layer.crossed, 2 * index_of(term) + half) & -(term >> half & 1)
    return crossed == 0


@inline
def product_at(layer: Layer, terms: Terms, member: int) -> Terms:
    """A member's product."""
    return part(terms, get(layer.members, START + member), get(layer.members, STOP + member))


@routine
def flip_crossings(layer: Layer, product: Terms, member: int) -> None:
    """Flip a member's bit for each row that anticommutes with it."""
    for index in range(2 * len(product)):
        if crossed_row(product, index) >= 0:
            toggle(layer.crossed, crossed_row(product, index), 1 << member)


@inline
def add_member(
    layer: Layer, expansion: Words, pivot: int, power: int, hint: int, factors: int
) -> None:
    """Add a member, which times these others is the expansion, and take its C_k out of each Q_i."""
    members, products, width = layer.members, layer.products, len(expansion)
    count, stride = get(members, COUNT), products.shape[1]
    word, bit = 2 * (pivot >> 6), 1 << (pivot & 63)
    for other in range(count + 1):  # The new Q_i starts as the identity.
        if other == count or get(products, other * stride + word + 1) & bit:
            sign, cancelled = multiply_rows(products, other * stride, expansion, 0, width, hint)
            put(members, POWER + other, get(members, POWER + other) + power + sign)
            put(members, HINT + other, (get(members, HINT + other) | hint) ^ cancelled)
            toggle(members, FACTORS + other, factors | 1 << count)
    for half in range(2):
        toggle(products, MOST * stride + word + half, bit)
    put(members, PIVOT + count, pivot)
    put(members, _WORD + count, word)
    put(members, _BIT + count, bit)
    put(members, PIVOT_HINT, get(members, PIVOT_HINT) | hint_of(word, width))
    put(members, COUNT, count + 1)
