"""What lets an object be shared among threads, and loaded from memory that is someone else's."""

from _thread import RLock
from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

import numpy as np

_T = TypeVar("_T")


class Lock(RLock):  # type: ignore[misc]
    """The turn to use an object. A copy or a pickle of one is a new lock, which nobody holds."""

    __slots__ = ()

    def __reduce__(self) -> tuple[object, ...]:
        return Lock, ()


class Remembered(Generic[_T]):
    """`functools.cached_property` without the lock that it has, for all objects, in Python 3.11.

    A process that forks while another thread holds that lock could never take it.
    """

    def __init__(self, method: Callable[[Any], _T]) -> None:
        self._method, self.__doc__ = method, method.__doc__

    def __get__(self, owner: Any, kind: type | None = None) -> _T:
        if owner is None:
            return cast(_T, self)
        return cast(_T, vars(owner).setdefault(self._method.__name__, self._method(owner)))


def owned(value: _T) -> _T:
    """The value with a copy of each array, also of those in tuples and dicts.

    A pickle's arrays may be read-only, or views of buffers that their sender still uses.
    """
    if isinstance(value, np.ndarray):
        return cast(_T, np.array(value, order="C"))
    if isinstance(value, dict):
        return cast(_T, {key: owned(item) for key, item in value.items()})
    if isinstance(value, tuple):
        return cast(_T, getattr(value, "_make", tuple)(map(owned, value)))
    return value


class OwnsMemory:
    """An object that copies its arrays when it is loaded."""

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(owned(fields))
