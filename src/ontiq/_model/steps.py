"""The model's rules on one state: gates, and steps A, B and C of a measurement."""

from .._native import (
    Terms,
    Words,
    get,
    inline,
    lowest_bit,
    put,
    routine,
    toggle,
    without_lowest,
)
from .gates import ARITY, MOVES, NUM_MOVES, PHASES, is_swap, row_at, source_of, target_of
from .layout import EXPANSION_AT, LIVE, ROWS_AT, Basis, hint_of
from .pauli import NEGATED, X, Y, Z, index_of
from .rows import clear, multiply, multiply_row, scan_word, span, swap_rows, turn
from .store import most_pieces, put_off
from .waiting import release, settle, settle_to, true_pivot


@inline
def apply_pauli(basis: Basis, term: int) -> None:
    """A Pauli gate negates the rows that it anticommutes with."""
    toggle(basis.phases, 2 * index_of(term), term & Z)
    toggle(basis.phases, 2 * index_of(term) + 1, 2 * (term & X))


@routine
def conjugate(basis: Basis, recipe: Words, terms: Terms, start: int, stop: int) -> None:
    """Apply a gate to each qubit, or pair of qubits, of `terms[start:stop]`."""
    rows, phases, hints = basis.rows, basis.phases, basis.hints
    width, arity = rows.shape[1], get(recipe, ARITY)
    turned = 0  # Most gates need no last turn.
    for row in range(2 * arity):
        turned = row + 1 if get(recipe, PHASES + row) else turned
    while start < stop:
        first = 2 * index_of(get(terms, start))
        second = 2 * index_of(get(terms, start + arity - 1))
        start += arity
        for index in range(get(recipe, NUM_MOVES)):
            move = get(recipe, MOVES + index)
            target = row_at(target_of(move), first, second)
            source = row_at(source_of(move), first, second)
            hint = get(hints, source)
            if is_swap(move):
                swap_rows(rows, phases, target, source, hint | get(hints, target))
                put(hints, source, get(hints, target))
                put(hints, target, hint)
            else:
                power = multiply_row(basis, target, rows, source * width, hint)
                turn(phases, target, power + get(phases, source))
        for row in range(turned):
            turn(phases, row_at(row, first, second), get(recipe, PHASES + row))


@routine
def expand(basis: Basis, terms: Terms, start: int, stop: int) -> tuple[int, int]:
    """Write the product `terms[start:stop]` as `i^p M^a C^b`, in `basis.expansion`.

    Returns p and a hint.
    """
    rows, out = basis.rows, basis.expansion
    width = rows.shape[1]
    clear(out)
    power = hint = 0
    for index in range(start, stop):
        term = get(terms, index)
        power += (term & NEGATED) >> 1
        power += (term & Y) == Y  # Y = iXZ
        halves = term & Y
        while halves:
            row = 2 * index_of(term) + lowest_bit(halves)
            halves = without_lowest(halves)
            sign, cancelled = multiply(out, 0, rows, row * width, width, get(basis.hints, row))
            power += sign + get(basis.phases, row)
            hint = (hint | get(basis.hints, row)) ^ cancelled
    return power & 3, hint


@inline
def step_a(power: int) -> int:
    """Retrieve the outcome. `M^a C^b` is `i^-p P`, which is `(-1)^v i^w P`."""
    return (-power & 3) >> 1


@inline
def lowest_index(expansion: Words, half: int, hint: int) -> int:
    """The lowest k with m_k (half 0) or c_k (half 1) set, or -1."""
    word, end = span(hint, len(expansion))
    while word < end:
        bits = get(expansion, word + half)
        if bits:
            index: int = 32 * word + lowest_bit(bits)
            return index
        word += 2
    return -1


@inline
def _replace_pair(basis: Basis, pivot: int, power: int, hint: int) -> None:
    """Case B.i on the rows, but for the new C_k. The new M_k is `i^power` times the expansion."""
    rows, phases, hints = basis.rows, basis.phases, basis.hints
    width = rows.shape[1]
    word, column = 2 * (pivot >> 6), 1 << (pivot & 63)
    for base in range(0, len(rows), 64):
        with_m, changed = scan_word(basis, base, word, column, column)
        cleared = with_m & ~changed
        while cleared:
            toggle(rows, (base + lowest_bit(cleared)) * width + word, column)
            cleared = without_lowest(cleared)
        while changed:  # G = (GP)P, in which GP has no C_k and P is the new M_k.
            row = base + lowest_bit(changed)
            changed = without_lowest(changed)
            at = row * width
            sign, cancelled = multiply(rows, at, basis.expansion, 0, width, hint)
            turn(phases, row, power + sign)
            put(rows, at + word, get(rows, at + word) | column)
            put(hints, row, (get(hints, row) | hint) ^ cancelled | hint_of(word, width))


@inline
def mark_conjugate(basis: Basis, terms: Terms, start: int, stop: int, pivot: int) -> None:
    """End case B.i: the rows that have the new C_k are those that anticommute with P."""
    rows, width = basis.rows, basis.rows.shape[1]
    word, bit = 2 * (pivot >> 6), pivot & 63
    for index in range(2 * start, 2 * stop):
        term = get(terms, index >> 1)
        if term >> (index & 1) & 1:
            row = 2 * index_of(term) + 1 - (index & 1)
            toggle(rows, row * width + word + 1, 1 << bit)
            put(basis.hints, row, get(basis.hints, row) | hint_of(word, width))
            turn(basis.phases, row, 2 * (get(rows, row * width + word) >> bit & 1))


@inline
def locate(basis: Basis, terms: Terms, start: int, stop: int) -> tuple[int, int, int]:
    """`expand`, and then where in the block the expansion is. One X or Z is left in its row."""
    term = get(terms, start) if stop == start + 1 else 0
    if term & Y != X and term & Y != Z:
        power, hint = expand(basis, terms, start, stop)
        return power, hint, EXPANSION_AT
    row = 2 * index_of(term) + (term & Y == Z)
    at = get(basis.memory, ROWS_AT) + row * basis.rows.shape[1]
    return get(basis.phases, row) + ((term & NEGATED) >> 1), get(basis.hints, row), at


@inline
def step_b_ii(basis: Basis, at: int, hint: int, pivot: int) -> bool:
    """If the located P is in the measurement context, store it as M_k, in which no sign changes."""
    if not put_off(basis, at, hint, pivot):
        return False
    most = most_pieces(basis) if pivot < 0 else 0
    if get(basis.memory, LIVE) > most:
        settle_to(basis, most)
    return True


@routine
def step_b_i(basis: Basis, terms: Terms, start: int, stop: int, outcome: int, pivot: int) -> None:
    """Store `(-1)^v P` as M_k, and move the M_k that anticommutes with it to C_k."""
    power, hint = expand(basis, terms, start, stop)
    lowest = lowest_index(basis.expansion, 1, hint)
    if get(basis.memory, LIVE):
        lowest = true_pivot(basis, lowest, hint)
        release(basis, lowest)
        hint = expand(basis, terms, start, stop)[1]
    pivot = max(lowest, pivot)
    _replace_pair(basis, pivot, power + 2 * outcome, hint)
    mark_conjugate(basis, terms, start, stop, pivot)


@inline
def step_c(basis: Basis, terms: Terms, start: int, stop: int, coin: int) -> None:
    """Disturb: coin 1 negates C_k, the one element that anticommutes with P, by applying P."""
    for index in range(start, stop):
        term = get(terms, index)
        if term & Y:  # No branch on the coin, which could not be foreseen.
            apply_pauli(basis, term & (~Y | -coin))


@routine
def read(basis: Basis, terms: Terms, start: int, stop: int) -> tuple[int, bool]:
    """The value of the product `terms[start:stop]`, and whether it depends on hidden values."""
    power, hint = expand(basis, terms, start, stop)
    return step_a(power), lowest_index(basis.expansion, 1, hint) >= 0


@routine
def measure(basis: Basis, terms: Terms, start: int, stop: int, coin: int, pivot: int) -> int:
    """Measure the product `terms[start:stop]`. A pivot of -1 takes the lowest k."""
    if pivot >= 0:
        settle(basis)
    power, hint, at = locate(basis, terms, start, stop)
    outcome = step_a(power)
    if not step_b_ii(basis, at, hint, pivot):
        step_b_i(basis, terms, start, stop, outcome, pivot)
    step_c(basis, terms, start, stop, coin)
    return outcome


@routine
def rotate(basis: Basis, terms: Terms, start: int, stop: int) -> None:
    """Phase the -1 eigenspace of a product P by i: a row G that anticommutes becomes -iGP."""
    power, hint = expand(basis, terms, start, stop)
    for index in range(2 * start, 2 * stop):
        term = get(terms, index >> 1)
        if term >> (index & 1) & 1:
            row = 2 * index_of(term) + 1 - (index & 1)
            turn(basis.phases, row, power + 3 + multiply_row(basis, row, basis.expansion, 0, hint))
