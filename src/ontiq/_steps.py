"""The model's rules on one packed state: gates, and steps A, B and C of a measurement.

The state is kept as the expansion of each physical Pauli in the basis. Row 2q is X_q and row
2q + 1 is Z_q, each equal to `i^p M^a C^b`: `phases[row]` is p, and the row's words alternate
between 64 bits of a and 64 bits of b. A gate then touches only its own qubits' rows.

`hints[row]` has a bit for each of 64 stretches of the row, clear only if the stretch is zero.
It lets step B pass over most rows of a sparse state without reading them.
"""

from ._gates import ARITY, MOVES, NUM_MOVES, PHASES, SWAP
from ._jit import Bytes, Terms, Words, get, inline, kernel, lowest_bit, parity, put, routine, toggle
from ._pauli import NEGATED, SHIFT, X, Y, Z
from ._simd import even_to_odd, flip, fold, load, nonzero_words, splat, store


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
    power: int = 2 * parity(odd)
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
def apply_pauli(phases: Bytes, qubit: int, code: int) -> None:
    """A Pauli gate negates the rows that it anticommutes with."""
    toggle(phases, 2 * qubit, code & Z)
    toggle(phases, 2 * qubit + 1, 2 * (code & X))


@routine
def conjugate(
    rows: Words, phases: Bytes, hints: Words, recipe: Words, terms: Terms, start: int, stop: int
) -> None:
    """Apply a gate to each qubit, or pair of qubits, of `terms[start:stop]`."""
    width, arity = rows.shape[1], get(recipe, ARITY)
    while start < stop:
        first = 2 * (get(terms, start) >> SHIFT)
        second = 2 * (get(terms, start + arity - 1) >> SHIFT)
        start += arity
        for index in range(get(recipe, NUM_MOVES)):
            move = get(recipe, MOVES + index)
            target = (second if move & 8 else first) + (move >> 2 & 1)
            source = (second if move & 2 else first) + (move & 1)
            hint = get(hints, source)
            if move & SWAP:
                swap_rows(rows, phases, target, source)
                put(hints, source, get(hints, target))
            else:
                power = multiply(rows, target * width, rows, source * width, width)
                turn(phases, target, power + get(phases, source))
                hint |= get(hints, target)
            put(hints, target, hint)
        for row in range(2 * arity):
            turn(phases, (second if row & 2 else first) + (row & 1), get(recipe, PHASES + row))


@routine
def expand(rows: Words, phases: Bytes, terms: Terms, start: int, stop: int, out: Words) -> int:
    """Write the product `terms[start:stop]` as `i^p M^a C^b`: a and b go to `out`. Returns p."""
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
                row = 2 * (term >> SHIFT) + half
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
def _stretch_bits(width: int) -> int:
    """log2 of the number of words that one bit of a hint stands for."""
    bits = 1
    while width > 64 << bits:
        bits += 1
    return bits


@routine
def _take_column(rows: Words, hints: Words, pivot: int, half: int, found: Words) -> int:
    """List the rows that have M_k (half 0) or C_k (half 1), and give just those the new M_k."""
    width = rows.shape[1]
    word, bit = 2 * (pivot >> 6), pivot & 63
    others = ~(1 << bit)
    bits = _stretch_bits(width)
    flag = 1 << (word >> bits)
    stretch = word >> bits << bits
    stretch_end = min(width, stretch + (1 << bits))
    count = 0
    for base in range(0, len(hints), 8):
        candidates = nonzero_words(load(hints, base) & splat(flag))
        while candidates:
            row = base + lowest_bit(candidates)
            candidates &= candidates - 1
            at = row * width + word
            a, b = get(rows, at), get(rows, at + 1)
            if a | b:
                has = (b if half else a) >> bit & 1
                put(found, count, row)
                count += has
                put(rows, at, a & others | has << bit)
                put(rows, at + 1, b & others)
            else:
                near = stretch
                while near < stretch_end and get(rows, row * width + near) == 0:
                    near += 1
                if near == stretch_end:
                    toggle(hints, row, flag)
    return count


@routine
def step_b(
    rows: Words,
    phases: Bytes,
    hints: Words,
    terms: Terms,
    start: int,
    stop: int,
    expansion: Words,
    power: int,
    pivot: int,
    found: Words,
) -> None:
    """Store `(-1)^v P`, which is `i^power M^a C^b`, as M_k. A pivot of -1 takes the lowest k."""
    width = rows.shape[1]
    lowest = lowest_index(expansion, 1)
    outside = lowest >= 0  # Case B.i: P is not in the measurement context.
    if pivot < 0:
        pivot = lowest if outside else lowest_index(expansion, 0)
    if pivot < 0:
        return  # P is the identity, up to sign.
    word, bit = 2 * (pivot >> 6), pivot & 63
    power += 2 * (get(expansion, word) >> bit & 1)  # A row's C_k passes the M_k of P.
    put(expansion, word, get(expansion, word) & ~(1 << bit))
    put(expansion, word + 1, get(expansion, word + 1) & ~(1 << bit))
    bits = _stretch_bits(width)
    hint = 0
    for index in range(width):
        hint |= (get(expansion, index) != 0) << (index >> bits)
    if hint == 0 and not outside:
        return  # P is M_k already.

    count = _take_column(rows, hints, pivot, int(outside), found)
    if outside:
        for index in range(count):
            row = get(found, index)
            turn(phases, row, power + multiply(rows, row * width, expansion, 0, width))
    else:  # Case B.ii: only elements of the measurement context are multiplied, and they commute.
        for index in range(count):
            at = get(found, index) * width
            for index in range(0, width & -8, 8):
                flip(rows, at + index, load(expansion, index))
            for index in range(width & -8, width):
                toggle(rows, at + index, get(expansion, index))
    for index in range(count):
        put(hints, get(found, index), get(hints, get(found, index)) | hint)

    # The rows that have the new C_k are those that anticommute with P.
    for index in range(start, stop):
        term = get(terms, index)
        for half in range(2):
            if term >> half & 1:
                row = 2 * (term >> SHIFT) + 1 - half
                toggle(rows, row * width + word + 1, 1 << bit)
                put(hints, row, get(hints, row) | 1 << (word >> bits))
                if outside:
                    turn(phases, row, 2 * (get(rows, row * width + word) >> bit & 1))


@inline
def step_c(phases: Bytes, terms: Terms, start: int, stop: int, coin: int) -> None:
    """Disturb: coin 1 negates C_k, the one element that anticommutes with P, by applying P."""
    for index in range(start, stop):
        term = get(terms, index)
        if coin and term & Y:
            apply_pauli(phases, term >> SHIFT, term)


@routine
def measure(
    rows: Words,
    phases: Bytes,
    hints: Words,
    terms: Terms,
    start: int,
    stop: int,
    coin: int,
    pivot: int,
    expansion: Words,
    found: Words,
) -> int:
    """Measure the product `terms[start:stop]`. The last two arguments are scratch space."""
    power = expand(rows, phases, terms, start, stop, expansion)
    outcome = step_a(power)
    step_b(rows, phases, hints, terms, start, stop, expansion, power + 2 * outcome, pivot, found)
    step_c(phases, terms, start, stop, coin)
    return outcome


@routine
def rotate(
    rows: Words, phases: Bytes, hints: Words, terms: Terms, start: int, stop: int, expansion: Words
) -> None:
    """Phase the -1 eigenspace of a product P by i: a row G that anticommutes becomes -iGP."""
    width = rows.shape[1]
    power = expand(rows, phases, terms, start, stop, expansion) + 3
    for index in range(start, stop):
        term = get(terms, index)
        for half in range(2):
            if term >> half & 1:
                row = 2 * (term >> SHIFT) + 1 - half
                turn(phases, row, power + multiply(rows, row * width, expansion, 0, width))
                put(hints, row, -1)


@kernel
def gate_kernel(rows: Words, phases: Bytes, hints: Words, recipe: Words, terms: Terms) -> None:
    """`conjugate`, for calls from Python."""
    conjugate(rows, phases, hints, recipe, terms, 0, len(terms))


@kernel
def value_kernel(rows: Words, phases: Bytes, terms: Terms, expansion: Words) -> int:
    """Step A alone, for calls from Python."""
    return step_a(expand(rows, phases, terms, 0, len(terms), expansion))


@kernel
def measure_kernel(
    rows: Words,
    phases: Bytes,
    hints: Words,
    terms: Terms,
    coin: int,
    pivot: int,
    expansion: Words,
    found: Words,
) -> int:
    """`measure`, for calls from Python."""
    return measure(rows, phases, hints, terms, 0, len(terms), coin, pivot, expansion, found)


@kernel
def rotate_kernel(rows: Words, phases: Bytes, hints: Words, terms: Terms, expansion: Words) -> None:
    """`rotate`, for calls from Python."""
    rotate(rows, phases, hints, terms, 0, len(terms), expansion)
