"""The operations of kernels on arrays.

Indices are flat and count from the start. Nothing checks them, outside the bounds-checked build.
"""

# mypy: warn-return-any=False

import math
from typing import TypeVar

import numpy as np

from .declarations import Array, Builder, Bytes, Words, inline, intrinsic
from .kernels import quick_kernel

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


@intrinsic
def is_raised(b: Builder, flag: Bytes) -> bool:
    """Whether another thread has set the byte `flag[0]`."""
    return b.trunc(b.load_atomic(b.element(flag, b.word(0)), "monotonic", 1), b.integer(1))


@intrinsic
def part(b: Builder, array: _A, start: int, stop: int) -> _A:
    """`array.flat[start:stop]`."""
    return b.pack([b.element(array, start, b.sub(stop, start)), b.sub(stop, start), b.word(1)])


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
