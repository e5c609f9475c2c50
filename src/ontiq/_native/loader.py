"""From object code to a built-in function, linked into the process."""

import ctypes
import itertools
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

_PYTHON_FUNCTIONS = (
    "PyBool_FromLong PyErr_Clear PyErr_Occurred PyErr_SetString PyEval_RestoreThread"
    " PyEval_SaveThread PyFloat_AsDouble PyFloat_FromDouble PyLong_AsLongLong"
    " PyLong_AsUnsignedLongLongMask PyLong_FromLongLong PyTuple_New PyTuple_SetItem PyTuple_Size"
    " PyType_IsSubtype Py_IncRef"
)
_FASTCALL = 0x80

_numbers = itertools.count()


class _Method(ctypes.Structure):
    """Python's `PyMethodDef`."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


def link(name: str, code: bytes) -> Callable[..., Any]:
    """The function `entry` of some object code."""
    from llvmlite import binding as llvm

    library = llvm.JITLibraryBuilder().add_object_img(code).add_current_process()
    for symbol, address in _symbols().items():
        library.import_symbol(symbol, address)
    linked = library.export_symbol("entry").link(_linker(), f"kernel{next(_numbers)}")
    method = _Method(name.encode(), linked["entry"], _FASTCALL, None)
    # A thread may still be in a kernel as Python shuts down, so its code is never freed.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object((method, linked)))
    new = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)
    make: Callable[..., Callable[..., Any]] = new(("PyCFunction_NewEx", ctypes.pythonapi))
    return make(ctypes.addressof(method), None, None)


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
