"""The operations of kernels on single words, and on the elements of arrays.

Indices are flat and count from the start. Nothing checks them, outside the bounds-checked build.
"""

# mypy: warn-return-any=False

import math
from typing import TypeVar

import numpy as np

from .kernels import Array, Builder, Bytes, Objects, Terms, Words, inline, intrinsic, quick_kernel

_A = TypeVar("_A", bound=Array)


@intrinsic
def get(b: Builder, array: Array, index: int) -> int:
    """`array.flat[index]`. Of a float, its bits."""
    value = b.load(b.element(array, index))
    return (b.zext if value.type.width == 8 else b.sext)(value, b.word)


@intrinsic
def put(b: Builder, array: Array, index: int, value: int) -> None:
    """`array.flat[index] = value`."""
    place = b.element(array, index)
    b.store(b.trunc(value, place.type.pointee), place)


@intrinsic
def toggle(b: Builder, array: Array, index: int, value: int) -> None:
    """`array.flat[index] ^= value`."""
    place = b.element(array, index)
    b.store(b.xor(b.load(place), b.trunc(value, place.type.pointee)), place)


@intrinsic
def word_at(b: Builder, array: Bytes, index: int) -> int:
    """The eight bytes that start at `array.flat[index]`."""
    return b.load(b.place(array, index, b.word), align=1)


@intrinsic
def flip_word(b: Builder, array: Bytes, index: int, word: int) -> None:
    """XOR a word into the eight bytes that start at `array.flat[index]`."""
    place = b.place(array, index, b.word)
    b.store(b.xor(b.load(place, align=1), word), place, align=1)


@intrinsic
def window(b: Builder, array: _A, start: int, rows: int, width: int) -> _A:
    """The elements from `start` on, as an array of that shape."""
    return b.pack([b.element(array, start, b.mul(rows, width)), rows, width])


@intrinsic
def bytes_of(b: Builder, words: Words, start: int, count: int) -> Bytes:
    """`count` bytes, from the word at `start` on."""
    first = b.element(words, start, b.lshr(b.add(count, b.word(7)), b.word(3)))
    return b.pack([b.bitcast(first, b.pointer), count, b.word(1)])


@intrinsic
def row_of(b: Builder, array: _A, row: int) -> _A:
    """`array[row]`, flat."""
    width = b.extract_value(array, 2)
    return b.pack([b.element(array, b.mul(row, width), width), width, b.word(1)])


LOCAL_TERMS = 1 << 12


@intrinsic
def local_terms(b: Builder) -> Terms:
    """Scratch space for LOCAL_TERMS terms, until the function that asks for it returns."""
    with b.goto_entry_block():
        room = b.alloca(b.integer(32), LOCAL_TERMS)
    return b.pack([room, b.word(LOCAL_TERMS), b.word(1)])


@intrinsic
def prefetch(b: Builder, array: Array, index: int) -> None:
    """Start to bring `array.flat[index]` into the cache. It may lie outside the array."""
    place = b.bitcast(b.gep(b.extract_value(array, 0), [index]), b.pointer)
    b.call_named("llvm.prefetch.p0", None, place, *map(b.integer(32), (0, 3, 1)))


@intrinsic
def is_raised(b: Builder, flag: Bytes) -> bool:
    """Whether another thread has set the byte `flag[0]`."""
    return b.trunc(b.load_atomic(b.element(flag, b.word(0)), "monotonic", 1), b.integer(1))


@intrinsic
def natural_at(b: Builder, objects: Objects, index: int) -> int:
    """`objects[index]` if it is an integer from 0 up that fits a word; otherwise negative."""
    item = b.bitcast(b.load(b.element(objects, index)), b.pointer)
    number = b.call_named("PyLong_AsLongLong", b.word, item)
    with b.if_then(b.icmp_signed("<", number, b.word(0)), likely=False):
        b.call_named("PyErr_Clear", None)
    return number


@intrinsic
def count_bits(b: Builder, word: int) -> int:
    """The number of bits set."""
    return b.ctpop(word)


@intrinsic
def lowest_bit(b: Builder, word: int) -> int:
    """The index of the lowest set bit of a word that is not zero."""
    return b.cttz(word, b.integer(1)(1))


@intrinsic
def highest_bit(b: Builder, word: int) -> int:
    """The index of the highest set bit of a word that is not zero."""
    return b.xor(b.ctlz(word, b.integer(1)(1)), b.word(63))


@intrinsic
def without_lowest(b: Builder, word: int) -> int:
    """`word & (word - 1)`. In Numba that subtraction is undefined when only the top bit is set."""
    return b.and_(word, b.sub(word, b.word(1)))


@intrinsic
def shift_down(b: Builder, word: int, count: int) -> int:
    """`word >> count`, bringing in zeros."""
    return b.lshr(word, count)


@intrinsic
def multiply_add(b: Builder, left: int, right: int, addend: int) -> tuple[int, int]:
    """The low and the high word of `left * right + addend`, all without sign."""
    wide = b.integer(128)
    total = b.add(b.mul(b.zext(left, wide), b.zext(right, wide)), b.zext(addend, wide))
    return b.pair(b.trunc(total, b.word), b.trunc(b.lshr(total, wide(64)), b.word))


def signed(word: int) -> int:
    """The word with the bits of this unsigned number."""
    return word - (word >> 63 << 64)


@intrinsic
def as_real(b: Builder, word: int) -> float:
    """The float with the bits of this word."""
    return b.bitcast(word, b.real)


@intrinsic
def as_word(b: Builder, real: float) -> int:
    """The bits of this float."""
    return b.bitcast(real, b.word)


@intrinsic
def _address(b: Builder, array: Array) -> int:
    return b.ptrtoint(b.extract_value(array, 0), b.word)


@inline
def words_to_line(words: Words) -> int:
    """The index of the first word that starts a cache line."""
    return -_address(words) >> 3 & 7


@quick_kernel
def _words_to_line(words: Words) -> int:
    """A tenth of the time that `words.ctypes.data` takes."""
    return words_to_line(words)


def aligned_words(*shape: int, zeroed: bool = True) -> Words:
    """Words that start on a cache line."""
    size = math.prod(shape)
    spare = np.zeros(size + 7, np.int64) if zeroed else np.empty(size + 7, np.int64)
    start = _words_to_line(spare)
    return spare[start : start + size].reshape(shape)
