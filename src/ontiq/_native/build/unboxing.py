"""The machine code that finds an array's memory and shape, by either route. See `route`."""

from typing import Any

from llvmlite import ir

from .. import route
from .builder import Builder

_INT = ir.IntType(32)
_VIEW = ir.LiteralStructType([Builder.pointer, Builder.word, Builder.word])
_REFUSED = _VIEW([Builder.pointer(None), Builder.word(0), Builder.word(-1)])

# Python's `Py_buffer`, and the flags that ask for one that is contiguous and writable.
_BUFFER_WORDS, _MEMORY, _ITEM_SIZE, _NUM_AXES, _AXES = 10, 0, 24, 36, 48
_CONTIGUOUS_AND_WRITABLE = 0x39


def _field(b: Builder, thing: Any, offset: int, kind: Any) -> Any:
    return b.load(b.bitcast(b.gep(thing, [b.word(offset)]), kind.as_pointer()))


def array_viewer(module: Any) -> Any:
    """A function from an object and an item size to an address, rows and a width, or width -1."""
    b, function = _viewer(module, "view_array")
    shape = _shaper(module)
    with b.if_then(b.trunc(b.load(b.outside("ontiq_is_fast")), b.integer(1)), likely=True):
        _from_fields(b, shape, *function.args)
    plain, slower = _viewer(module, "view_buffer")
    _from_buffer(plain, shape, *slower.args)
    b.ret(b.call(slower, function.args))
    return function


def _viewer(module: Any, name: str) -> tuple[Builder, Any]:
    b = Builder.of_new_function(module, name, _VIEW, Builder.pointer, Builder.word)
    b.function.attributes.add("noinline")
    return b, b.function


def _require(b: Builder, comparison: str, left: Any, right: Any) -> None:
    with b.if_then(b.not_(b.icmp_signed(comparison, left, right)), likely=False):
        b.ret(_REFUSED)


def _shaper(module: Any) -> Any:
    """A function from an address, the number of axes and their lengths, with later axes as one."""
    b = Builder.of_new_function(module, "shape", _VIEW, Builder.pointer, _INT, Builder.pointer)
    data, num_axes, axes = b.function.args
    for count in (1, 2, 3):
        with b.if_then(b.icmp_signed("==", num_axes, _INT(count))):
            width = b.word(1)
            for axis in range(1, count):
                width = b.mul(width, _field(b, axes, 8 * axis, b.word))
            b.ret(b.pack([data, _field(b, axes, 0, b.word), width]))
    b.ret(_REFUSED)
    return b.function


def _from_fields(b: Builder, shape: Any, thing: Any, item_size: Any) -> None:
    kind, ndarray = _field(b, thing, route.TYPE, b.pointer), b.outside("ontiq_ndarray")
    with b.if_then(b.icmp_unsigned("!=", kind, ndarray), likely=False):
        _require(b, "!=", b.call_named("PyType_IsSubtype", _INT, kind, ndarray), _INT(0))
    dtype, usable = _field(b, thing, route.DTYPE, b.pointer), _INT(route.USABLE)
    _require(b, "==", _field(b, dtype, route.ITEM_SIZE, b.word), item_size)
    _require(b, "==", b.and_(_field(b, thing, route.FLAGS, _INT), usable), usable)
    data, axes = (_field(b, thing, offset, b.pointer) for offset in (route.DATA, route.AXES))
    b.ret(b.call(shape, [data, _field(b, thing, route.NUM_AXES, _INT), axes]))


def _from_buffer(b: Builder, shape: Any, thing: Any, item_size: Any) -> None:
    """The buffer is given back at once. Its memory lasts as long as the array does."""
    buffer = b.bitcast(b.alloca(b.word, _BUFFER_WORDS), b.pointer)
    is_array = b.call_named("PyObject_IsInstance", _INT, thing, b.outside("ontiq_ndarray"))
    _require(b, ">", is_array, _INT(0))
    failed = b.call_named("PyObject_GetBuffer", _INT, thing, buffer, _INT(_CONTIGUOUS_AND_WRITABLE))
    _require(b, "==", failed, _INT(0))
    data, axes = (_field(b, buffer, offset, b.pointer) for offset in (_MEMORY, _AXES))
    found, num_axes = _field(b, buffer, _ITEM_SIZE, b.word), _field(b, buffer, _NUM_AXES, _INT)
    view = b.call(shape, [data, num_axes, axes])
    b.call_named("PyBuffer_Release", None, buffer)
    _require(b, "==", found, item_size)
    size = b.mul(b.extract_value(view, 1), b.extract_value(view, 2))
    askew = b.and_(b.ptrtoint(data, b.word), b.sub(item_size, b.word(1)))
    _require(b, "==", b.select(b.icmp_signed("==", size, b.word(0)), size, askew), b.word(0))
    b.ret(view)
