"""Telling failures apart, by what a shrunk circuit cannot do without."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ._circuits import (
    CLOSE,
    FEATURES,
    MEASUREMENTS,
    OF_JOINED_LINES,
    Case,
    Line,
    circuit_of,
    features_of,
    first_operations,
    in_gates,
    items_in,
    lines_of,
    lookback,
    on_qubits,
    respelled,
)
from ._generate import Scope
from ._targets import example_of

WRONG, MISSHAPEN = "wrong results", "wrong form"
MANNERS = rf"raised \w+|failed with exit code \d+|crashed|hung|{WRONG}|{MISSHAPEN}"

# What a failure needs when a small circuit cannot show it, and how much of it a case has.
SCALES: dict[str, Callable[[Case], int]] = {
    "many_qubits": lambda case: case.num_qubits,
    "many_measurements": lambda case: int(case.circuit.num_measurements),
}
_MANY = 16

# What any circuit has that prepares a state and looks at it, the most needed first.
_SCAFFOLDING = ("M", "MPP", "H", "CX", "S", "R")
_PLAIN = "M"  # Stands for all of those, in a failure that needs nothing else.


def manner_of(message: str) -> str:
    """How it failed: a kind of exception, an exit code, a crash, a hang, or with an answer."""
    found = re.match(MANNERS, message)
    return found[0] if found else MISSHAPEN if message.startswith("expected") else WRONG


class Cause(NamedTuple):
    """The instructions and features that a failure needs, and its manner."""

    manner: str
    needs: frozenset[str]
    written: frozenset[str] = frozenset()  # The instructions as the circuit had them.
    scale: int = 0  # The qubits or measurements that it took, if it needs many.
    error: str = ""  # The words of its error, less the numbers and names that vary.

    def __str__(self) -> str:
        return f"{self.manner}: {' '.join(sorted(self.needs))}"

    def explains(self, other: "Cause") -> bool:
        """Whether another failure may be this one again."""
        return self.manner == other.manner and self.needs <= other.needs

    def joined(self, other: "Cause") -> "Cause | None":
        """One cause for both, if the same features give the same error on two instructions."""
        features = frozenset(self.needs & FEATURES.keys())
        alike = self.error == other.error and features == other.needs & FEATURES.keys()
        return self._replace(needs=features) if alike and features and self.error else None

    def to_leave_out(self, scope: Scope) -> list[str]:
        """As little as keeps a case from failing for this cause, if anything can."""
        needs = self.needs - SCALES.keys()
        names = sorted(needs - FEATURES.keys() - {*_SCAFFOLDING})
        features = sorted(needs & FEATURES.keys())
        without = [f"{one}:{name}" for one in features[:1] for name in names] or features or names
        if without or self.scale:
            return without
        if scope.gates is not None:
            return [name for name in _SCAFFOLDING if name in needs][-1:]
        return sorted(needs | self.written - {*_SCAFFOLDING})


def avoiding(causes: Iterable[Cause], case: Case, scope: Scope) -> tuple[Case, Scope]:
    """The case written so that it cannot fail for these causes, and the scope that is left."""
    causes = [*causes]
    left = scope.less(*(name for cause in causes for name in cause.to_leave_out(scope)))
    for cause in causes:
        if "many_qubits" in cause.needs:
            lines = on_qubits(lines_of(case.circuit), (cause.scale - 1).__gt__)
            case = Case(circuit_of(lines), case.initial)
    case = scope.fitted(left.fitted(case))
    for cause in causes:
        while "many_measurements" in cause.needs and case.circuit.num_measurements >= cause.scale:
            lines = first_operations(lines_of(case.circuit), case.operations * 3 // 4)
            case = scope.fitted(Case(circuit_of(lines), case.initial))
    return case, left


def cause_of(case: Case, message: str, fails: Callable[[Case], bool], scope: Scope) -> Cause:
    """An instruction is to blame if the failure goes when it is spelled another way.

    Otherwise its parts are tried in turn. Shrinking has shown that the features left are needed.
    """
    if (filled := scope.fitted(_with_targets(case))).circuit != case.circuit and fails(filled):
        case = filled
    lines = lines_of(case.circuit)
    features = {feature for line in lines if line != CLOSE for feature in features_of(line)}
    features -= {"tags"} if "odd_tags" in features else set()
    scales = [(name, count(case)) for name, count in SCALES.items() if count(case) > _MANY][:1]
    tried, blamed, unspellable = {CLOSE.name}, set(), set()
    if scales or scope.gates is not None:  # Loops and long lines are then only ways to write it.
        features -= OF_JOINED_LINES
        tried.add("REPEAT")
    elif "repeated_qubits" in features and fails(scope.fitted(_apart(case))):
        features.remove("repeated_qubits")
    while waiting := {line.name for line in lines} - tried:
        name = min(waiting, key=lambda name: (name in _SCAFFOLDING, name != "MPP", name))
        spellings = [_spelling(line, scope) if line.name == name else [line] for line in lines]
        other = [part for parts in spellings for part in parts or []]
        tried.add(name)
        if None in spellings:
            unspellable.add(name)
        elif sum(part.name in blamed for part in other) > sum(one.name in blamed for one in lines):
            continue  # That would only show the other's fault again.
        elif not fails(scope.fitted(Case(circuit_of(other), case.initial))):
            blamed.add(name)
        elif name not in ("H", "S", "CX") and scope.gates is None:  # These have simpler parts.
            lines = other
    traits = features | {name for name, _ in scales}
    common = {*_SCAFFOLDING} if scope.gates is None else MEASUREMENTS
    others = set() if traits else unspellable - common or {_PLAIN}
    written = frozenset(item.name for item in items_in(case.circuit)) - unspellable
    needs = frozenset(traits | (blamed or others))
    is_error = message.startswith(("raised", "failed"))
    error = re.sub(r"\d+|\b[A-Z][A-Z_]*\b", "", message) * is_error
    return Cause(manner_of(message), needs, written, sum(count for _, count in scales), error)


def _with_targets(case: Case) -> Case:
    """Shrinking cannot show that an instruction needs to be empty, as it only deletes."""
    lines = []
    for line in lines_of(case.circuit):
        if line != CLOSE and "no_targets" in features_of(line):
            line = line.on([example_of(line.name).words])
            lines += [Line("M", ("0",))] * bool(lookback(line.words))
        lines.append(line)
    return Case(circuit_of(lines), case.initial)


def _apart(case: Case) -> Case:
    """Stim joins two like gates, which looks like one instruction that repeats a qubit."""
    lines = []
    for line in lines_of(case.circuit):
        if line != CLOSE and "repeated_qubits" in features_of(line):
            lines += [part for group in line.groups for part in (line.on([group]), Line("TICK"))]
        else:
            lines.append(line)
    return Case(circuit_of(lines), case.initial)


def _spelling(line: Line, scope: Scope) -> list[Line] | None:
    """The same by other instructions that are in scope."""
    if scope.gates is not None:
        lines, exact = in_gates([line], scope.gates - scope.without - {line.name})
        return lines if exact else None
    parts = respelled(line)
    return parts if all(scope.has(part.name) for part in parts or ()) else None
