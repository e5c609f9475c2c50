"""The name of a kernel's machine code: a digest of all that the code depends on."""

import os
import sys
from _blake2 import blake2b
from collections.abc import Callable, Iterator
from functools import cache
from importlib.util import find_spec
from types import FunctionType, GenericAlias, ModuleType
from typing import Any

import llvmlite
import numpy as np

from ..declarations import entry_name
from ..settings import settings


def fingerprint(kernel: Callable[..., Any]) -> str:
    """It covers the file of every routine that the kernel reaches, and every constant they read."""
    waiting: list[Any] = [kernel]
    digest, seen = _toolchain().copy(), {*waiting}
    digest.update(entry_name(kernel).encode())
    while waiting:
        for part in _parts(waiting.pop()):
            if not isinstance(part, FunctionType | type | GenericAlias):
                digest.update(repr(part).encode())
                continue
            digest.update(part.__name__.encode())
            if part not in seen:
                seen.add(part)
                waiting.append(part)
    return digest.hexdigest()[:32]


@cache
def _parts(thing: Any) -> list[object]:
    """What a function, record or annotation directly depends on."""
    if not isinstance(thing, FunctionType):
        fields = thing.__annotations__ if hasattr(thing, "_fields") else {}
        return [repr(thing), *fields, *fields.values(), *getattr(thing, "__args__", ())]
    code = thing.__code__
    # The file may have been replaced since it was imported, so the loaded code counts too.
    constants = [value for value in code.co_consts if isinstance(value, int | float | tuple)]
    parts = [_file_digest(code.co_filename), code.co_code, code.co_names, constants]
    return [*parts, *thing.__annotations__.values(), *_globals(thing.__globals__, code.co_names)]


def _globals(space: dict[str, Any], names: tuple[str, ...]) -> Iterator[object]:
    for value in map(space.get, names):
        if isinstance(value, ModuleType):
            if value.__name__.startswith("ontiq"):
                yield from _globals(vars(value), names)
        elif isinstance(value, int | float | tuple | FunctionType | type):
            yield value
        elif isinstance(value, np.ndarray):
            yield value.tobytes()


@cache
def _file_digest(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return blake2b(file.read()).digest()
    except OSError:
        return b""


@cache
def _toolchain() -> blake2b:
    """The CPU, and the versions of Python, NumPy, LLVM, Numba and our compiler."""
    here, numba = os.path.dirname(os.path.dirname(__file__)), find_spec("numba")
    compiler = "builder", "compiler", "entry", "numba_types", "unboxing"
    names = "declarations", "route", *(f"build/{name}" for name in compiler)
    paths = [os.path.join(here, f"{name}.py") for name in names]
    if numba and numba.origin:  # Importing it to ask would take longer than a whole small run.
        paths.append(os.path.join(os.path.dirname(numba.origin), "_version.py"))
    versions = sys.version, np.__version__.partition(".")[0], llvmlite.__version__
    return blake2b(repr([settings(), versions, *map(_file_digest, paths)]).encode())
