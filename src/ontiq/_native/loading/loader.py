"""From object code to a built-in function, linked into the process."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..declarations import entry_name
from ..route import route
from .symbols import needed_symbols

_FASTCALL = 0x80
_OBJECTS = {
    "ontiq_None": None,
    "ontiq_ndarray": np.ndarray,
    "ontiq_TypeError": TypeError,
    "ontiq_IndexError": IndexError,
}


class _Method(ctypes.Structure):
    """Python's `PyMethodDef`."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


def link(kernel: Callable[..., Any], code: bytes) -> Callable[..., Any]:
    """The entry of a kernel's object code."""
    from llvmlite import binding as llvm

    name, engine = kernel.__name__, _engine()
    if missing := sorted(symbol for symbol in needed_symbols(code) if not _provide(symbol)):
        raise ImportError(f"the kernel {name} cannot be linked: {', '.join(missing)} is missing")
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    if not (address := engine.get_function_address(entry_name(kernel))):
        raise ImportError(f"the kernel {name} cannot be linked: its entry is missing")
    method = _keep(_Method(name.encode(), address, _FASTCALL, None))
    new = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)
    make: Callable[..., Callable[..., Any]] = new(("PyCFunction_NewEx", ctypes.pythonapi))
    return make(ctypes.addressof(method), None, None)


@cache
def _engine() -> Any:
    """MCJIT, as in Numba. On Arm, llvmlite gives it a memory manager that keeps the sections of
    one object within reach of each other.
    """
    from llvmlite import binding as llvm

    llvm.check_jit_execution()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    return _keep(llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine))


def _keep(thing: Any) -> Any:
    """A thread may still be in a kernel as Python shuts down, so what it uses is never freed."""
    ctypes.pythonapi["Py_IncRef"](ctypes.py_object(thing))
    return thing


@cache
def _provide(symbol: str) -> bool:
    """Whether the linker will find a symbol. It is told of Python's functions and our objects."""
    from llvmlite import binding as llvm

    if symbol in _OBJECTS:
        llvm.add_symbol(symbol, id(_OBJECTS[symbol]))
    elif symbol == "ontiq_is_fast":
        llvm.add_symbol(symbol, ctypes.addressof(_keep(ctypes.c_bool(route().is_fast))))
    elif symbol.startswith("Py") and (function := getattr(ctypes.pythonapi, symbol, None)):
        llvm.add_symbol(symbol, ctypes.cast(function, ctypes.c_void_p).value)
    return bool(llvm.address_of_symbol(symbol))
