"""Remembering what circuits were lowered to, since scripts pass the same few again and again."""

import weakref
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import stim

_V = TypeVar("_V")

_MOST_ENTRIES = 1 << 12
_MOST_TEXT = 1 << 21  # Characters in all. A program takes at most about 50 bytes for each.


_KINDS = (stim.Circuit, stim.CircuitInstruction, stim.CircuitRepeatBlock, str)


def printed(given: Any) -> str:
    """Text, or what Stim prints for one of its objects, however a subclass would print it."""
    for kind in _KINDS:
        if isinstance(given, kind):
            return str(kind.__str__(given))
    return ""


class Memo(Generic[_V]):
    """A bounded cache keyed by content, of circuits, instructions, repeat blocks and their text.

    A circuit can be changed in place, and its text has only six digits of a probability. So an
    identity or a text only suggests an entry, and Stim's exact `==` with a copy confirms it.
    """

    def __init__(
        self, make: Callable[[Any, str], tuple[_V, bool]], text_of: Callable[[Any], str] = printed
    ) -> None:
        """`make(given, text)` gives the value, and whether it may be remembered."""
        self._make, self._text_of = make, text_of
        self._by_text: dict[str, tuple[Any, _V]] = {}
        self._by_identity: dict[int, tuple[Any, _V]] = {}
        self._text = 0
        self._forget_large: Callable[[], object] = lambda: None

    def get(self, given: Any) -> _V:
        """The value for this content."""
        entry = self._by_identity.get(id(given))
        if entry is not None and (
            entry[0] is given or (type(entry[0]) is type(given) and entry[0] == given)
        ):
            return entry[1]
        text, kind = self._text_of(given), type(given)
        entry = self._by_text.get(text)
        if entry is None or type(entry[0]) is not kind or ("(" in text and entry[0] != given):
            value, keep = self._make(given, text)
            if not keep or len(text) > _MOST_TEXT // 2:
                if keep and kind is stim.Circuit:
                    self._hold_large(given, value)
                return value
            if len(self._by_text) >= _MOST_ENTRIES or self._text + len(text) > _MOST_TEXT:
                self._by_text, self._text = {}, 0
                self._by_identity.clear()
            entry = stim.Circuit.copy(given) if isinstance(given, stim.Circuit) else given, value
            self._by_text[text] = entry
            self._text += len(text)
        if len(self._by_identity) >= _MOST_ENTRIES:
            self._by_identity.clear()
        # What is short and cannot change is held itself, so that its identity will be enough.
        held = kind is stim.CircuitInstruction and len(text) < 2048
        self._by_identity[id(given)] = (given, entry[1]) if held else entry
        return entry[1]

    def _hold_large(self, circuit: stim.Circuit, value: _V) -> None:
        """Of the circuits past the bound, keep the latest, for as long as its caller does."""
        self._forget_large()
        self._by_identity[id(circuit)] = circuit.copy(), value
        self._forget_large = weakref.finalize(circuit, self._by_identity.pop, id(circuit), None)
