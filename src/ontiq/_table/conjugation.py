"""Gates on a table. Each rewrites only the rows of its own qubits."""

from .._native import Bytes, Terms, Words, get, inline, part, put, routine, scalar, toggle
from .expanding import expand
from .layout import Basis, rewritten
from .recipes import ARITY, NUM_MOVES, PHASES, move_at, row_at
from .rows import multiply_row, swap_rows, turn
from .terms import NEGATED, X, Y, Z, bare, index_of


@inline
def apply_pauli(basis: Basis, term: int) -> None:
    """A Pauli gate negates the rows that it anticommutes with."""
    toggle(basis.phases, 2 * index_of(term), term & Z)
    toggle(basis.phases, 2 * index_of(term) + 1, 2 * (term & X))


@routine
def conjugate(basis: Basis, recipe: Words, terms: Terms) -> None:
    """Apply a gate to each qubit, or pair of qubits."""
    rows, phases, hints = basis.rows, basis.phases, basis.hints
    width, arity = rows.shape[1], get(recipe, ARITY)
    turned = at = 0  # Most gates need no last turn.
    for row in range(2 * arity):
        turned = row + 1 if get(recipe, PHASES + row) else turned
    while at < len(terms):
        first, second = 2 * index_of(get(terms, at)), 2 * index_of(get(terms, at + arity - 1))
        at += arity
        for index in range(get(recipe, NUM_MOVES)):
            target, source, swaps = move_at(recipe, index, first, second)
            hint = get(hints, source)
            if swaps:
                swap_rows(rows, phases, target, source, hint | get(hints, target))
                put(hints, source, get(hints, target))
                put(hints, target, hint)
            else:
                power = multiply_row(basis, target, rows, source * width, hint)
                turn(phases, target, power + get(phases, source))
        for row in range(turned):
            turn(phases, row_at(row, first, second), get(recipe, PHASES + row))


@inline
def crossed_row(product: Terms, index: int) -> int:
    """A row that anticommutes with a product, or -1. There are two indices for each term."""
    term = get(product, index >> 1)
    return 2 * index_of(term) + 1 - (index & 1) if term >> (index & 1) & 1 else -1


@routine
def rotate(basis: Basis, product: Terms) -> None:
    """Phase the -1 eigenspace of a product P by i: a row G that anticommutes becomes -iGP."""
    expansion = expand(basis, product)
    for index in range(2 * len(product)):
        row = crossed_row(product, index)
        if row >= 0:
            power = multiply_row(basis, row, basis.scratch, 0, expansion.hint)
            turn(basis.phases, row, expansion.power + 3 + power)


@routine
def transform(basis: Basis, preimages: Bytes, qubits: Terms, held: Words) -> None:
    """Apply a small Clifford gate. `held` has room for its new rows, each with a word to spare.

    Column 2j of `preimages` is what the gate takes to X on its qubit j, and column 2j + 1 to Z:
    first NEGATED or 0, then a code for each of its qubits.
    """
    count, width, terms = preimages.shape[1], basis.rows.shape[1], scalar.local_terms()
    for column in range(count):
        put(terms, 0, get(preimages, column) & NEGATED)
        for place in range(count >> 1):
            code = get(preimages, (place + 1) * count + column) & Y
            put(terms, place + 1, bare(get(qubits, place)) | code)
        put(held, column * (width + 1) + width, expand(basis, part(terms, 0, count // 2 + 1)).power)
        for word in range(width):
            put(held, column * (width + 1) + word, get(basis.scratch, word))
    for column in range(count):
        row = 2 * index_of(get(qubits, column >> 1)) + (column & 1)
        for word in range(width):
            put(basis.rows, row * width + word, get(held, column * (width + 1) + word))
        put(basis.phases, row, get(held, column * (width + 1) + width))
        rewritten(basis, row)
