"""The operations of kernels on vectors of eight words. LLVM splits them to fit the CPU.

Vectors also take `^ & | + - * <<` with each other, and `>>` as a shift that brings in zeros.
"""

# mypy: warn-return-any=False

from collections.abc import Callable
from typing import Any

from .declarations import Array, Builder, Terms, Vector, intrinsic


@intrinsic
def load(b: Builder, array: Array, index: int) -> Vector:
    """The 64 bytes that start at `array.flat[index]`."""
    return b.load(b.place(array, index, b.vector), align=1)


@intrinsic
def store(b: Builder, array: Array, index: int, value: Vector) -> None:
    """Write the 64 bytes that start at `array.flat[index]`."""
    b.store(value, b.place(array, index, b.vector), align=1)


@intrinsic
def flip(b: Builder, array: Array, index: int, value: Vector) -> None:
    """XOR a vector into the 64 bytes that start at `array.flat[index]`."""
    place = b.place(array, index, b.vector)
    b.store(b.xor(b.load(place, align=1), value), place, align=1)


@intrinsic
def load_pairs(b: Builder, array: Array, index: int, stride: int) -> tuple[Vector, Vector]:
    """The two words at `array.flat[index + i * stride]` for i up to 8: all firsts, all seconds."""
    starts = [b.add(index, b.mul(stride, b.word(row))) for row in range(8)]
    parts = [b.load(b.place(array, at, b.lanes(b.word, 2)), align=8) for at in starts]
    for size in (4, 8):
        parts = [b.shuffle(*parts[at : at + 2], range(size)) for at in range(0, len(parts), 2)]
    return b.pair(*(b.shuffle(*parts, range(half, 16, 2)) for half in (0, 1)))


@intrinsic
def splat(b: Builder, word: int) -> Vector:
    """Eight copies of a word."""
    first = b.insert_element(b.vector(None), word, b.word(0))
    return b.shuffle(first, first, [0] * 8)


@intrinsic
def counting(b: Builder) -> Vector:
    """The words 0 to 7."""
    return b.vector(list(range(8)))


@intrinsic
def word_of(b: Builder, vector: Vector, index: int) -> int:
    """One of the eight words."""
    return b.extract_element(vector, index)


@intrinsic
def one_bit(b: Builder, index: int) -> Vector:
    """The vector with only this bit of its 512 set; zero if the index is outside it."""
    bit = b.shl(b.word(1), b.and_(index, b.word(63)))
    inside = b.icmp_unsigned("<", index, b.word(512))
    word = b.and_(b.lshr(index, b.word(6)), b.word(7))
    return b.insert_element(b.vector(None), b.select(inside, bit, b.word(0)), word)


@intrinsic
def even_to_odd(b: Builder, vector: Vector) -> Vector:
    """`[0, v0, 0, v2, 0, v4, 0, v6]`."""
    return b.shuffle(vector, b.vector(None), [8, 0, 10, 2, 12, 4, 14, 6])


@intrinsic
def regroup(b: Builder, first: Vector, second: Vector) -> tuple[Vector, Vector]:
    """`[f0, s0, f2, s2, ...]` and `[f1, s1, f3, s3, ...]`. Doing it twice undoes it."""
    evens = [0, 8, 2, 10, 4, 12, 6, 14]
    return b.pair(*(b.shuffle(first, second, [word + odd for word in evens]) for odd in (0, 1)))


@intrinsic
def fold(b: Builder, vector: Vector) -> int:
    """The XOR of the eight words."""
    return b.call_named("llvm.vector.reduce.xor.v8i64", b.word, vector)


@intrinsic
def running_sum(b: Builder, vector: Vector) -> Vector:
    """`[v0, v0 + v1, v0 + v1 + v2, ...]`."""
    for gap in (1, 2, 4):
        order = [word - gap if word >= gap else 8 for word in range(8)]
        vector = b.add(vector, b.shuffle(vector, b.vector(None), order))
    return vector


@intrinsic
def spread(b: Builder, word: int) -> Vector:
    """A byte, 0 or 1, for each bit of a word."""
    bits = b.bitcast(word, b.lanes(b.integer(1), 64))
    return b.bitcast(b.zext(bits, b.lanes(b.integer(8), 64)), b.vector)


@intrinsic
def moved_up(b: Builder, earlier: Vector, vector: Vector) -> Vector:
    """`[e7, v0, v1, ..., v6]`."""
    return b.shuffle(earlier, vector, range(7, 15))


@intrinsic
def whole_steps(b: Builder, points: Vector, start: float, factor: float, most: float) -> Vector:
    """`(point - start) * factor` for the bits of eight floats, rounded down, in 0 to `most`."""
    reals = b.lanes(b.real, 8)

    def copies(real: Any) -> Any:
        first = b.insert_element(reals(None), real, b.word(0))
        return b.shuffle(first, first, [0] * 8)

    steps = b.fmul(b.fsub(b.bitcast(points, reals), copies(start)), copies(factor))
    steps = b.fsub(steps, reals([0.5] * 8))
    steps = b.select(b.fcmp_ordered("<", steps, copies(most)), steps, copies(most))
    # Adding this rounds to a whole number. AVX2 has no instruction that converts floats to words.
    large = reals([1.5 * 2.0**52] * 8)
    return b.sub(b.bitcast(b.fadd(steps, large), b.vector), b.bitcast(large, b.vector))


@intrinsic
def smaller(b: Builder, vector: Vector, bound: Vector) -> Vector:
    """-1 in the words that are less than those of `bound`, and 0 in the others."""
    return b.sext(b.icmp_signed("<", vector, bound), b.vector)


@intrinsic
def at_least(b: Builder, vector: Vector, bound: Vector) -> int:
    """Eight bits that say which words reach those of `bound`."""
    return b.zext(b.bitcast(b.icmp_signed(">=", vector, bound), b.integer(8)), b.word)


@intrinsic
def nonzero_words(b: Builder, vector: Vector) -> int:
    """Eight bits that say which words are not zero."""
    return b.zext(b.bitcast(b.icmp_unsigned("!=", vector, b.vector(None)), b.integer(8)), b.word)


@intrinsic
def nonzero_bytes(b: Builder, vector: Vector) -> int:
    """A bit for each byte that is not zero: the inverse of `spread`."""
    kind = b.lanes(b.integer(8), 64)
    return b.bitcast(b.icmp_unsigned("!=", b.bitcast(vector, kind), kind(None)), b.word)


@intrinsic
def equal_terms(b: Builder, terms: Terms, index: int, value: int) -> int:
    """A bit for each of the 64 elements from `terms.flat[index]` on that equals `value`."""
    kind = b.lanes(b.integer(32), 64)
    first = b.insert_element(kind(None), b.trunc(value, b.integer(32)), b.word(0))
    found = b.load(b.place(terms, index, kind), align=4)
    return b.bitcast(b.icmp_unsigned("==", found, b.shuffle(first, first, [0] * 64)), b.word)


def _exchange(b: Builder, low: Any, high: Any, span: int) -> tuple[Any, Any]:
    """Swap each odd run of `span` bits in `low` with the even run before it in `high`."""
    if span >= 64:
        step = span // 64
        order = [8 + word - step if word & step else word for word in range(8)]
        return b.shuffle(low, high, order), b.shuffle(low, high, [word + step for word in order])
    even = sum(1 << bit for bit in range(64) if not bit & span)
    keep, move, shift = (b.vector([word] * 8) for word in (even, ~even, span))
    return (
        b.or_(b.and_(low, keep), b.and_(b.shl(high, shift), move)),
        b.or_(b.and_(b.lshr(low, shift), keep), b.and_(high, move)),
    )


def _listed(b: Builder, places: Array, row: int) -> Any:
    return b.load(b.element(places, b.word(row)))


@intrinsic
def gather(b: Builder, array: Array, places: Array) -> Vector:
    """The words of `array` at eight places."""
    vector = b.vector(None)
    for row in range(8):
        word = b.load(b.element(array, _listed(b, places, row)))
        vector = b.insert_element(vector, word, b.word(row))
    return vector


@intrinsic
def dot_pairs(
    b: Builder, left: Array, left_rows: Array, right: Array, right_starts: Array
) -> tuple[Vector, Vector]:
    """For eight ANDs of two vectors: the XOR of each one's even words, and that of its odd ones.

    The vectors are rows of `left`, which has eight words a row, and start at words of `right`.
    """
    rows = []
    for row in range(8):
        first = b.place(left, b.shl(_listed(b, left_rows, row), b.word(3)), b.vector)
        second = b.place(right, _listed(b, right_starts, row), b.vector)
        rows.append(b.and_(b.load(first, align=8), b.load(second, align=8)))
    for gap in (4, 2):
        rows = [b.xor(*_exchange(b, rows[row], rows[row + gap], 64 * gap)) for row in range(gap)]
    return b.pair(*_exchange(b, rows[0], rows[1], 64))


def _transposer(span: int) -> Callable[[Array, int, Array, int, int], None]:
    """An operation that transposes the 8 by 8 blocks, of `span` bits a cell, in eight vectors.

    It reads them at `source[start + i * stride]` and writes them at `target[to + i * stride]`.
    """

    def emit(b: Builder, source: Array, start: int, target: Array, to: int, stride: int) -> None:
        def place(array: Array, first: int, row: int) -> Any:
            return b.place(array, b.add(first, b.mul(stride, b.word(row))), b.vector)

        rows = [b.load(place(source, start, row), align=1) for row in range(8)]
        for gap in (1, 2, 4):
            for row in (row for row in range(8) if not row & gap):
                rows[row], rows[row + gap] = _exchange(b, rows[row], rows[row + gap], span * gap)
        for row in range(8):
            b.store(rows[row], place(target, to, row), align=1)

    return intrinsic(emit)


transpose_bits = _transposer(1)
transpose_bytes = _transposer(8)
transpose_words = _transposer(64)
