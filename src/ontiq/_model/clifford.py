"""Changes to a state that are neither named gates nor measurements, and reading one element."""

from .._native import (
    Bytes,
    Terms,
    Words,
    get,
    inline,
    local_terms,
    put,
    routine,
    toggle,
)
from .dice import split_mix
from .layout import Basis, full_hint, hint_of, rewritten
from .pauli import NEGATED, Y, bare, index_of
from .rows import clear, row_crosses
from .steps import expand, lowest_index
from .store import include, next_waiting
from .waiting import true_pivot


@inline
def _apply_product(basis: Basis, hint: int) -> None:
    """Apply as a gate the product of the M_k in `basis.expansion`, which negates their C_k."""
    for row in range(len(basis.rows)):
        toggle(basis.phases, row, 2 * row_crosses(basis, row, hint))


@routine
def negate_by_key(basis: Basis, key: int) -> None:
    """Negate each C_k for which bit k of the key's stream is set."""
    count, width = len(basis.rows) >> 1, basis.rows.shape[1]
    for pair in range(width >> 1):
        put(basis.expansion, 2 * pair, split_mix(key, pair))
    index = next_waiting(basis.memory, 0, count, -1)
    while index < count:
        if split_mix(key, index >> 6) >> (index & 63) & 1:
            include(basis, index)
        index = next_waiting(basis.memory, index + 1, count, -1)
    _apply_product(basis, full_hint(width))


@routine
def _expand_pivot(basis: Basis, terms: Terms, count: int) -> int:
    """Expand the M_k that measuring this product would pivot on, in case B.i. Returns a hint."""
    hint = expand(basis, terms, 0, count)[1]
    pivot = true_pivot(basis, lowest_index(basis.expansion, 1, hint), hint)
    clear(basis.expansion)
    put(basis.expansion, 2 * (pivot >> 6), 1 << (pivot & 63))
    return include(basis, pivot) | hint_of(2 * (pivot >> 6), len(basis.expansion))


@routine
def negate_pivot(basis: Basis, terms: Terms, count: int) -> None:
    """Negate the C_k that measuring this product, whose outcome is random, would pivot on."""
    _apply_product(basis, _expand_pivot(basis, terms, count))


@routine
def spell_pivot(basis: Basis, terms: Terms, count: int, codes: Bytes) -> None:
    """Write a code for each qubit of the M_k at that pivot, which anticommutes with the product."""
    hint = _expand_pivot(basis, terms, count)
    for qubit in range(len(codes)):
        with_z, with_x = (
            row_crosses(basis, 2 * qubit, hint),
            row_crosses(basis, 2 * qubit + 1, hint),
        )
        put(codes, qubit, with_x | with_z << 1)


@routine
def transform(basis: Basis, preimages: Bytes, qubits: Terms, held: Words) -> None:
    """Apply a small Clifford gate. `held` has room for its new rows, each with a word to spare.

    Column 2j of `preimages` is what the gate takes to X on its qubit j, and column 2j + 1 to Z:
    first NEGATED or 0, then a code for each of its qubits.
    """
    count, width, terms = preimages.shape[1], basis.rows.shape[1], local_terms()
    for column in range(count):
        put(terms, 0, get(preimages, column) & NEGATED)
        for place in range(count >> 1):
            code = get(preimages, (place + 1) * count + column) & Y
            put(terms, place + 1, bare(get(qubits, place)) | code)
        put(held, column * (width + 1) + width, expand(basis, terms, 0, (count >> 1) + 1)[0])
        for word in range(width):
            put(held, column * (width + 1) + word, get(basis.expansion, word))
    for column in range(count):
        row = 2 * index_of(get(qubits, column >> 1)) + (column & 1)
        for word in range(width):
            put(basis.rows, row * width + word, get(held, column * (width + 1) + word))
        put(basis.phases, row, get(held, column * (width + 1) + width))
        rewritten(basis, row)
