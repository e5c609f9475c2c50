"""The machine code that Python calls: it unpacks the arguments, runs a kernel and boxes its result.

It follows the convention of a built-in function, so that a call takes well under a microsecond.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from .builder import Builder
from .numba_types import OBJECTS, ArrayType, RecordType
from ..settings import settings

_INT = ir.IntType(32)

# Where fields lie in Python's objects, and in those of NumPy 2 on a 64-bit machine.
_HEAD = object.__basicsize__
_TYPE, _ITEMS = _HEAD - 8, tuple.__basicsize__
_DATA, _NUM_AXES, _AXES, _DTYPE, _FLAGS = (_HEAD + offset for offset in (0, 8, 16, 40, 48))
_ITEM_SIZE = _HEAD + 24
_USABLE = 0x501  # The flags of an array that is contiguous, aligned and writable.


def _field(b: Builder, thing: Any, offset: int, kind: Any) -> Any:
    return b.load(b.bitcast(b.gep(thing, [b.word(offset)]), kind.as_pointer()))


def _function(module: Any, name: str, result: Any, *args: Any) -> tuple[Builder, Any]:
    function = ir.Function(module, ir.FunctionType(result, args), name)
    return Builder(ir.IRBuilder(function.append_basic_block())), function


def _array_width(module: Any) -> Any:
    """A function that gives an array's elements a row, or -1 if it is not of the right kind."""
    b, function = _function(module, "array_width", Builder.word, Builder.pointer, Builder.word)
    function.attributes.add("noinline")
    thing, item_size = function.args

    def require(holds: Any) -> None:
        with b.if_then(b.not_(holds), likely=False):
            b.ret(b.word(-1))

    kind, ndarray = _field(b, thing, _TYPE, b.pointer), b.outside("ontiq_ndarray")
    with b.if_then(b.icmp_unsigned("!=", kind, ndarray), likely=False):
        require(b.icmp_signed("!=", b.call_named("PyType_IsSubtype", _INT, kind, ndarray), _INT(0)))
    found = _field(b, _field(b, thing, _DTYPE, b.pointer), _ITEM_SIZE, b.word)
    require(b.icmp_signed("==", found, item_size))
    flags = b.and_(_field(b, thing, _FLAGS, _INT), _INT(_USABLE))
    require(b.icmp_signed("==", flags, _INT(_USABLE)))
    num_axes, axes = _field(b, thing, _NUM_AXES, _INT), _field(b, thing, _AXES, b.pointer)
    width = b.word(1)
    for count in (1, 2, 3):
        with b.if_then(b.icmp_signed("==", num_axes, _INT(count))):
            for axis in range(1, count):
                width = b.mul(width if axis > 1 else b.word(1), _field(b, axes, 8 * axis, b.word))
            b.ret(width)
    b.ret(b.word(-1))
    return function


class _Entry:
    def __init__(self, module: Any, name: str) -> None:
        pointer = Builder.pointer
        self._array_width = _array_width(module)
        self.b, self.function = _function(module, "entry", pointer, pointer, pointer, Builder.word)
        self._refusal = self.function.append_basic_block()
        with self.b.goto_block(self._refusal):
            message = f"the arguments of {name} are not of the kinds that it declares"
            self.fail("TypeError", self.b.text(message))

    def fail(self, error: str, message: Any) -> None:
        self.b.call_named("PyErr_SetString", None, self.b.outside(f"ontiq_{error}"), message)
        self.b.ret(self.b.pointer(None))

    def require(self, holds: Any) -> None:
        onward = self.function.append_basic_block()
        self.b.cbranch(holds, onward, self._refusal).set_weights([99, 1])
        self.b.position_at_end(onward)

    def items(self, first: Any, count: Any, kinds: list[Any]) -> list[Any]:
        b = self.b
        self.require(b.icmp_signed("==", count, b.word(len(kinds))))
        return [self.unbox(_field(b, first, 8 * at, b.pointer), k) for at, k in enumerate(kinds)]

    def unbox(self, thing: Any, kind: Any) -> Any:
        b = self.b
        if kind == OBJECTS or isinstance(kind, RecordType):
            first, count = (
                b.gep(thing, [b.word(_ITEMS)]),
                b.call_named("PyTuple_Size", b.word, thing),
            )
            if kind != OBJECTS:
                return b.pack(self.items(first, count, [*kind.fields.values()]))
            self.require(b.icmp_signed(">=", count, b.word(0)))
            return b.pack([b.bitcast(first, b.pointer.as_pointer()), count, b.word(1)])
        if isinstance(kind, ArrayType):
            width = b.call(self._array_width, [thing, b.word(kind.element.width // 8)])
            self.require(b.icmp_signed(">=", width, b.word(0)))
            rows = _field(b, _field(b, thing, _AXES, b.pointer), 0, b.word)
            return b.pack([_field(b, thing, _DATA, kind.element.as_pointer()), rows, width])
        if kind == types.float64:
            value = b.call_named("PyFloat_AsDouble", b.real, thing)
            suspect = b.fcmp_ordered("==", value, b.real(-1))
        else:
            value = b.call_named("PyLong_AsUnsignedLongLongMask", b.word, thing)
            suspect = b.icmp_signed("==", value, b.word(-1))
        with b.if_then(suspect, likely=False):
            error = b.call_named("PyErr_Occurred", b.pointer)
            self.require(b.icmp_unsigned("==", error, b.pointer(None)))
        return b.icmp_signed("!=", value, b.word(0)) if kind == types.boolean else value

    def box(self, value: Any, kind: Any) -> Any:
        b = self.b
        if kind == types.none:
            b.call_named("Py_IncRef", None, b.outside("ontiq_None"))
            return b.outside("ontiq_None")
        if isinstance(kind, types.BaseTuple):
            whole = b.call_named("PyTuple_New", b.pointer, b.word(len(kind)))
            for index, part in enumerate(kind):
                item = self.box(b.extract_value(value, index), part)
                b.call_named("PyTuple_SetItem", _INT, whole, b.word(index), item)
            return whole
        if kind == types.boolean:
            return b.call_named("PyBool_FromLong", b.pointer, b.zext(value, b.word))
        name = "PyFloat_FromDouble" if kind == types.float64 else "PyLong_FromLongLong"
        return b.call_named(name, b.pointer, value)


def add_entry(
    module: Any, name: str, signature: Any, call: Callable[[Any, list[Any]], Any], keeps_gil: bool
) -> None:
    """Define `entry` in the module. `call(builder, args)` gives the kernel's status and result."""
    entry = _Entry(module, name)
    b = entry.b
    args = entry.items(entry.function.args[1], entry.function.args[2], signature.args)
    thread = None if keeps_gil else b.call_named("PyEval_SaveThread", b.pointer)
    status, result = call(b, args)
    if thread:
        b.call_named("PyEval_RestoreThread", None, thread)
    if settings().checked:
        with b.if_then(status.is_error):
            entry.fail("IndexError", b.load(b.cause))
    b.ret(entry.box(result, signature.return_type))
