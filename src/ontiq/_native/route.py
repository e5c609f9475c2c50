"""How kernels find the memory of the arrays that they are given.

The *fast* route reads the fields of NumPy's objects where they are known to lie. The *plain* route
asks for them through Python's buffer protocol. All else that a kernel calls is Python's stable ABI.
"""

import ctypes
import os
import platform
import sys
from functools import cache
from typing import NamedTuple

import numpy as np

# Where fields lie in Python's objects, and in the arrays and dtypes of NumPy 2.
_HEAD = object.__basicsize__
TYPE, ITEM_SIZE = _HEAD - 8, _HEAD + 24
DATA, NUM_AXES, AXES, DTYPE, FLAGS = (_HEAD + offset for offset in (0, 8, 16, 40, 48))
USABLE = 0x501  # The flags of an array that is contiguous, aligned and writable.

_TRIED = {("linux", "x86_64"), ("linux", "aarch64"), ("win32", "AMD64")}


class Route(NamedTuple):
    """The way in use, and why."""

    is_fast: bool
    reason: str


@cache
def route() -> Route:
    """The fast route if it is known to work here. Refuses a Python where neither would."""
    if sys.maxsize < 1 << 32 or sys.byteorder != "little":
        raise ImportError("Ontiq needs a 64-bit Python on a little-endian machine")
    if not getattr(sys, "_is_gil_enabled", lambda: True)():
        raise ImportError(
            "Ontiq does not run on free-threaded Python without the GIL; set PYTHON_GIL=1"
        )
    chosen, here = os.environ.get("ONTIQ_ROUTE", ""), (sys.platform, platform.machine())
    if chosen not in ("", "fast", "plain"):
        raise ValueError(f"ONTIQ_ROUTE must be fast or plain, not {chosen!r}")
    if chosen == "plain":
        return Route(False, "ONTIQ_ROUTE asks for it")
    if not chosen and here not in _TRIED:
        return Route(False, f"the fast one has not been tried on {' '.join(here)}")
    if not _layouts_hold():
        return Route(False, "NumPy's objects are not laid out as the fast one needs")
    return Route(True, "the layouts that it relies on were checked")


def _word(thing: object, offset: int, size: int = 8) -> int | None:
    """A field of an object, or `None` if it would lie past its end."""
    if not 0 <= offset <= type(thing).__basicsize__ - size:
        return None
    return int.from_bytes(ctypes.string_at(id(thing) + offset, size), "little")


def _layouts_hold() -> bool:
    """Compare each field with what NumPy says. A pointer is followed only if all else agrees."""
    usable, frozen = np.zeros((2, 3, 5), np.complex64), np.frombuffer(bytes(8), np.int64)
    for array in (usable, usable[:, ::2], frozen, np.zeros(17, np.uint8)[1:].view(np.int64)):
        flags, axes = array.flags, _word(array, AXES)
        is_usable = flags.c_contiguous and flags.aligned and flags.writeable
        if not (
            _word(array, TYPE) == id(np.ndarray)
            and _word(array, DATA) == array.__array_interface__["data"][0]
            and _word(array, NUM_AXES, 4) == array.ndim
            and _word(array, DTYPE) == id(array.dtype)
            and _word(array.dtype, ITEM_SIZE) == array.itemsize
            and _word(array, FLAGS, 4) == flags.num
            and (flags.num & USABLE == USABLE) == is_usable
            and axes
            and tuple((ctypes.c_int64 * array.ndim).from_address(axes)) == array.shape
        ):
            return False
    return True
