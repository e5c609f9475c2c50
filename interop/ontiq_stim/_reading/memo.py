"""Remembering what circuits were lowered to, since scripts pass the same few again and again."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import stim

_V = TypeVar("_V")

_MOST_ENTRIES = 1 << 13
_MOST_TEXT = 1 << 21  # Characters in all. A program takes at most about 50 bytes for each.


class Memo(Generic[_V]):
    """A bounded cache keyed by content, of circuits, instructions, repeat blocks and their text.

    A circuit can be changed in place, and its text has only six digits of a probability. So an
    identity or a text only suggests an entry, and Stim's exact `==` with a copy confirms it.
    """

    def __init__(self, make: Callable[[Any, str], tuple[_V, bool]]) -> None:
        """`make(given, text)` gives the value, and whether it may be remembered."""
        self._make = make
        self._entries: dict[int | str, tuple[Any, _V]] = {}
        self._text = 0

    def get(self, given: Any) -> _V:
        """The value for this content."""
        entry = self._entries.get(id(given))
        if entry is not None and (entry[0] is given or entry[0] == given):
            return entry[1]
        text, changeable = str(given), isinstance(given, stim.Circuit)
        entry = self._entries.get(text)
        if entry is None or entry[0] != given:
            value, keep = self._make(given, text)
            if not keep or len(text) > _MOST_TEXT // 2:
                return value
            entry = given.copy() if changeable else given, value
            self._add(text, entry, len(text))
        # What cannot change is held itself, so that its identity is enough the next time.
        self._add(
            id(given),
            entry if changeable else (given, entry[1]),
            0 if changeable else len(text) // 8,
        )
        return entry[1]

    def _add(self, key: int | str, entry: tuple[Any, _V], size: int) -> None:
        if len(self._entries) >= _MOST_ENTRIES or self._text + size > _MOST_TEXT:
            self._entries, self._text = {}, 0
        self._entries[key] = entry
        self._text += size
