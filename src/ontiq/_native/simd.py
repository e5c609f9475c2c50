"""A vector of eight words for kernels. LLVM splits it to fit whatever the CPU has.

Vectors take `^ & | + *` with each other, and `>>` as a shift that brings in zeros.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from .jit import address, intrinsic

Vector: TypeAlias = Any

_WORD = ir.IntType(64)
_PAIR = ir.VectorType(_WORD, 2)
_VECTOR = ir.VectorType(_WORD, 8)


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_vector = _VectorType("ontiq_vector")
extending.register_model(_VectorType)(
    lambda manager, kind: extending.models.PrimitiveModel(manager, kind, _VECTOR)
)


def _define(symbols: tuple[Callable[..., Any], ...], instruction: str) -> None:
    def typer(left: Any, right: Any) -> Any:
        return _vector if left == right == _vector else None

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args)

    for symbol in symbols:
        extending.type_callable(symbol)(lambda context: typer)
        extending.lower_builtin(symbol, _vector, _vector)(code)


_define((operator.xor, operator.ixor), "xor")
_define((operator.and_, operator.iand), "and_")
_define((operator.or_, operator.ior), "or_")
_define((operator.add, operator.iadd), "add")
_define((operator.mul, operator.imul), "mul")
_define((operator.rshift,), "lshr")


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(order))(order))


def _pointer(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    place = address(context, builder, array_type, array, index)
    return builder.bitcast(place, _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The 64 bytes that start at `array.flat[index]`."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *args), align=1)

    return _vector(array, types.int64), code


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write the 64 bytes that start at `array.flat[index]`."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, array, args[0], args[1]), align=1)

    return types.void(array, types.int64, _vector), code


@intrinsic
def flip(_: Any, array: Any, index: Any, value: Any) -> Any:
    """XOR a vector into the 64 bytes that start at `array.flat[index]`."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> None:
        place = _pointer(context, builder, array, args[0], args[1])
        builder.store(builder.xor(builder.load(place, align=1), args[2]), place, align=1)

    return types.void(array, types.int64, _vector), code


@intrinsic
def load_pairs(_: Any, array: Any, index: Any, stride: Any) -> Any:
    """The two words at `array.flat[index + i * stride]` for i up to 8: all firsts, all seconds."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts = []
        for row in range(8):
            at = builder.add(args[1], builder.mul(args[2], _WORD(row)))
            place = address(context, builder, array, args[0], at)
            parts.append(builder.load(builder.bitcast(place, _PAIR.as_pointer()), align=8))
        for size in (4, 8):
            pairs = zip(parts[0::2], parts[1::2], strict=True)
            parts = [_shuffle(builder, *pair, list(range(size))) for pair in pairs]
        halves = [_shuffle(builder, parts[0], parts[1], [*range(half, 16, 2)]) for half in (0, 1)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(_vector, 2)(array, types.int64, types.int64), code


@intrinsic
def splat(_: Any, word: Any) -> Any:
    """Eight copies of a word."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), args[0], ir.IntType(32)(0))
        return _shuffle(builder, first, first, [0] * 8)

    return _vector(types.int64), code


@intrinsic
def counting(_: Any) -> Any:
    """The words 0 to 7."""
    return _vector(), lambda *_: _VECTOR(list(range(8)))


@intrinsic
def word_of(_: Any, vector: Any, index: Any) -> Any:
    """One of the eight words."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(*args)

    return types.int64(_vector, types.int64), code


@intrinsic
def one_bit(_: Any, index: Any) -> Any:
    """The vector with only this bit of its 512 set; zero if the index is outside it."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bit = builder.shl(_WORD(1), builder.and_(args[0], _WORD(63)))
        inside = builder.icmp_unsigned("<", args[0], _WORD(512))
        word = builder.and_(builder.lshr(args[0], _WORD(6)), _WORD(7))
        return builder.insert_element(_VECTOR(None), builder.select(inside, bit, _WORD(0)), word)

    return _vector(types.int64), code


@intrinsic
def even_to_odd(_: Any, vector: Any) -> Any:
    """`[0, v0, 0, v2, 0, v4, 0, v6]`."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _shuffle(builder, args[0], _VECTOR(None), [8, 0, 10, 2, 12, 4, 14, 6])

    return _vector(_vector), code


@intrinsic
def fold(_: Any, vector: Any) -> Any:
    """The XOR of the eight words."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_WORD, [_VECTOR])
        name = "llvm.vector.reduce.xor.v8i64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)

    return types.int64(_vector), code


@intrinsic
def running_sum(_: Any, vector: Any) -> Any:
    """`[v0, v0 + v1, v0 + v1 + v2, ...]`."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total = args[0]
        for gap in (1, 2, 4):
            order = [word - gap if word >= gap else 8 for word in range(8)]
            total = builder.add(total, _shuffle(builder, total, _VECTOR(None), order))
        return total

    return _vector(_vector), code


@intrinsic
def floor_times(_: Any, vector: Any, factor: Any) -> Any:
    """Positive floats times the float `factor`, rounded down and capped at 2^52. All are bits."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        reals = ir.VectorType(ir.DoubleType(), 8)
        product = builder.fmul(*(builder.bitcast(arg, reals) for arg in args))
        cap = reals([2.0**52] * 8)
        capped = builder.select(builder.fcmp_ordered("<", product, cap), product, cap)
        return builder.fptosi(capped, _VECTOR)

    return _vector(_vector, _vector), code


@intrinsic
def at_least(_: Any, vector: Any, bound: Any) -> Any:
    """Eight bits that say which words reach those of `bound`."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(builder.icmp_signed(">=", *args), ir.IntType(8)), _WORD)

    return types.int64(_vector, _vector), code


@intrinsic
def nonzero_words(_: Any, vector: Any) -> Any:
    """Eight bits that say which words are not zero."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        which = builder.icmp_unsigned("!=", args[0], _VECTOR(None))
        return builder.zext(builder.bitcast(which, ir.IntType(8)), _WORD)

    return types.int64(_vector), code


def _exchange(builder: Any, low: Any, high: Any, span: int) -> tuple[Any, Any]:
    """Swap each odd run of `span` bits in `low` with the even run before it in `high`."""
    if span >= 64:
        step = span // 64
        order = [8 + word - step if word & step else word for word in range(8)]
        return (
            _shuffle(builder, low, high, order),
            _shuffle(builder, low, high, [word + step for word in order]),
        )
    even = sum(1 << bit for bit in range(64) if not bit & span)
    keep, move, shift = _VECTOR([even] * 8), _VECTOR([~even] * 8), _VECTOR([span] * 8)
    return (
        builder.or_(builder.and_(low, keep), builder.and_(builder.shl(high, shift), move)),
        builder.or_(builder.and_(builder.lshr(low, shift), keep), builder.and_(high, move)),
    )


def _transposer(span: int) -> Callable[..., Any]:
    """An operation that transposes the 8 by 8 blocks, of `span` bits a cell, in eight vectors.

    It reads them at `source[start + i * stride]` and writes them at `target[to + i * stride]`.
    """

    def typer(_: Any, source: Any, start: Any, target: Any, to: Any, stride: Any) -> Any:
        def code(context: Any, builder: Any, signature: Any, args: Any) -> None:
            def place(which: int, row: int) -> Any:
                index = builder.add(args[which + 1], builder.mul(args[4], _WORD(row)))
                return _pointer(context, builder, signature.args[which], args[which], index)

            rows = [builder.load(place(0, row), align=1) for row in range(8)]
            for gap in (1, 2, 4):
                for row in (row for row in range(8) if not row & gap):
                    pair = _exchange(builder, rows[row], rows[row + gap], span * gap)
                    rows[row], rows[row + gap] = pair
            for row in range(8):
                builder.store(rows[row], place(2, row), align=1)

        return types.void(source, types.int64, target, types.int64, types.int64), code

    return intrinsic(typer)


transpose_bits = _transposer(1)
transpose_bytes = _transposer(8)
transpose_words = _transposer(64)
