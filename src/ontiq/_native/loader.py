"""From a kernel to a built-in function: its object code, cached or new, linked into the process."""

import ctypes
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from .supply import object_code

Function = Callable[..., Any]

_PYTHON_FUNCTIONS = (
    "PyBool_FromLong PyErr_Clear PyErr_Occurred PyErr_SetString PyEval_RestoreThread"
    " PyEval_SaveThread PyFloat_AsDouble PyFloat_FromDouble PyLong_AsLongLong"
    " PyLong_AsUnsignedLongLongMask PyLong_FromLongLong PyTuple_New PyTuple_SetItem PyTuple_Size"
    " PyType_IsSubtype Py_IncRef"
)
_FASTCALL = 0x80

_lock = threading.RLock()
_loaded: dict[Function, Function] = {}


class _Method(ctypes.Structure):
    """Python's `PyMethodDef`."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


def load(kernel: Function) -> Function:
    """The kernel as a built-in function."""
    with _lock:
        if kernel not in _loaded:
            code = object_code(kernel)
            try:
                address, owner = _link(code)
            except RuntimeError:
                address, owner = _compile_in_place(kernel)
            method = _Method(kernel.__name__.encode(), address, _FASTCALL, None)
            # A thread may still be in a kernel as Python shuts down, so its code is never freed.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object((method, owner)))
            new = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)
            make = new(("PyCFunction_NewEx", ctypes.pythonapi))
            _loaded[kernel] = make(ctypes.addressof(method), None, None)
        return _loaded[kernel]


@cache
def _symbols() -> dict[str, int]:
    objects = {
        "None": None,
        "ndarray": np.ndarray,
        "TypeError": TypeError,
        "IndexError": IndexError,
    }
    return {f"ontiq_{name}": id(value) for name, value in objects.items()} | {
        name: ctypes.c_void_p.from_buffer(ctypes.pythonapi[name]).value or 0
        for name in _PYTHON_FUNCTIONS.split()
    }


@cache
def _linker() -> Any:
    from llvmlite import binding as llvm

    return llvm.create_lljit_compiler(suppress_errors=True)


def _link(code: bytes) -> tuple[int, Any]:
    from llvmlite import binding as llvm

    library = llvm.JITLibraryBuilder().add_object_img(code).add_current_process()
    for name, address in _symbols().items():
        library.import_symbol(name, address)
    linked = library.export_symbol("entry").link(_linker(), f"kernel{len(_loaded)}")
    return linked["entry"], linked


def _compile_in_place(kernel: Function) -> tuple[int, Any]:
    """Numba's own way to run code, for platforms on which LLVM cannot link an object file."""
    from llvmlite import binding as llvm

    from .compiler import compile_kernel, target_machine

    for name, address in _symbols().items():
        llvm.add_symbol(name, address)
    engine = llvm.create_mcjit_compiler(compile_kernel(kernel), target_machine())
    engine.finalize_object()
    return engine.get_function_address("entry"), engine
