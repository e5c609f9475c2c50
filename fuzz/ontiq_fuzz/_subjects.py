"""Setting up what is checked: loading it, finding what it refuses, and fitting a run to it."""

from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial

from ._circuits import (
    ALL_FEATURES,
    FEATURES,
    MEASUREMENTS,
    Case,
    Difference,
    Line,
    canonical,
    circuit_of,
)
from ._generate import Scope
from ._targets import (
    QASM_GATES,
    SECONDS,
    CommandTarget,
    Engine,
    Function,
    FunctionTarget,
    Outsider,
    Rewriter,
    Unanswered,
    callee_of,
    command_target,
    example_of,
    measured_pace,
    qasm_of,
    refused_by,
)


@contextmanager
def subject_of(
    target: str | Function | None,
    command: str | None,
    rewriter: str | Function | None,
    timeout: float | None,
    gates: Collection[str] | None,
) -> Iterator[tuple[Engine | Outsider, frozenset[str] | None]]:
    """What is checked, and the gates that it is given."""
    if sum(one is not None for one in (target, command, rewriter)) > 1:
        raise ValueError("give only one of target, target_command and rewriter")
    named = None if gates is None else _gates_named(gates)
    subject: Outsider
    if command is not None:
        subject = command_target(command)
    elif target is not None:
        subject = FunctionTarget(callee_of(target, "target"))
    elif rewriter is not None:
        subject = Rewriter(callee_of(rewriter, "rewriter"))
    else:
        yield Engine(), named
        return
    if isinstance(subject, CommandTarget) and subject.reads_qasm:
        named = _for_qasm(named or QASM_GATES)
    with closing(subject):
        yield replace(subject, timeout=timeout or SECONDS, flat=named is not None), named


def names_in(given: Collection[str]) -> frozenset[str]:
    """Instructions and features, in a list or in one text, each by the name that Stim prints."""
    words = " ".join([given] if isinstance(given, str) else given).replace(",", " ").split()
    return frozenset(map(canonical, words))


def _gates_named(given: Collection[str]) -> frozenset[str]:
    gates = names_in(given)
    if partly := sorted(name for name in gates if ":" in name):
        raise ValueError(f"gates takes a feature alone, not {partly[0]}; without can narrow it")
    return gates


def _for_qasm(gates: frozenset[str]) -> frozenset[str]:
    for name in sorted(gates - {"REPEAT"}):
        lines: list[Line | None] = []
        if name in FEATURES:
            lines = [FEATURES[name].add(example_of(one)) for one in ("M", "CX")]
        elif name not in ALL_FEATURES:
            lines = [example_of(name)]
        try:
            qasm_of(circuit_of([Line("M", ("0", "1")), *filter(None, lines)]))
        except ValueError:
            raise ValueError(f"{{qasm}} is OpenQASM 2, which has no {name}") from None
    return gates


def check_measures(scope: Scope) -> None:
    """Raise `ValueError` if nothing in scope can measure."""
    if scope.gates is not None and not any(map(scope.has, MEASUREMENTS)):
        names = " ".join(sorted(scope.gates - scope.without)) or "no gates"
        raise ValueError(f"nothing can be measured with {names}: name M or another measurement")


def refusals_of(subject: Engine | Outsider, scope: Scope, any_error: bool) -> dict[str, str]:
    """What it refuses, and why. Without `any_error`, only `NotImplementedError` counts."""
    if isinstance(subject, Engine) or not (any_error or subject.can_decline):
        return {}
    # A hang is for the campaign to find, and must not use up its time here.
    subject = paced(subject, scope._replace(max_qubits=2), 4).in_haste()
    return refused_by(subject, scope.has, scope._replace(max_operations=None).fitted, any_error)


def paced(subject: Outsider, scope: Scope, shots: int) -> Outsider:
    """The same, with its speed measured."""
    fitted = scope._replace(max_operations=None).fitted
    most = shots if subject.takes_shots else 1
    pace = measured_pace(partial(_answers, subject), fitted, scope.max_qubits, most)
    return replace(subject, pace=pace)


def _answers(subject: Outsider, case: Case, shots: int) -> bool:
    try:
        subject.ask(case, shots)
    except (Difference, Unanswered):
        return False
    return True
