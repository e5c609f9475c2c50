"""Simulators and rewriters that are Python functions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import stim

from ontiq._native import Bits

from .._circuits import Case, Difference, flat_circuit
from .callee import Callee, Function, called
from .target import Outsider, Target


@dataclass(frozen=True)
class _Called(Outsider):
    callee: Callee

    def start(self) -> None:
        self.callee.start()

    def close(self) -> None:
        self.callee.close()


class FunctionTarget(_Called, Target):
    """A function from a circuit and a number of shots to measurements. It does its own seeding."""

    def _answer(self, case: Case, shots: int, seed: int, seconds: float) -> Any:
        return self.callee.run(seconds, _records, Case(case.prepared), self.flat, shots)


class Rewriter(_Called):
    """A function from a circuit to one that should mean the same."""

    takes_shots = False

    def _answer(self, case: Case, shots: int, seed: int, seconds: float) -> Any:
        return self.callee.run(seconds, _rewritten, Case(case.prepared), self.flat)


def _handed(case: Case, flat: bool) -> stim.Circuit:
    """A circuit that the function may change."""
    return flat_circuit(case.circuit) if flat else case.circuit.copy()


def _records(function: Function, case: Case, flat: bool, shots: int) -> Bits:
    shape = (shots, case.circuit.num_measurements)
    answer = called(function, _handed(case, flat), shots)
    try:
        records = np.asarray(answer)
    except (ValueError, TypeError) as error:
        raise Difference(f"expected bits of shape {shape}, got no array: {error}") from None
    if records.shape != shape or not (records.dtype == np.bool_ or np.isin(records, (0, 1)).all()):
        raise Difference(f"expected bits of shape {shape}, got {records.dtype} {records.shape}")
    return records.astype(np.bool_)


def _rewritten(function: Function, case: Case, flat: bool) -> Case:
    circuit = called(function, _handed(case, flat))
    if not isinstance(circuit, stim.Circuit):
        raise Difference(f"expected a stim.Circuit, got {type(circuit).__name__}")
    return Case(circuit)
