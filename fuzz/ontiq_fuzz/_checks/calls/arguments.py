"""An argument means the same in each form and every call, whether or not there is room."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import stim

import ontiq_stim

from ..._generate import random_tableau
from ..._targets import Engine
from ..trial import Trial, expect_equal, expect_refusal


class _QiskitPauli:
    """As Qiskit's, it has qubit 0 on the right."""

    __module__ = "qiskit.quantum_info"

    def __init__(self, text: str) -> None:
        self._label = text[0].strip("+") + text[:0:-1]

    def to_label(self) -> str:
        return self._label

    __str__ = to_label


class _OwnPauli(_QiskitPauli):
    pass


class _OwnPauliString(stim.PauliString):  # type: ignore[misc]
    def __str__(self) -> str:
        return "Z"


class _Foreign:
    def __str__(self) -> str:
        return "Z"


_Call = Callable[[Any, Any], object]

_ON_A_PAULI: dict[str, _Call] = {
    "value": lambda s, pauli: s.value(pauli),
    "measure_observable": lambda s, pauli: s.measure_observable(pauli),
    "peek_observable_expectation": lambda s, pauli: s.peek_observable_expectation(pauli),
    "postselect": lambda s, pauli: s.postselect_observable(pauli, desired_value=s.value(pauli)),
    "do_pauli_string": lambda s, pauli: s.do_pauli_string(pauli),
    "state.measure": lambda s, pauli: s.state.measure(pauli),
    "an ensemble's value": lambda s, pauli: (
        ontiq_stim.OnticEnsemble(9, 1, initial=s.state).value(pauli).tolist()
    ),
    "from_stabilizers": lambda s, pauli: ontiq_stim.from_stabilizers(
        [pauli], 1, allow_underconstrained=True
    ),
}
_ON_A_QUBIT: dict[str, _Call] = {
    **{
        name: partial(lambda name, s, qubit: getattr(s, name)(qubit), name)
        for name in ("h", "reset_x", "measure", "measure_many", "measure_kickback", "peek_bloch")
    },
    "cx": lambda s, qubit: s.cx(0, qubit),
    "cx from a record": lambda s, qubit: s.cx(stim.target_rec(-1), qubit),
    "x_error": lambda s, qubit: s.x_error(qubit, p=1),
    "postselect_x": lambda s, qubit: s.postselect_x(qubit, desired_value=s.peek_x(qubit) < 0),
    "do_tableau": lambda s, qubit: s.do_tableau(stim.Tableau.from_named_gate("S"), [qubit]),
}


def argument_forms(subject: Engine, trial: Trial) -> None:
    """Each form against the plainest, on twins."""
    rng, start = trial.rng("argument forms"), ontiq_stim.OnticSimulator(trial.seed)
    count = min(4, trial.scope.max_qubits)
    start.do_tableau(random_tableau(rng, count), [*range(count)])
    start.measure(0)

    def result(call: _Call, given: object) -> object:
        twin = start.copy(copy_rng=True)
        return call(twin, given), twin.num_qubits, str(twin.state)

    def compare(calls: dict[str, _Call], plain: Any, forms: list[Any], wrong: list[Any]) -> None:
        for name, call in calls.items():
            expected = result(call, plain)
            for form in forms:
                expect_equal(result(call, form(plain)), expected, f"{name} of {plain} as {form}")
            for given in wrong:
                expect_refusal(partial(result, call, given), f"{name} of {given!r}")

    text = rng.choice("+-") + rng.choice("XY") + "".join(rng.choices("IXYZ", k=count - 1))
    forms = [stim.PauliString, np.str_, _QiskitPauli, _OwnPauli, _OwnPauliString]
    compare(_ON_A_PAULI, text, forms, [_Foreign(), None])
    for qubit in (1, min(rng.choice([64, 130]), trial.scope.max_qubits)):
        wrong = [[False, True], np.array([False, True]), float(qubit), str(qubit), None]
        compare(_ON_A_QUBIT, qubit, [np.array, np.uint8, np.int64], wrong)
