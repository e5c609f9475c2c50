"""The model's rules on one state: gates, and steps A, B and C of a measurement."""

from .._native import (
    Bytes,
    Terms,
    Words,
    count_bits,
    even_to_odd,
    fold,
    get,
    inline,
    load,
    load_pairs,
    lowest_bit,
    nonzero_words,
    prefetch,
    put,
    routine,
    splat,
    store,
    toggle,
    without_lowest,
)
from .gates import ARITY, MOVES, NUM_MOVES, PHASES, is_swap, row_at, source_of, target_of
from .layout import Basis, rewritten, stretch_bits
from .pauli import NEGATED, X, Y, Z, index_of


@inline
def multiply(left: Words, at: int, right: Words, start: int, width: int) -> int:
    """Multiply one row by another, in place. Returns the power of i that reordering gives."""
    crossings = splat(0)
    whole = width & -8
    for word in range(0, whole, 8):
        ours, theirs = load(left, at + word), load(right, start + word)
        crossings ^= ours & even_to_odd(theirs)
        store(left, at + word, ours ^ theirs)
    odd = fold(crossings)
    word = whole
    while word < width:
        odd ^= get(left, at + word + 1) & get(right, start + word)
        toggle(left, at + word, get(right, start + word))
        toggle(left, at + word + 1, get(right, start + word + 1))
        word += 2
    power: int = 2 * count_bits(odd) & 2
    return power


@inline
def _multiply_sparse(left: Words, at: int, right: Words, start: int, width: int, hint: int) -> int:
    """`multiply`, which skips the zeros of the second row if its hint says they are most of it."""
    if width > 128 or 8 * count_bits(hint) > width:
        return multiply(left, at, right, start, width)
    odd = 0
    while hint:
        word = 2 * lowest_bit(hint)
        hint = without_lowest(hint)
        a, b = get(right, start + word), get(right, start + word + 1)
        odd ^= get(left, at + word + 1) & a
        toggle(left, at + word, a)
        toggle(left, at + word + 1, b)
    power: int = 2 * count_bits(odd) & 2
    return power


@inline
def swap_rows(rows: Words, phases: Bytes, first: int, second: int) -> None:
    """Exchange two rows and their phases."""
    width = rows.shape[1]
    for word in range(width):
        held = get(rows, first * width + word)
        put(rows, first * width + word, get(rows, second * width + word))
        put(rows, second * width + word, held)
    held = get(phases, first)
    put(phases, first, get(phases, second))
    put(phases, second, held)


@inline
def turn(phases: Bytes, row: int, power: int) -> None:
    """Multiply a row by a power of i."""
    put(phases, row, (get(phases, row) + power) & 3)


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
                swap_rows(rows, phases, target, source)
                put(hints, source, get(hints, target))
            else:
                power = _multiply_sparse(rows, target * width, rows, source * width, width, hint)
                turn(phases, target, power + get(phases, source))
                hint |= get(hints, target)
            put(hints, target, hint)
        for row in range(2 * arity):
            turn(phases, row_at(row, first, second), get(recipe, PHASES + row))


@inline
def expand(basis: Basis, terms: Terms, start: int, stop: int) -> int:
    """Write the product `terms[start:stop]` as `i^p M^a C^b`, in `basis.expansion`. Returns p."""
    rows, phases, out = basis.rows, basis.phases, basis.expansion
    width = rows.shape[1]
    for word in range(width):
        put(out, word, 0)
    power = 0
    for index in range(start, stop):
        term = get(terms, index)
        power += (term & NEGATED) >> 1
        power += (term & Y) == Y  # Y = iXZ
        for half in range(2):
            if term >> half & 1:
                row = 2 * index_of(term) + half
                power += multiply(out, 0, rows, row * width, width) + get(phases, row)
    return power & 3


@inline
def step_a(power: int) -> int:
    """Retrieve the outcome. `M^a C^b` is `i^-p P`, which is `(-1)^v i^w P`."""
    return (-power & 3) >> 1


@inline
def lowest_index(expansion: Words, half: int) -> int:
    """The lowest k with m_k (half 0) or c_k (half 1) set, or -1."""
    for pair in range(len(expansion) >> 1):
        word = get(expansion, 2 * pair + half)
        if word:
            index: int = 64 * pair + lowest_bit(word)
            return index
    return -1


@inline
def _scan_column(rows: Words, hints: Words, base: int, pivot: int) -> tuple[int, int]:
    """Of the 64 rows from `base`, those that have M_k and those that have C_k, as bit masks."""
    width = rows.shape[1]
    word, bit = 2 * (pivot >> 6), pivot & 63
    bits = stretch_bits(width)
    flag = 1 << (word >> bits)
    candidates = with_m = with_c = blank = 0
    for offset in range(0, 64, 8):
        candidates |= nonzero_words(load(hints, base + offset) & splat(flag)) << offset
    if count_bits(candidates) > 20 and base + 64 <= len(rows):
        for offset in range(0, 64, 8):
            a_words, b_words = load_pairs(rows, (base + offset) * width + word, width)
            with_m |= nonzero_words(a_words & splat(1 << bit)) << offset
            with_c |= nonzero_words(b_words & splat(1 << bit)) << offset
            blank |= (nonzero_words(a_words | b_words) ^ 255) << offset
        blank, candidates = blank & candidates, 0
    while candidates:  # No stores and no branches, so that the cache misses overlap.
        offset = lowest_bit(candidates)
        candidates = without_lowest(candidates)
        a = get(rows, (base + offset) * width + word)
        b = get(rows, (base + offset) * width + word + 1)
        with_m |= (a >> bit & 1) << offset
        with_c |= (b >> bit & 1) << offset
        blank |= (a | b == 0) << offset
    stretch = word >> bits << bits
    while blank:
        row = base + lowest_bit(blank)
        blank = without_lowest(blank)
        index, end = stretch, min(width, stretch + (1 << bits))
        while index < end and get(rows, row * width + index) == 0:
            index += 1
        toggle(hints, row, flag * (index == end))
    return with_m, with_c


@inline
def step_b(basis: Basis, terms: Terms, start: int, stop: int, power: int, pivot: int) -> None:
    """Store `(-1)^v P`, which is `i^power M^a C^b`, as M_k. A pivot of -1 takes the lowest k."""
    rows, phases, hints, expansion = basis.rows, basis.phases, basis.hints, basis.expansion
    width = rows.shape[1]
    lowest = lowest_index(expansion, 1)
    outside = lowest >= 0  # Case B.i: P is not in the measurement context.
    if pivot < 0:
        pivot = lowest if outside else lowest_index(expansion, 0)
    if pivot < 0:
        return  # P is the identity, up to sign.
    word, column = 2 * (pivot >> 6), 1 << (pivot & 63)
    bits = stretch_bits(width)
    if not outside:
        toggle(expansion, word, column)
    hint = 0
    for index in range(width):
        hint |= (get(expansion, index) != 0) << (index >> bits)
    if hint == 0:
        return  # P is M_k already.

    for base in range(0, len(rows), 64):
        with_m, with_c = _scan_column(rows, hints, base, pivot)
        # Case B.ii multiplies only elements of the measurement context, so it changes no sign.
        changed, cleared = (with_c, with_m & ~with_c) if outside else (with_m, with_c)
        while cleared:
            row = base + lowest_bit(cleared)
            cleared = without_lowest(cleared)
            toggle(rows, row * width + word + (not outside), column)
        while changed:
            row = base + lowest_bit(changed)
            changed = without_lowest(changed)
            at = row * width
            if changed and width > 64:  # Such a state is larger than the nearer caches.
                for index in range(0, width, 8):
                    prefetch(rows, (base + lowest_bit(changed)) * width + index)
            put(hints, row, get(hints, row) | hint)
            sign = _multiply_sparse(rows, at, expansion, 0, width, hint)
            if outside:  # G = (GP)P, in which GP has no C_k and P is the new M_k.
                turn(phases, row, power + sign)
                put(rows, at + word, get(rows, at + word) | column)

    # The rows that have the new C_k are those that anticommute with P.
    for index in range(start, stop):
        term = get(terms, index)
        for half in range(2):
            if term >> half & 1:
                row = 2 * index_of(term) + 1 - half
                toggle(rows, row * width + word + 1, column)
                put(hints, row, get(hints, row) | 1 << (word >> bits))
                if outside:
                    turn(phases, row, 2 * (get(rows, row * width + word) & column != 0))


@inline
def step_c(basis: Basis, terms: Terms, start: int, stop: int, coin: int) -> None:
    """Disturb: coin 1 negates C_k, the one element that anticommutes with P, by applying P."""
    for index in range(start, stop):
        term = get(terms, index)
        if coin and term & Y:
            apply_pauli(basis, term)


@routine
def read(basis: Basis, terms: Terms, start: int, stop: int) -> tuple[int, bool]:
    """The value of the product `terms[start:stop]`, and whether it depends on hidden values."""
    outcome = step_a(expand(basis, terms, start, stop))
    return outcome, lowest_index(basis.expansion, 1) >= 0


@routine
def measure(basis: Basis, terms: Terms, start: int, stop: int, coin: int, pivot: int) -> int:
    """Measure the product `terms[start:stop]`. A pivot of -1 takes the lowest k."""
    power = expand(basis, terms, start, stop)
    outcome = step_a(power)
    step_b(basis, terms, start, stop, power + 2 * outcome, pivot)
    step_c(basis, terms, start, stop, coin)
    return outcome


@routine
def rotate(basis: Basis, terms: Terms, start: int, stop: int) -> None:
    """Phase the -1 eigenspace of a product P by i: a row G that anticommutes becomes -iGP."""
    width = basis.rows.shape[1]
    power = expand(basis, terms, start, stop) + 3
    for index in range(start, stop):
        term = get(terms, index)
        for half in range(2):
            if term >> half & 1:
                row = 2 * index_of(term) + 1 - half
                sign = multiply(basis.rows, row * width, basis.expansion, 0, width)
                turn(basis.phases, row, power + sign)
                rewritten(basis, row)


@routine
def settle(basis: Basis) -> None:
    """Bring the rows and their phases up to date. Call it before using either directly."""
