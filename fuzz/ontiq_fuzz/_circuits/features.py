"""What a simulator may lack apart from whole instructions, and circuits that do without.

A thing to leave out is an instruction's name, a feature, or `feature:NAME` for the feature on that
instruction alone.
"""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

import stim

from .lines import CLOSE, Line, circuit_of, is_same, lines_of, lookback, with_records_made
from .walk import BASES

# Features that no single line has.
NO_MEASUREMENTS = "no_measurements"
LONE_ELSE = "lone_else"  # An ELSE_CORRELATED_ERROR that does not come straight after its like.
CHAIN = ("E", "ELSE_CORRELATED_ERROR")

_TINY_RATE = 1e-15
_Group = tuple[str, ...]
_CONTROLLED = ("CX", "CY", "CZ", "XCZ", "YCZ")
_PRODUCTS = ("MPP", "SPP", "SPP_DAG", *CHAIN)
_COORDINATES = ("DETECTOR", "QUBIT_COORDS", "SHIFT_COORDS")


class Feature(NamedTuple):
    """How to take it off a line (`None` drops the line), and how to put it on a plain one."""

    remove: Callable[[Line], Line | None]
    add: Callable[[Line], Line | None]  # `None` if that instruction cannot have it.


def _is_bit(word: str) -> bool:
    return word.endswith("]")


def _qubits(group: _Group) -> list[str]:
    return [qubit for word in group if not _is_bit(word) for qubit in re.findall(r"\d+", word)]


def _keep(line: Line, wanted: Callable[[_Group], bool]) -> Line | None:
    kept = line.on(group for group in line.groups if wanted(group))
    return kept if kept.words or not line.words else None


def _pairs(has: Callable[[Line, _Group], bool], *example: str) -> Feature:
    """A feature of some pairs of a controlled gate. The example has its control first."""

    def remove(line: Line) -> Line | None:
        return _keep(line, lambda pair: not has(line, pair)) if line.name in _CONTROLLED else line

    def add(line: Line) -> Line | None:
        shown = line._replace(words=example if line.name[0] == "C" else example[::-1])
        possible = line.name == "CZ" or not any(map(_is_bit, example[1::2]))
        return shown if line.name in _CONTROLLED and possible else None

    return Feature(remove, add)


def _each_qubit_once(line: Line) -> Line | None:
    if line.name in ("REPEAT", "MPAD"):
        return line
    seen: set[str] = set()

    def is_new(group: _Group) -> bool:
        new = seen.isdisjoint(_qubits(group))
        seen.update(_qubits(group) * new)
        return new

    return _keep(line, is_new)


def _each_factor_once(line: Line) -> Line | None:
    if line.name not in _PRODUCTS:
        return line
    return _keep(line, lambda group: len(set(_qubits(group))) == len(_qubits(group)))


def _is_measurement(line: Line) -> bool:
    return line.name.startswith("M")


def _is_noisy(line: Line) -> bool:
    return bool(line.gate.is_noisy_gate) or line.name == "MPAD"


def _can_invert(line: Line) -> bool:
    return line.name in _PRODUCTS or (_is_measurement(line) and line.name != "MPAD")


def _needs_targets(line: Line) -> bool:
    return line.name not in ("TICK", "SHIFT_COORDS") and line != CLOSE


def _with_paulis(line: Line) -> Line | None:
    return line._replace(words=("Z0",)) if line.name == "OBSERVABLE_INCLUDE" else None


def _without_paulis(line: Line) -> Line | None:
    return _keep(line, lambda g: _is_bit(g[0])) if line.name == "OBSERVABLE_INCLUDE" else line


def _at_rate(line: Line, total: float) -> Line:
    count = len(line.args) or 1
    return line._replace(args=(total,) + (0.0,) * (count - 1))


def _without_tiny_rates(line: Line) -> Line:
    rates = tuple(rate * (rate >= _TINY_RATE) for rate in line.args)
    return line._replace(args=rates) if _is_noisy(line) else line


FEATURES = {
    "tags": Feature(lambda line: line._replace(tag=""), lambda line: line._replace(tag="a")),
    "odd_tags": Feature(
        lambda line: line._replace(tag=re.sub("[^A-Za-z0-9_]", "", line.tag)),
        lambda line: line._replace(tag="a (b) #{[\\C\\B\\n\N{MINUS SIGN}}"),
    ),
    "inverted": Feature(
        lambda line: line.on([[word.replace("!", "") for word in line.words]]),
        lambda line: line.on([[f"!{word}" for word in line.words]]) if _can_invert(line) else None,
    ),
    "feedback": _pairs(lambda _, pair: "rec" in "".join(pair), "rec[-1]", "0"),
    "sweep_bits": _pairs(lambda _, pair: "sweep" in "".join(pair), "sweep[0]", "0"),
    "control_second": _pairs(
        lambda one, pair: one.name == "CZ" and _is_bit(pair[1]), "0", "rec[-1]"
    ),
    "two_controls": _pairs(lambda _, pair: all(map(_is_bit, pair)), "rec[-1]", "rec[-2]"),
    "mixed_pairs": _pairs(
        lambda line, pair: not any(map(_is_bit, pair)) and any(map(_is_bit, line.words)),
        *("rec[-1]", "0", "1", "2"),
    ),
    "noisy_measurements": Feature(
        lambda line: line._replace(args=()) if _is_measurement(line) else line,
        lambda line: _at_rate(line, 0.125) if _is_measurement(line) else None,
    ),
    "high_rates": Feature(
        lambda one: _at_rate(one, 0.5) if _is_noisy(one) and sum(one.args) > 0.5 else one,
        lambda line: _at_rate(line, 1) if _is_noisy(line) else None,
    ),
    "tiny_rates": Feature(
        _without_tiny_rates, lambda line: _at_rate(line, 1e-310) if _is_noisy(line) else None
    ),
    "repeated_qubits": Feature(
        _each_qubit_once,
        lambda line: line.on(line.groups * 2) if line.name != "REPEAT" else None,
    ),
    "repeated_factors": Feature(
        _each_factor_once,
        lambda line: line.on([["X0*Z1*X0", "Y2*Y2"]]) if line.name in _PRODUCTS else None,
    ),
    "pauli_observables": Feature(_without_paulis, _with_paulis),
    "coordinates": Feature(
        lambda line: line._replace(args=()) if line.name in _COORDINATES else line,
        lambda line: line._replace(args=(1, -2.5)) if line.name in _COORDINATES else None,
    ),
    "no_targets": Feature(
        lambda line: line if line.words or not _needs_targets(line) else None,
        lambda line: line.on([]) if line.name != "REPEAT" else None,
    ),
}


ALL_FEATURES = (*FEATURES, LONE_ELSE, NO_MEASUREMENTS)
# Only an instruction with several operations can have these.
OF_JOINED_LINES = frozenset({"repeated_qubits", "mixed_pairs"})

_NAMES = {alias: gate.name for gate in stim.gate_data().values() for alias in gate.aliases}


def canonical(thing: str) -> str:
    """An instruction by any of its names, a feature, or `feature:NAME`."""
    feature, _, name = thing.rpartition(":")
    if thing in ALL_FEATURES:
        return thing
    if name.upper() not in _NAMES or feature not in ("", *FEATURES):
        raise ValueError(
            f"Stim has no instruction {thing!r}, and the features are {', '.join(ALL_FEATURES)}"
        )
    return f"{feature}:{_NAMES[name.upper()]}".lstrip(":")


def features_of(line: Line) -> list[str]:
    """Those that a line has."""
    return [name for name, feature in FEATURES.items() if feature.remove(line) != line]


def respelled(line: Line) -> list[Line] | None:
    """The same effect on a quantum state by other instructions, where that is easy."""
    name = line.name
    if line.gate.is_reset and name not in ("R", "RX", "RY"):
        reset = Line(name[1:], tag=line.tag)
        return [
            part
            for (word,) in line.groups
            for part in (
                line._replace(name=f"M{name[2:]}", words=(word,)),
                reset.on([[word.lstrip("!")]]),
            )
        ]
    if name in BASES and not line.gate.is_reset:
        products = ["*".join(re.sub(r"(?=\b\d)", BASES[name], w) for w in g) for g in line.groups]
        return [line._replace(name="MPP", words=tuple(products))]
    if name in ("H", "S"):
        parts = ("SQRT_Y", "X") if name == "H" else ("S_DAG", "Z")
        return [line._replace(name=part, words=group) for group in line.groups for part in parts]
    if name in ("CX", "XCZ"):
        other = "CX" if name == "XCZ" else "XCZ"
        return [line._replace(name=other).on(pair[::-1] for pair in line.groups)]
    if name in ("RX", "RY", "MPP") or line.gate.is_unitary:
        if line.args or "two_controls" in features_of(line):
            return None
        if name == "CZ":  # Stim's `decomposed` is wrong where the bit comes second.
            line = line.on(sorted(pair, key=_is_bit, reverse=True) for pair in line.groups)
        return [part for part in lines_of(circuit_of([line]).decomposed()) if part.words]
    return None


def restricted(circuit: stim.Circuit, without: Collection[str]) -> stim.Circuit:
    """A valid circuit as like this one as may be, with none of the things in `without`."""
    while without:
        lines = _with_sound_lookbacks(_allowed(lines_of(circuit), without))
        smaller = circuit_of(lines)
        if "REPEAT" in without and CLOSE in lines:
            smaller = smaller.flattened()
        if is_same(smaller, circuit):  # Until then, joining lines may have brought a feature back.
            break
        circuit = smaller
    return circuit


def on_qubits(lines: list[Line], wanted: Callable[[int], bool]) -> list[Line]:
    """Less every operation that touches another qubit."""

    def stays(group: _Group) -> bool:
        return all(wanted(int(qubit)) for qubit in _qubits(group))

    kept = (_keep(line, stays) if line.qubits else line for line in lines)
    return _with_sound_lookbacks([line for line in kept if line])


def _allowed(lines: list[Line], without: Collection[str], respell: bool = True) -> list[Line]:
    kept: list[Line] = []
    for line in lines:
        if line.name in without and line.name != "REPEAT":
            kept += _allowed(respelled(line) or [], without, False) if respell else []
            continue
        if LONE_ELSE in without and line.name == CHAIN[1] and not (kept and kept[-1].name in CHAIN):
            continue
        left: Line | None = line
        for name, feature in FEATURES.items():
            if left and (name in without or f"{name}:{line.name}" in without):
                left = feature.remove(left)
        kept += [left] if left else []
    return kept


def _with_sound_lookbacks(lines: list[Line]) -> list[Line]:
    kept = (
        _keep(line, lambda group, made=made: lookback(group) <= made)  # type: ignore[misc]
        for line, made in with_records_made(lines)
    )
    return [line for line in kept if line]
