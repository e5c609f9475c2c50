"""Finding what a target refuses, by trying each instruction and feature alone."""

from collections.abc import Callable, Iterable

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
from .target import Declined, Outsider, Refusal, Unanswered

_MEASURE = Line("M", ("0", "1", "2"))
_APART = Line("H", ("3",))
_PARITIES = ("DETECTOR", "OBSERVABLE_INCLUDE")
_MANY = 20  # A feature that so many instructions lack is left out of all.
_NEEDS = dict.fromkeys(["control_second", "two_controls", "mixed_pairs"], "feedback")
_NEEDS["odd_tags"] = "tags"


def refused_by(
    subject: Outsider, has: Callable[[str], bool], fitted: Callable[[Case], Case], any_error: bool
) -> dict[str, str]:
    """The reason for each instruction, feature and `feature:NAME` that it refuses.

    Only what the scope `has` is tried. `NotImplementedError` is a refusal, and with `any_error`
    so is any other exception or an exit code. A crash or a wrong answer is none.
    """

    def trouble(*lines: Line) -> Exception | None:
        try:
            subject.ask(fitted(Case(circuit_of(lines))), 4 if subject.takes_shots else 1)
        except (Difference, Unanswered) as error:
            return error
        return None

    def reason(error: Exception | None) -> str:
        is_refusal = isinstance(error, Declined) or (any_error and isinstance(error, Refusal))
        return str(error) * is_refusal

    def examples(name: str, lines: Iterable[Line]) -> list[Line]:
        return [line for line in map(FEATURES[name].add, lines) if line]

    plain = {name: example_of(name) for name in sorted(stim.gate_data()) if has(name)}
    features = [name for name in FEATURES if has(name)]
    if why := reason(trouble(_APART, _MEASURE)):
        raise ValueError(f"the target refuses even H and M: it {why}; name its gates with --gates")
    troubles: dict[str, Exception | None] = dict.fromkeys(plain)
    if error := trouble(*_spaced(plain.values())):  # Most take all, and one call shows it.
        if str(error).startswith("hung") and not any_error:
            return {}
        troubles = {name: trouble(*_spaced([line])) for name, line in plain.items()}
    refused = {name: reason(its) for name, its in troubles.items() if reason(its)}
    taken = {name: plain[name] for name, its in troubles.items() if not its}
    # A simulator gives only measurements, so any trouble with these will do.
    for name in [name for name in _PARITIES if name in taken]:
        pairs = ((one, plain[name]) for one in taken.values() if one.gate.produces_measurements)
        if why := reason(trouble(*(line for pair in pairs for line in pair))):
            refused[name] = why
            del taken[name]
    for name in features:
        shown = examples(name, taken.values())
        if need := _NEEDS.get(name):
            shown = [one for one in shown if not {need, f"{need}:{one.name}"} & {*refused}]
        if shown and (why := reason(trouble(*_spaced(shown)))):
            each = {f"{name}:{line.name}": reason(trouble(*_spaced([line]))) for line in shown}
            lacking = {thing: its for thing, its in each.items() if its}
            refused |= {name: why} if len(lacking) >= min(len(shown), _MANY) else lacking
    wholes = {NO_MEASUREMENTS: [_APART]}
    if taken.keys() >= {*CHAIN}:
        wholes[LONE_ELSE] = [plain[CHAIN[0]], _APART, plain[CHAIN[1]], _MEASURE]
    reasons = {name: reason(trouble(*lines)) for name, lines in wholes.items() if has(name)}
    return refused | {name: why for name, why in reasons.items() if why}


def _spaced(lines: Iterable[Line]) -> list[Line]:
    """Each comes after a measurement, which gives it a record, and is kept from joining."""
    circuit = [_MEASURE]
    for line in lines:
        circuit += [_APART, *[example_of(CHAIN[0])] * (line.name == CHAIN[1]), line]
        circuit += [*[_MEASURE, CLOSE] * (line.name == "REPEAT"), _APART, _MEASURE]
    return circuit


def example_of(name: str) -> Line:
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
