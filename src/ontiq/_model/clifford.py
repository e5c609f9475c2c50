"""Changes to a state that are neither named gates nor measurements, and reading one element."""

from .._native import (
    Bytes,
    Terms,
    Words,
    count_bits,
    get,
    inline,
    local_terms,
    put,
    routine,
    toggle,
)
from .dice import split_mix
from .layout import Basis, rewritten
from .pauli import NEGATED, Y, bare, index_of
from .steps import expand, lowest_index, settle


@inline
def _negate_marked(basis: Basis, first: int, end: int) -> None:
    """Negate each C_k that `basis.expansion` has, among the pairs of words `range(first, end)`."""
    width = basis.rows.shape[1]
    for row in range(len(basis.rows)):
        odd = 0
        for pair in range(first, end):
            odd ^= get(basis.rows, row * width + 2 * pair + 1) & get(basis.expansion, 2 * pair + 1)
        toggle(basis.phases, row, 2 * count_bits(odd) & 2)


@routine
def negate_by_key(basis: Basis, key: int) -> None:
    """Negate each C_k for which bit k of the key's stream is set."""
    settle(basis)
    for pair in range(basis.rows.shape[1] >> 1):
        put(basis.expansion, 2 * pair + 1, split_mix(key, pair))
    _negate_marked(basis, 0, basis.rows.shape[1] >> 1)


@inline
def _pivot(basis: Basis, terms: Terms, count: int) -> int:
    settle(basis)
    expand(basis, terms, 0, count)
    return lowest_index(basis.expansion, 1)


@routine
def negate_pivot(basis: Basis, terms: Terms, count: int) -> None:
    """Negate the C_k that measuring this product, whose outcome is random, would pivot on."""
    pivot = _pivot(basis, terms, count)
    put(basis.expansion, 2 * (pivot >> 6) + 1, 1 << (pivot & 63))
    _negate_marked(basis, pivot >> 6, (pivot >> 6) + 1)


@routine
def spell_pivot(basis: Basis, terms: Terms, count: int, codes: Bytes) -> None:
    """Write a code for each qubit of the M_k at that pivot, which anticommutes with the product."""
    pivot, width = _pivot(basis, terms, count), basis.rows.shape[1]
    for qubit in range(len(codes)):
        at = 2 * qubit * width + 2 * (pivot >> 6) + 1
        with_z, with_x = get(basis.rows, at), get(basis.rows, at + width)
        put(codes, qubit, with_x >> (pivot & 63) & 1 | (with_z >> (pivot & 63) & 1) << 1)


@routine
def transform(basis: Basis, preimages: Bytes, qubits: Terms, held: Words) -> None:
    """Apply a small Clifford gate. `held` has room for its new rows, each with a word to spare.

    Column 2j of `preimages` is what the gate takes to X on its qubit j, and column 2j + 1 to Z:
    first NEGATED or 0, then a code for each of its qubits.
    """
    settle(basis)
    count, width, terms = preimages.shape[1], basis.rows.shape[1], local_terms()
    for column in range(count):
        put(terms, 0, get(preimages, column) & NEGATED)
        for place in range(count >> 1):
            code = get(preimages, (place + 1) * count + column) & Y
            put(terms, place + 1, bare(get(qubits, place)) | code)
        put(held, column * (width + 1) + width, expand(basis, terms, 0, (count >> 1) + 1))
        for word in range(width):
            put(held, column * (width + 1) + word, get(basis.expansion, word))
    for column in range(count):
        row = 2 * index_of(get(qubits, column >> 1)) + (column & 1)
        for word in range(width):
            put(basis.rows, row * width + word, get(held, column * (width + 1) + word))
        put(basis.phases, row, get(held, column * (width + 1) + width))
        rewritten(basis, row)
