"""Expanding a product in the basis, by multiplying the rows of its factors."""

from typing import NamedTuple

from .._native import Terms, get, inline, routine, scalar, simd
from .layout import C_WORDS, ROWS_AT, SCRATCH_AT, Basis, hint_of
from .rows import clear, multiply, span
from .terms import NEGATED, X, Y, Z, index_of


class Expansion(NamedTuple):
    """A product as `i^power M^a C^b`. The words of a and b start at `basis.memory[at]`."""

    power: int
    hint: int
    at: int


@routine
def expand(basis: Basis, product: Terms) -> Expansion:
    """Write a product's expansion to `basis.scratch`."""
    rows, width = basis.rows, basis.rows.shape[1]
    clear(basis.scratch)
    power = hint = 0
    for index in range(len(product)):
        term = get(product, index)
        power += ((term & NEGATED) >> 1) + (term & Y == Y)  # Y = iXZ
        halves = term & Y
        while halves:
            row = 2 * index_of(term) + scalar.lowest_bit(halves)
            halves = scalar.without_lowest(halves)
            theirs = get(basis.hints, row)
            sign, cancelled = multiply(basis.scratch, 0, rows, row * width, width, theirs)
            power += sign + get(basis.phases, row)
            hint = (hint | theirs) ^ cancelled
    return Expansion(power & 3, hint, SCRATCH_AT)


@inline
def expansion_of(basis: Basis, product: Terms) -> Expansion:
    """`expand`, except that one X or Z is left in its row."""
    term = get(product, 0) if len(product) == 1 else 0
    if term & Y != X and term & Y != Z:
        return expand(basis, product)
    row = 2 * index_of(term) + (term & Y == Z)
    at = get(basis.memory, ROWS_AT) + row * basis.rows.shape[1]
    return Expansion(get(basis.phases, row) + ((term & NEGATED) >> 1), get(basis.hints, row), at)


@inline
def busy_words(basis: Basis, expansion: Expansion, line: int) -> int:
    """Eight bits that say which words of one cache line of an expansion are not zero."""
    width = len(basis.scratch)
    if not expansion.hint & hint_of(line, width):
        return 0
    return simd.nonzero_words(simd.load(basis.memory, expansion.at + line)) & ~(
        -1 << min(8, width - line)
    )


@inline
def lowest_conjugate(basis: Basis, expansion: Expansion) -> int:
    """The lowest k whose C_k is a factor, or -1."""
    line, end = span(expansion.hint, len(basis.scratch))
    while line < end:
        found = busy_words(basis, expansion, line) & C_WORDS
        if found:
            word = line + scalar.lowest_bit(found)
            return 64 * (word >> 1) + scalar.lowest_bit(get(basis.memory, expansion.at + word))
        line += 8
    return -1


@inline
def has_conjugates(basis: Basis, expansion: Expansion) -> bool:
    """Whether any C_k is a factor, so that the product anticommutes with an M_k."""
    return lowest_conjugate(basis, expansion) >= 0
