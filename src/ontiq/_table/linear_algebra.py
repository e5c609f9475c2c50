"""Linear algebra on packed lists of Paulis: products, inverses and row reduction."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._native import (
    Bits,
    Bytes,
    Words,
    aligned_words,
    get,
    interruptibly,
    is_raised,
    kernel,
    put,
    quick_kernel,
    routine,
    row_of,
    scalar,
    simd,
)
from .layout import full_hint, row_width
from .rows import has, multiply, swap_rows, turn
from .terms import LETTERS, Y


def pack(bits: NDArray[Any]) -> Bytes:
    """Eight bits to a byte along the last axis, lowest first, as Stim packs them."""
    return np.packbits(bits, axis=-1, bitorder="little")


def unpack(packed: Bytes, count: int) -> Bits:
    """The first `count` bits along the last axis."""
    return np.unpackbits(packed, axis=-1, count=count, bitorder="little").view(np.bool_)


def as_words(packed: Bytes, num_words: int) -> Words:
    """Rows of packed bits, padded with zeros to `num_words` words each."""
    words = np.zeros((len(packed), num_words), np.int64)
    words.view(np.uint8)[:, : packed.shape[1]] = packed
    return words


def fitted(rows: Words, width: int) -> Words:
    """The rows with zeros cut from their ends or added there; they themselves, if they fit."""
    if rows.shape[1] == width:
        return rows
    result, used = aligned_words(len(rows), width), min(width, rows.shape[1])
    result[:, :used] = rows[:, :used]
    return result


class Paulis(NamedTuple):
    """Operators `i^p A^a B^b` on `num_qubits` pairs (A, B), laid out as a state's rows are.

    (A, B) is (X, Z) for physical Paulis, and (M, C) for expansions in an ontic state's basis.
    """

    rows: Words
    phases: Bytes
    num_qubits: int

    @classmethod
    def from_bits(cls, a: Bytes, b: Bytes, negative: Bits, num_qubits: int) -> "Paulis":
        """From packed bits and the signs of Hermitian operators in which iAB is written as Y."""
        width = row_width(num_qubits)
        rows = aligned_words(len(a), width)
        rows[:, 0::2], rows[:, 1::2] = as_words(a, width // 2), as_words(b, width // 2)
        return cls(rows, ((2 * negative + _count_y(rows)) & 3).astype(np.uint8), num_qubits)

    def half(self, which: int) -> Bytes:
        """The packed bits a (0) or b (1) of every row."""
        words = np.ascontiguousarray(self.rows[:, which::2])
        return words.view(np.uint8)[:, : -(-self.num_qubits // 8)]

    def negative(self) -> Bits:
        """The sign of each row, as `from_bits` takes it."""
        signs: Bits = (self.phases - _count_y(self.rows)) & 2 != 0
        return signs

    def take(self, which: slice | Words) -> "Paulis":
        """A copy of some rows."""
        return Paulis(self.rows[which].copy(), self.phases[which].copy(), self.num_qubits)

    def texts(self) -> list[str]:
        """Each row as `+XYZ`."""
        count, step = self.num_qubits, max(1, _TEXT_BYTES // (self.num_qubits + 2))
        texts = []
        for first in range(0, len(self.rows), step):
            rows, phases = self.rows[first : first + step], self.phases[first : first + step]
            text = np.empty((len(rows), count + 2), np.uint8)
            _spell_rows(np.ascontiguousarray(rows), np.ascontiguousarray(phases), text)
            texts += text.tobytes().decode().split()
        return texts

    def anticommuting(self, row: Words) -> Bits:
        """Which rows anticommute with the given one."""
        crossed = self.rows & row.reshape(-1, 2)[:, ::-1].ravel()
        return odd_rows(crossed)


_TEXT_BYTES = 1 << 24  # Spelled at a time.
_LETTERS, _PLUS, _SPACE = int.from_bytes(LETTERS.encode(), "little"), ord("+"), ord(" ")


@quick_kernel
def _spell_rows(rows: Words, phases: Bytes, text: Bytes) -> None:
    """For each row: a sign, the letters and a space."""
    for index in range(len(rows)):
        row, line, power = row_of(rows, index), row_of(text, index), get(phases, index)
        for qubit in range(len(line) - 2):
            code = has(row, 0, qubit) + 2 * has(row, 1, qubit)
            put(line, qubit + 1, _LETTERS >> 8 * code)
            power -= code == Y
        put(line, 0, _PLUS + (power & 2))  # Two on is the minus sign.
        put(line, len(line) - 1, _SPACE)


def odd_rows(rows: Words) -> Bits:
    """Which rows have an odd number of bits set."""
    odd: Bits = np.bitwise_count(np.bitwise_xor.reduce(rows, axis=1).view(np.uint64)) & 1 != 0
    return odd


def _count_y(rows: Words) -> Words:
    both = (rows[:, 0::2] & rows[:, 1::2]).view(np.uint64)
    counts: Words = np.bitwise_count(both).sum(axis=1, dtype=np.int64)
    return counts


def transpose(packed: Bytes, num_columns: int) -> Bytes:
    """The transpose of a matrix of packed bits."""
    out = np.empty((8 * packed.shape[1], -(-len(packed) // 8)), np.uint8)
    _transpose(np.array(packed, order="C"), out)
    return out[:num_columns]


@kernel
def _transpose(source: Bytes, out: Bytes) -> None:
    height, width = source.shape
    for band in range(0, out.shape[1], 64):  # A band of rows stays in cache.
        for column in range(width):
            for group in range(band, min(band + 64, out.shape[1])):
                tile = 0
                for row in range(min(8, height - 8 * group)):
                    tile |= get(source, (8 * group + row) * width + column) << 8 * row
                moved = (tile ^ tile >> 7) & 0x00AA00AA00AA00AA
                tile ^= moved ^ moved << 7
                moved = (tile ^ tile >> 14) & 0x0000CCCC0000CCCC
                tile ^= moved ^ moved << 14
                moved = (tile ^ tile >> 28) & 0x00000000F0F0F0F0
                tile ^= moved ^ moved << 28
                for row in range(8):
                    put(out, (8 * column + row) * out.shape[1] + group, tile >> 8 * row)


def substitute(paulis: Paulis, images: Paulis) -> Paulis:
    """Each Pauli with A_q replaced by row 2q of `images`, and B_q by row 2q + 1."""
    count, width = len(paulis.rows), images.rows.shape[1]
    a, b = paulis.half(0), paulis.half(1)
    # One byte picks a product of A and B on four qubits.
    picks = np.zeros((-(-a.shape[1] // 2) * _TABLES, count), np.uint8)
    end = 2 * a.shape[1]
    picks[0:end:2], picks[1:end:2] = (a & 15 | b << 4).T, (a >> 4 | b & 240).T
    factors = np.zeros((4 * len(picks), 2, -(-width // 8) * 8), np.int64)
    powers = np.zeros((4 * len(picks), 2), np.uint8)
    factors[: paulis.num_qubits, :, :width] = images.rows.reshape(-1, 2, width)
    powers[: paulis.num_qubits] = images.phases.reshape(-1, 2)
    out = aligned_words(count, factors.shape[2])
    phases = paulis.phases.copy()
    scratch = aligned_words(_SUMS + 2 * min(count, _BAND), 8), np.zeros(_SUMS, np.uint8)
    interruptibly(
        lambda stop: _substitute(picks, factors, powers, out, phases, *scratch, stop),
        picks.size * width / 8,
    )
    return Paulis(np.ascontiguousarray(out[:, :width]), phases, images.num_qubits)


_BAND = 5120
_TABLES = 4
_SUMS = 256 * _TABLES  # In scratch, the tables come first, then each row's product and crossings.


@kernel
def _substitute(
    picks: Bytes,
    factors: Words,
    powers: Bytes,
    out: Words,
    phases: Bytes,
    scratch: Words,
    table_powers: Bytes,
    stop: Bytes,
) -> None:
    """The method of Four Russians, on one cache line of the columns and a band of rows at a time.

    The sign that reordering gives is a sum over columns, so each line adds its own share.
    """
    count, width = out.shape
    for line in range(0, width, 8):
        for band in range(0, count, _BAND):
            size = min(_BAND, count - band)
            for row in range(2 * size):
                simd.store(scratch, 8 * (_SUMS + row), simd.splat(0))
            for group in range(0, len(picks), _TABLES):
                if is_raised(stop):
                    return
                busy = line == 0
                for row in range(8 * group, 8 * (group + _TABLES)):
                    busy |= simd.nonzero_words(simd.load(factors, row * width + line)) != 0
                if not busy:
                    continue
                for bit in range(8 * _TABLES):
                    row = 8 * group + (bit & -8) + 2 * (bit & 3) + (bit >> 2 & 1)
                    factor = simd.load(factors, row * width + line)
                    power = get(powers, row) if line == 0 else 0
                    table, step = 32 * (bit & -8), 1 << (bit & 7)
                    for pick in range(table, table + step):
                        before = simd.load(scratch, 8 * pick)
                        simd.store(scratch, 8 * (pick + step), before ^ factor)
                        sign = 2 * scalar.count_bits(simd.fold(before & simd.even_to_odd(factor)))
                        put(table_powers, pick + step, get(table_powers, pick) + power + sign)
                for row in range(size):
                    at, power = 8 * (_SUMS + 2 * row), 0
                    product, crossings = simd.load(scratch, at), simd.load(scratch, at + 8)
                    for table in range(_TABLES):
                        pick = 256 * table + get(picks, (group + table) * count + band + row)
                        factor = simd.load(scratch, 8 * pick)
                        crossings ^= product & simd.even_to_odd(factor)
                        product ^= factor
                        power += get(table_powers, pick)
                    simd.store(scratch, at, product)
                    simd.store(scratch, at + 8, crossings)
                    turn(phases, band + row, power)
            for row in range(size):
                at = 8 * (_SUMS + 2 * row)
                simd.store(out, (band + row) * width + line, simd.load(scratch, at))
                turn(
                    phases, band + row, 2 * scalar.count_bits(simd.fold(simd.load(scratch, at + 8)))
                )


def identity(num_qubits: int) -> Paulis:
    """A_0, B_0, A_1, B_1 and so on."""
    rows = aligned_words(2 * num_qubits, row_width(num_qubits))
    index = np.arange(2 * num_qubits)
    rows[index, 2 * (index >> 7) + (index & 1)] = 1 << (index >> 1 & 63)
    return Paulis(rows, np.zeros(2 * num_qubits, np.uint8), num_qubits)


def invert(basis: Paulis) -> Paulis | None:
    """Each A_q and B_q in terms of a symplectic basis; `None` if the rows are not one.

    This takes an ontic state's contexts to the expansions of X and Z, and back.
    """
    count = basis.num_qubits
    a, b = basis.half(0), basis.half(1)
    halves = np.empty((2, *a.shape), np.uint8)
    for row, source in enumerate((b, a)):
        for half in range(2):
            halves[half, row::2] = transpose(source[1 - half :: 2], count)
    inverse = Paulis.from_bits(halves[0], halves[1], np.zeros(2 * count, np.bool_), count)
    back = substitute(inverse, basis)
    if not np.array_equal(back.rows, identity(count).rows):
        return None
    return inverse._replace(phases=(inverse.phases - back.phases) & np.uint8(3))


def row_reduce(rows: Words, phases: Bytes, columns: Words) -> Words:
    """Bring rows to reduced echelon form in place, and return the columns that got a pivot.

    Columns are bit positions in a row, tried in the order given. Rows multiply as Paulis.
    """
    pivots = np.empty(len(rows), np.int64)
    rank = interruptibly(
        lambda stop: _row_reduce(rows, phases, columns, pivots, stop), len(rows) * rows.size / 8
    )
    return pivots[:rank]


@kernel
def _row_reduce(rows: Words, phases: Bytes, columns: Words, pivots: Words, stop: Bytes) -> int:
    return reduce_rows(rows, phases, columns, pivots, stop)


@routine
def reduce_rows(rows: Words, phases: Bytes, columns: Words, pivots: Words, stop: Bytes) -> int:
    """`row_reduce` for kernels. Returns the rank."""
    count, width = rows.shape
    rank = 0
    for index in range(len(columns)):
        if is_raised(stop):
            break
        word, bit = get(columns, index) >> 6, get(columns, index) & 63
        source = rank
        while source < count and not get(rows, source * width + word) >> bit & 1:
            source += 1
        if source == count:
            continue
        swap_rows(rows, phases, rank, source, full_hint(width))
        for row in range(count):
            if row != rank and get(rows, row * width + word) >> bit & 1:
                power, _ = multiply(rows, row * width, rows, rank * width, width, full_hint(width))
                turn(phases, row, power + get(phases, rank))
        put(pivots, rank, get(columns, index))
        rank += 1
    return rank
