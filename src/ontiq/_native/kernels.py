"""Declaring kernels, and the routines and intrinsics that they call. None of this imports Numba.

Annotations are the signature. A parameter or a result is an `int` (64 bits; it must not overflow),
a `bool`, a `float`, a `Vector`, an array, a tuple of these, or a *record*: a `NamedTuple` of them.
An array is contiguous and writable, or the call is refused. In a kernel it has `len`, `size` and
`shape`, with all later axes as one.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Concatenate, ParamSpec, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from .loader import load

Words = NDArray[np.int64]
Terms = NDArray[np.int32]
Bytes = NDArray[np.uint8]
Reals = NDArray[np.float64]
Bits = NDArray[np.bool_]
Array = NDArray[Any]  # For intrinsics that take any of them.

Vector: TypeAlias = Any  # Eight words.
Builder: TypeAlias = Any  # See `builder`.
Objects = tuple[object, ...]  # A caller's unchecked arguments, for a quick kernel.

_F = TypeVar("_F", bound=Callable[..., Any])
_P = ParamSpec("_P")
_R = TypeVar("_R")


def _marked(function: _F, role: str) -> _F:
    vars(function)["native_role"] = role
    return function


def _entry(function: _F) -> _F:
    """What Python calls: at first the loader, and from then on the machine code itself."""

    def first_call(*args: Any) -> Any:
        entry.__setstate__((load(function), (), {}, vars(entry)))  # type: ignore[attr-defined]
        return entry(*args)

    entry = partial(first_call)
    vars(entry)["source"] = function
    return cast(_F, entry)


def kernel(function: _F) -> _F:
    """An entry point that releases the GIL. Only the types of its arguments are checked."""
    return _entry(_marked(function, "kernel"))


def quick_kernel(function: _F) -> _F:
    """An entry point that keeps the GIL, since getting it back could take far longer than it."""
    return _entry(_marked(function, "quick kernel"))


def routine(function: _F) -> _F:
    """Let kernels call `function`."""
    return _marked(function, "routine")


def inline(function: _F) -> _F:
    """Let kernels call `function`, with no cost for the call."""
    return _marked(function, "inline")


def intrinsic(emit: Callable[Concatenate[Builder, _P], _R]) -> Callable[_P, _R]:
    """An operation for kernels, defined by the LLVM code that `emit` makes of its arguments."""
    return cast(Callable[_P, _R], _marked(emit, "intrinsic"))
