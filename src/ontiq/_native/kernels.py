"""Kernels: the compiled functions that Python calls. Each is loaded at its first call."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

from .declarations import marked
from .loading import link, load_lock, object_code
from .route import route

_F = TypeVar("_F", bound=Callable[..., Any])


def _entry(function: _F) -> _F:
    """What Python calls: at first the loader, and from then on the machine code itself."""

    def first_call(*args: Any) -> Any:
        with load_lock:
            if entry.func is first_call:
                route()  # Which may refuse this Python, before the wait for a compile.
                loaded = link(function, object_code(function))
                entry.__setstate__((loaded, (), {}, vars(entry)))  # type: ignore[attr-defined]
        return entry(*args)

    entry = partial(first_call)
    vars(entry)["source"] = function
    return cast(_F, entry)


def kernel(function: _F) -> _F:
    """An entry point that releases the GIL. Only the types of its arguments are checked."""
    return _entry(marked(function, "kernel"))


def quick_kernel(function: _F) -> _F:
    """An entry point that keeps the GIL, since getting it back could take far longer than it."""
    return _entry(marked(function, "quick kernel"))
