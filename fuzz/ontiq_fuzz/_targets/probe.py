"""Finding what a target refuses, by trying each instruction and feature alone."""

import stim

from .._circuits import (
    CHAIN,
    CLOSE,
    FEATURES,
    LONE_ELSE,
    NO_MEASUREMENTS,
    Case,
    Difference,
    Line,
    circuit_of,
)
from .target import Refusal, Target

_MEASURE = Line("M", ("0", "1", "2"))
_APART = Line("H", ("3",))
_PARITIES = ("DETECTOR", "OBSERVABLE_INCLUDE")
_MANY = 20  # A feature that so many instructions lack is left out of all.
_NEEDS = dict.fromkeys(["control_second", "two_controls", "mixed_pairs"], "feedback")
_NEEDS["odd_tags"] = "tags"


def refused_by(target: Target) -> list[str]:
    """Instructions, features and `feature:NAME`. A crash or a wrong answer is no refusal."""

    def refuses(*lines: Line) -> str:
        try:
            target.sample(Case(circuit_of(lines)), 4, 0)
        except Difference as difference:
            return str(difference) * isinstance(difference, Refusal)
        return ""

    def refuses_any(*lines: Line) -> bool:
        """Each comes after a measurement, which gives it a record, and is kept from joining."""
        circuit = [_MEASURE]
        for line in lines:
            circuit += [_APART, *[_plain(CHAIN[0])] * (line.name == CHAIN[1]), line]
            circuit += [*[_MEASURE, CLOSE] * (line.name == "REPEAT"), _APART, _MEASURE]
        return bool(refuses(*circuit))

    if reason := refuses(_APART, _MEASURE):
        raise ValueError(f"the target refuses even H and M: it {reason}")
    plain = {name: _plain(name) for name in sorted(stim.gate_data())}
    refused = [name for name, line in plain.items() if refuses_any(line)]
    taken = [line for line in plain.values() if line.name not in refused]
    for name in _PARITIES:  # A target gives only measurements, so any trouble with these will do.
        pairs = ((line, plain[name]) for line in taken if line.gate.produces_measurements)
        if name not in refused and refuses(*(line for pair in pairs for line in pair)):
            refused.append(name)
    for name, feature in FEATURES.items():
        added = (feature.add(line) for line in plain.values() if line.name not in refused)
        examples = [line for line in added if line]
        if need := _NEEDS.get(name):
            examples = [one for one in examples if not {need, f"{need}:{one.name}"} & {*refused}]
        if examples and refuses_any(*examples):
            lacking = [f"{name}:{line.name}" for line in examples if refuses_any(line)]
            refused += [name] if len(lacking) >= min(len(examples), _MANY) else lacking
    if CHAIN[1] not in refused and refuses(plain[CHAIN[0]], _APART, plain[CHAIN[1]], _MEASURE):
        refused.append(LONE_ELSE)
    return refused + [NO_MEASUREMENTS] * bool(refuses(_APART))


def _plain(name: str) -> Line:
    """The simplest use of an instruction."""
    gate = stim.gate_data(name)
    words: tuple[str, ...] = ("0", "1") if gate.is_two_qubit_gate else ("0",)
    if name in _PARITIES:
        words = ("rec[-1]",)
    elif gate.takes_pauli_targets:
        words = ("X0*Z1",) if "PP" in name else ("X0", "Z1")
    elif name in ("TICK", "SHIFT_COORDS", "REPEAT"):
        words = ("2",) * (name == "REPEAT")
    count = gate.num_parens_arguments_range.start
    return Line(name, words, (0 if name == "OBSERVABLE_INCLUDE" else 0.03125,) * count)
