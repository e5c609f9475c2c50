"""How kernels are compiled, and the single-word machine operations that they use.

Every word is an int64, so that Numba never mixes signed with unsigned into a float.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numpy.typing import NDArray

Words = NDArray[np.int64]
Terms = NDArray[np.int32]
Bytes = NDArray[np.uint8]
Reals = NDArray[np.float64]
Bits = NDArray[np.bool_]

_F = TypeVar("_F", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without Numba's reference counts.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _F) -> _F:
    """Compile an entry point on first use, cached on disk. It checks none of its arguments."""
    try:
        return cast(_F, numba.njit(function, cache=True, nogil=True, **_OPTIONS))
    except RuntimeError:  # No directory is writable, so each process has to compile.
        return cast(_F, numba.njit(function, nogil=True, **_OPTIONS))


def routine(function: _F) -> _F:
    """Let kernels call `function`."""
    return cast(_F, extending.register_jitable(**_OPTIONS)(function))


def inline(function: _F) -> _F:
    """Let kernels call `function`, with no cost for the call."""
    return cast(_F, extending.register_jitable(forceinline=True, **_OPTIONS)(function))


def intrinsic(typer: Callable[..., Any]) -> Callable[..., Any]:
    """Define an operation by its LLVM code: `typer` returns a signature and a code generator."""
    return cast(Callable[..., Any], extending.intrinsic(typer))


def aligned_words(*shape: int, zeroed: bool = True) -> Words:
    """Words that start on a cache line."""
    size = math.prod(shape)
    spare = np.zeros(size + 7, np.int64) if zeroed else np.empty(size + 7, np.int64)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size].reshape(shape)


def address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    """LLVM code for the address of an element of a contiguous array, by flat index."""
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


@intrinsic
def get(_: Any, array: Any, index: Any) -> Any:
    """`array.flat[index]` of an integer array, without the test for a negative index."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = builder.load(address(context, builder, array, *args))
        return context.cast(builder, value, array.dtype, types.int64)

    return types.int64(array, types.int64), code


@intrinsic
def put(_: Any, array: Any, index: Any, value: Any) -> Any:
    """`array.flat[index] = value`, without the test for a negative index."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], address(context, builder, array, args[0], args[1]))

    return types.void(array, types.int64, array.dtype), code


@intrinsic
def toggle(_: Any, array: Any, index: Any, value: Any) -> Any:
    """`array.flat[index] ^= value`."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> None:
        place = address(context, builder, array, args[0], args[1])
        builder.store(builder.xor(builder.load(place), args[2]), place)

    return types.void(array, types.int64, array.dtype), code


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring `array.flat[index]` into the cache."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> None:
        place = builder.bitcast(address(context, builder, array, *args), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [place.type] + [cgutils.int32_t] * 3)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [place, *map(cgutils.int32_t, (0, 3, 1))])

    return types.void(array, types.int64), code


@intrinsic
def is_raised(_: Any, flag: Any) -> Any:
    """Whether another thread has set the byte `flag[0]`."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        place = context.make_array(flag)(context, builder, args[0]).data
        return builder.trunc(builder.load_atomic(place, "monotonic", 1), ir.IntType(1))

    return types.boolean(flag), code


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    """The number of bits set."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.int64), code


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The index of the lowest set bit of a word that is not zero."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.int64(types.int64), code


@intrinsic
def without_lowest(_: Any, word: Any) -> Any:
    """`word & (word - 1)`. In Numba that subtraction is undefined when only the top bit is set."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.and_(args[0], builder.sub(args[0], args[0].type(1)))

    return types.int64(types.int64), code


@intrinsic
def as_real(_: Any, word: Any) -> Any:
    """The float with the bits of this word."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], ir.DoubleType())

    return types.float64(types.int64), code


@intrinsic
def as_word(_: Any, real: Any) -> Any:
    """The bits of this float."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], ir.IntType(64))

    return types.int64(types.float64), code
