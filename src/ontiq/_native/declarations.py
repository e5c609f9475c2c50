"""The types that kernels are written in, and the marks of what they may call.

Annotations are the signature. A parameter or a result is an `int` (64 bits; it must not overflow),
a `bool`, a `float`, a `Vector`, an array, a tuple of these, or a *record*: a `NamedTuple` of them.
An array is contiguous and writable, or the call is refused. In a kernel it has `len`, `size` and
`shape`, with all later axes as one.
"""

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.int64]
Terms = NDArray[np.int32]
Bytes = NDArray[np.uint8]
Reals = NDArray[np.float64]
Bits = NDArray[np.bool_]
Array = NDArray[Any]  # For intrinsics that take any of them.

Vector: TypeAlias = Any  # Eight words.
Builder: TypeAlias = Any  # See `build/builder`.
Objects = tuple[object, ...]  # A caller's unchecked arguments, for a quick kernel.

_F = TypeVar("_F", bound=Callable[..., Any])
_P = ParamSpec("_P")
_R = TypeVar("_R")


def marked(function: _F, role: str) -> _F:
    """The function, with a note for the compiler."""
    vars(function)["native_role"] = role
    return function


def entry_name(kernel: Callable[..., Any]) -> str:
    """The one outside name in a kernel's object code."""
    return f"ontiq_entry.{kernel.__module__}.{kernel.__name__}"


def routine(function: _F) -> _F:
    """Let kernels call `function`."""
    return marked(function, "routine")


def inline(function: _F) -> _F:
    """Let kernels call `function`, with no cost for the call."""
    return marked(function, "inline")


def intrinsic(emit: Callable[Concatenate[Builder, _P], _R]) -> Callable[_P, _R]:
    """An operation for kernels, defined by the LLVM code that `emit` makes of its arguments."""
    return cast(Callable[_P, _R], marked(emit, "intrinsic"))
