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
    lines_of,
    respelled,
    restricted,
)

# What any circuit has that prepares a state and looks at it.
_SCAFFOLDING = {"M", "MPP", "R", "H", "S", "CX"}


def manner_of(message: str) -> str:
    """How it failed: a kind of exception, an exit code, a crash, a hang, or else wrong bits."""
    found = re.match(r"raised \w+|failed with exit code \d+|crashed|hung|expected", message)
    return found[0] if found else ""


class Cause(NamedTuple):
    """The instructions and features that a failure needs, and its manner."""

    manner: str
    needs: frozenset[str]

    def explains(self, other: "Cause") -> bool:
        """Whether another failure may be this one again."""
        return self.manner == other.manner and self.needs <= other.needs

    def avoided(self, case: Case) -> Case:
        """The case, written so that it cannot fail for this cause, if there is such a way."""
        names = sorted(self.needs - FEATURES.keys() - _SCAFFOLDING)
        features = sorted(self.needs & FEATURES.keys())
        without = [f"{one}:{name}" for one in features[:1] for name in names] or features or names
        return Case(restricted(case.circuit, without or self.needs), case.initial)


def cause_of(case: Case, message: str, fails: Callable[[Case], bool]) -> Cause:
    """An instruction is to blame if the failure goes when it is spelled another way.

    Shrinking has shown that the features that are left are needed.
    """
    lines = [line for line in lines_of(case.circuit) if line != CLOSE]
    features = {feature for line in lines for feature in features_of(line)}
    features -= {"tags"} if "odd_tags" in features else set()
    names, blamed, unspellable = {line.name for line in lines}, set(), set()
    for name in sorted(names):
        spellings = [
            respelled(one) if one.name == name else [one] for one in lines_of(case.circuit)
        ]
        if None in spellings:
            unspellable.add(name)
        elif not fails(
            Case(circuit_of(p for parts in spellings for p in parts or []), case.initial)
        ):
            blamed.add(name)
    others = set() if features else unspellable - _SCAFFOLDING or names
    return Cause(manner_of(message), frozenset(features | (blamed or others)))
