"""Arithmetic on packed rows, which visits only the stretches that their hints name."""

from .._native import Bytes, Words, get, inline, put, routine, scalar, simd
from .layout import Basis, full_hint, hint_of, stretch_bits, widened


@inline
def _multiply_end(left: Words, at: int, right: Words, start: int, width: int) -> tuple[int, int]:
    """The words past the last whole line. Returns their crossings, and their new bits ORed."""
    odd = rest = 0
    for pair in range(width >> 1 & 3):
        a, b = get(right, start + 2 * pair), get(left, at + 2 * pair + 1)
        odd ^= a & b
        a, b = a ^ get(left, at + 2 * pair), b ^ get(right, start + 2 * pair + 1)
        put(left, at + 2 * pair, a)
        put(left, at + 2 * pair + 1, b)
        rest |= a | b
    return odd, rest


@inline
def multiply(
    left: Words, at: int, right: Words, start: int, width: int, hint: int
) -> tuple[int, int]:
    """Multiply one row, in place, by another that has this hint.

    Returns the power of i that reordering gives, and the stretches that were seen to cancel.
    """
    bits, odd, cancelled = stretch_bits(width), 0, 0
    whole, rest = width & -8, 0
    if hint >> (whole >> bits & 63) & 1:  # The row may end in part of a line.
        odd, rest = _multiply_end(left, at + whole, right, start + whole, width)
    if whole:
        size, crossings = 1 << bits, simd.splat(0)
        if hint == full_hint(width):
            hint, size = 1, width
        while hint:
            stretch = scalar.lowest_bit(hint)
            hint = scalar.without_lowest(hint)
            word = stretch << bits
            end, seen = min(whole, word + size), simd.splat(0)
            left_over = rest if word + size > whole else 0
            while word < end:
                ours, theirs = simd.load(left, at + word), simd.load(right, start + word)
                crossings ^= ours & simd.even_to_odd(theirs)
                simd.store(left, at + word, ours ^ theirs)
                seen |= ours ^ theirs
                word += 8
            cancelled |= (simd.nonzero_words(seen) | left_over == 0) << stretch
        odd ^= simd.fold(crossings)
    return 2 * scalar.count_bits(odd) & 2, cancelled


@routine
def multiply_rows(
    left: Words, at: int, right: Words, start: int, width: int, hint: int
) -> tuple[int, int]:
    """`multiply` as a call, which is quicker to compile."""
    return multiply(left, at, right, start, width, hint)


@inline
def multiply_row(basis: Basis, row: int, right: Words, start: int, hint: int) -> int:
    """`multiply` on a row of the state, whose hint follows. Returns the power of i."""
    width = basis.rows.shape[1]
    if width < 8:  # It is one stretch, and a row is never zero. A call would cost more than this.
        odd = _multiply_end(basis.rows, row * width, right, start, width)[0]
        return 2 * scalar.count_bits(odd) & 2
    return _multiply_long_row(basis, row, right, start, hint)


@routine
def _multiply_long_row(basis: Basis, row: int, right: Words, start: int, hint: int) -> int:
    width = basis.rows.shape[1]
    power, cancelled = multiply(basis.rows, row * width, right, start, width, hint)
    put(basis.hints, row, (get(basis.hints, row) | hint) ^ cancelled)
    return power


@inline
def span(hint: int, width: int) -> tuple[int, int]:
    """A range of words outside which a row with this hint is zero."""
    bits = stretch_bits(width)
    first = scalar.lowest_bit(hint) << bits if hint else width
    return first, min(width, scalar.highest_bit(hint | 1) + 1 << bits)


@routine
def crosses(left: Words, at: int, right: Words, start: int, width: int, hint: int) -> int:
    """1 if one row anticommutes with the M_k of another. They meet only within the hint."""
    word, end = span(hint, width)
    crossings = simd.splat(0)
    while word + 8 <= end:
        crossings ^= simd.load(left, at + word) & simd.even_to_odd(simd.load(right, start + word))
        word += 8
    odd = simd.fold(crossings)
    for pair in range(max(0, end - word) >> 1 & 3):  # The mask tells LLVM that the loop is short.
        odd ^= get(left, at + word + 2 * pair + 1) & get(right, start + word + 2 * pair)
    return scalar.count_bits(odd) & 1


@inline
def row_crosses(basis: Basis, row: int, hint: int) -> int:
    """`crosses` for a row of the state and `basis.scratch`, which has this hint."""
    width = basis.rows.shape[1]
    return crosses(basis.rows, row * width, basis.scratch, 0, width, hint & get(basis.hints, row))


@inline
def rows_touching(hints: Words, base: int, hint: int) -> int:
    """Of the 64 rows from `base`, those that may have something in these stretches, as bits."""
    found = 0
    for offset in range(0, 64, 8):
        found |= simd.nonzero_words(simd.load(hints, base + offset) & simd.splat(hint)) << offset
    return found


@routine
def scan_word(basis: Basis, base: int, word: int, m_bits: int, c_bits: int) -> tuple[int, int]:
    """Of the 64 rows from `base`, those with any of some M_k, and those with any of some C_k.

    All these k are in the pair of words that starts at `word`.
    """
    rows, width = basis.rows, basis.rows.shape[1]
    candidates = rows_touching(basis.hints, base, hint_of(word, width))
    with_m = with_c = 0
    if scalar.count_bits(candidates) > 20 and base + 64 <= len(rows):
        for offset in range(0, 64, 8):
            a_words, b_words = simd.load_pairs(rows, (base + offset) * width + word, width)
            with_m |= simd.nonzero_words(a_words & simd.splat(m_bits)) << offset
            with_c |= simd.nonzero_words(b_words & simd.splat(c_bits)) << offset
        candidates = 0
    while candidates:  # No stores and no branches, so that the cache misses overlap.
        offset = scalar.lowest_bit(candidates)
        candidates = scalar.without_lowest(candidates)
        with_m |= (get(rows, (base + offset) * width + word) & m_bits != 0) << offset
        with_c |= (get(rows, (base + offset) * width + word + 1) & c_bits != 0) << offset
    return with_m, with_c


@inline
def swap_rows(rows: Words, phases: Bytes, first: int, second: int, hint: int) -> None:
    """Exchange two rows and their phases. The hint covers both."""
    width = rows.shape[1]
    word, end = span(hint, width)
    at, start = first * width, second * width
    while word + 8 <= end:
        vector = simd.load(rows, at + word)
        simd.store(rows, at + word, simd.load(rows, start + word))
        simd.store(rows, start + word, vector)
        word += 8
    for _ in range(end - word & 7):
        held = get(rows, at + word)
        put(rows, at + word, get(rows, start + word))
        put(rows, start + word, held)
        word += 1
    held = get(phases, first)
    put(phases, first, get(phases, second))
    put(phases, second, held)


@routine
def copy_rows(old: Basis, new: Basis) -> None:
    """Copy a table's rows into rows of any width that are still zero."""
    width, new_width = old.rows.shape[1], new.rows.shape[1]
    for row in range(len(old.rows)):
        hint = get(old.hints, row)
        first, end = span(hint, width)
        for word in range(first, min(end, new_width)):
            put(new.rows, row * new_width + word, get(old.rows, row * width + word))
        put(new.phases, row, get(old.phases, row))
        put(new.hints, row, hint if width == new_width else widened(hint, width, new_width))


@inline
def turn(phases: Bytes, row: int, power: int) -> None:
    """Multiply a row by a power of i."""
    put(phases, row, (get(phases, row) + power) & 3)


@inline
def clear(words: Words) -> None:
    """Make every word zero."""
    for word in range(len(words)):
        put(words, word, 0)


@inline
def has(expansion: Words, half: int, index: int) -> int:
    """1 if M_k (half 0) or C_k (half 1) is a factor."""
    return get(expansion, 2 * (index >> 6) + half) >> (index & 63) & 1
