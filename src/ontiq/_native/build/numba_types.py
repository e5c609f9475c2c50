"""Teaching Numba the types in kernels' annotations.

Its own arrays and named tuples would do, but these are a third of the size and compile faster.
"""

import operator
import typing
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.typing import templates

from ..declarations import Objects
from .builder import Builder


class NativeType(types.Type):  # type: ignore[misc]
    """A type that is one LLVM value."""

    def __init__(self, name: str, layout: Any) -> None:
        super().__init__(name)
        self.layout = layout


class ArrayType(NativeType):
    """An address and a shape."""

    def __init__(self, name: str, element: Any) -> None:
        super().__init__(name, ir.LiteralStructType([element.as_pointer(), *[Builder.word] * 2]))
        self.element = element


class RecordType(NativeType):
    """The fields of a `NamedTuple`."""

    def __init__(self, record: Any) -> None:
        self.fields = {name: numba_type(kind) for name, kind in record.__annotations__.items()}
        layout = ir.LiteralStructType([_layout(kind) for kind in self.fields.values()])
        super().__init__(f"{record.__module__}.{record.__name__}", layout)


for _class in (NativeType, ArrayType, RecordType):
    extending.register_model(_class)(
        lambda manager, kind: extending.models.PrimitiveModel(manager, kind, kind.layout)
    )

VECTOR = NativeType("ontiq_vector", Builder.vector)
OBJECTS = ArrayType("ontiq_objects", ir.IntType(8))
_PLAIN = {int: types.int64, bool: types.boolean, float: types.float64, None: types.none}


def _layout(kind: Any) -> Any:
    plain = {types.int64: Builder.word, types.float64: Builder.real, types.boolean: ir.IntType(1)}
    return plain.get(kind) or kind.layout


@cache
def numba_type(annotation: Any) -> Any:
    """The type that an annotation stands for."""
    if annotation in _PLAIN:
        return _PLAIN[annotation]
    if annotation in (Any, Objects):
        return VECTOR if annotation is Any else OBJECTS
    if hasattr(annotation, "_fields"):
        return RecordType(annotation)
    parts = typing.get_args(annotation)
    if typing.get_origin(annotation) is tuple:
        return types.Tuple([*map(numba_type, parts)])
    scalar = np.dtype((typing.get_args(parts[-1]) or parts)[0])
    return ArrayType(f"ontiq_array_of_{8 * scalar.itemsize}", ir.IntType(8 * scalar.itemsize))


def define(key: Any, typer: Callable[..., Any], emit: Callable[..., Any], *takes: Any) -> None:
    """Make `key` callable in kernels. `typer` gives a signature for argument types, or `None`."""

    class Template(templates.AbstractTemplate):  # type: ignore[misc]
        def generic(self, args: Any, keywords: Any) -> Any:
            return typer(*args)

    Template.key = key
    templates.infer_global(key, types.Function(Template))
    extending.lower_builtin(key, *takes or [types.VarArg(types.Any)])(emit)


def _define_for_vectors(instruction: str, *symbols: Callable[..., Any]) -> None:
    for symbol in symbols:
        define(
            symbol,
            lambda *args: VECTOR(*args) if args == (VECTOR, VECTOR) else None,
            lambda context, builder, signature, args: getattr(builder, instruction)(*args),
            *[VECTOR] * 2,
        )


_define_for_vectors("xor", operator.xor, operator.ixor)
_define_for_vectors("and_", operator.and_, operator.iand)
_define_for_vectors("or_", operator.or_, operator.ior)
_define_for_vectors("add", operator.add, operator.iadd)
_define_for_vectors("sub", operator.sub, operator.isub)
_define_for_vectors("mul", operator.mul, operator.imul)
_define_for_vectors("lshr", operator.rshift, operator.irshift)
_define_for_vectors("shl", operator.lshift, operator.ilshift)
define(
    len,
    lambda array: types.int64(array) if isinstance(array, ArrayType) else None,
    lambda context, builder, signature, args: builder.extract_value(args[0], 1),
    ArrayType,
)


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):  # type: ignore[misc]
    key = NativeType

    def generic_resolve(self, kind: Any, name: str) -> Any:
        if isinstance(kind, RecordType):
            return kind.fields.get(name)
        return {"size": types.int64, "shape": types.UniTuple(types.int64, 2)}.get(name)


def _attribute(context: Any, builder: Any, kind: Any, value: Any, name: str) -> Any:
    if isinstance(kind, RecordType):
        return builder.extract_value(value, list(kind.fields).index(name))
    shape = [builder.extract_value(value, index) for index in (1, 2)]
    return builder.mul(*shape) if name == "size" else Builder(builder).pair(*shape)


extending.lower_getattr_generic(NativeType)(_attribute)
