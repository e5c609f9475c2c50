"""Telling failures apart, by what a shrunk circuit cannot do without."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ._circuits import (
    CLOSE,
    FEATURES,
    Case,
    circuit_of,
    features_of,
    items_in,
    lines_of,
    respelled,
    restricted,
)

# What any circuit has that prepares a state and looks at it.
_SCAFFOLDING = {"M", "MPP", "R", "H", "S", "CX"}
_PLAIN = "M"  # Stands for all of those, in a failure that needs nothing else.


def manner_of(message: str) -> str:
    """How it failed: a kind of exception, an exit code, a crash, a hang, or else wrong bits."""
    found = re.match(r"raised \w+|failed with exit code \d+|crashed|hung|expected", message)
    return found[0] if found else ""


class Cause(NamedTuple):
    """The instructions and features that a failure needs, and its manner."""

    manner: str
    needs: frozenset[str]
    written: frozenset[str] = frozenset()  # The instructions as the circuit had them.

    def explains(self, other: "Cause") -> bool:
        """Whether another failure may be this one again."""
        return self.manner == other.manner and self.needs <= other.needs

    def avoided(self, case: Case) -> Case:
        """The case, written so that it cannot fail for this cause, if there is such a way."""
        names = sorted(self.needs - FEATURES.keys() - _SCAFFOLDING)
        features = sorted(self.needs & FEATURES.keys())
        without = [f"{one}:{name}" for one in features[:1] for name in names] or features or names
        without = without or sorted(self.needs | self.written - _SCAFFOLDING)
        return Case(restricted(case.circuit, without), case.initial)


def cause_of(case: Case, message: str, fails: Callable[[Case], bool]) -> Cause:
    """An instruction is to blame if the failure goes when it is spelled another way.

    Otherwise its parts are tried in turn. Shrinking has shown that the features left are needed.
    """
    lines = lines_of(case.circuit)
    features = {feature for line in lines if line != CLOSE for feature in features_of(line)}
    features -= {"tags"} if "odd_tags" in features else set()
    tried, blamed, unspellable = {CLOSE.name}, set(), set()
    while waiting := {line.name for line in lines} - tried:
        name = min(waiting, key=lambda name: (name in _SCAFFOLDING, name != "MPP", name))
        spellings = [respelled(line) if line.name == name else [line] for line in lines]
        other = [part for parts in spellings for part in parts or []]
        tried.add(name)
        if None in spellings:
            unspellable.add(name)
        elif not fails(Case(circuit_of(other), case.initial)):
            blamed.add(name)
        elif name not in ("H", "S", "CX"):  # These have no simpler parts.
            lines = other
    others = set() if features else unspellable - _SCAFFOLDING or {_PLAIN}
    written = frozenset(item.name for item in items_in(case.circuit)) - unspellable
    return Cause(manner_of(message), frozenset(features | (blamed or others)), written)
