"""The machine code that Python calls: it unpacks the arguments, runs a kernel and boxes its result.

It follows the convention of a built-in function, so that a call takes well under a microsecond.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types

from ..settings import settings
from .builder import Builder
from .numba_types import OBJECTS, ArrayType, RecordType
from .unboxing import array_viewer

_INT = ir.IntType(32)


class _Entry:
    def __init__(self, module: Any, name: str) -> None:
        pointer = Builder.pointer
        self._view = array_viewer(module)
        self.b = Builder.of_new_function(module, "entry", pointer, pointer, pointer, Builder.word)
        self.function = self.b.function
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

    def items(self, count: Any, item: Callable[[Any], Any], kinds: list[Any]) -> list[Any]:
        b = self.b
        self.require(b.icmp_signed("==", count, b.word(len(kinds))))
        return [self.unbox(item(b.word(at)), kind) for at, kind in enumerate(kinds)]

    def unbox(self, thing: Any, kind: Any) -> Any:
        b = self.b
        if isinstance(kind, RecordType):
            count = b.call_named("PyTuple_Size", b.word, thing)
            item = partial(b.call_named, "PyTuple_GetItem", b.pointer, thing)
            return b.pack(self.items(count, item, [*kind.fields.values()]))
        if kind == OBJECTS:  # Its address is that of the tuple.
            count = b.call_named("PyTuple_Size", b.word, thing)
            self.require(b.icmp_signed(">=", count, b.word(0)))
            return b.pack([thing, count, b.word(1)])
        if isinstance(kind, ArrayType):
            view = b.call(self._view, [thing, b.word(kind.element.width // 8)])
            data, rows, width = (b.extract_value(view, index) for index in range(3))
            self.require(b.icmp_signed(">=", width, b.word(0)))
            return b.pack([b.bitcast(data, kind.element.as_pointer()), rows, width])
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
    b, (_, given, count) = entry.b, entry.function.args
    given = b.bitcast(given, b.pointer.as_pointer())
    args = entry.items(count, lambda at: b.load(b.gep(given, [at])), signature.args)
    thread = None if keeps_gil else b.call_named("PyEval_SaveThread", b.pointer)
    status, result = call(b, args)
    if thread:
        b.call_named("PyEval_RestoreThread", None, thread)
    if settings().checked:
        with b.if_then(status.is_error):
            entry.fail("IndexError", b.load(b.cause))
    b.ret(entry.box(result, signature.return_type))
