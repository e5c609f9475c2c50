"""Ontiq as the subject of the checks."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
import stim

import ontiq_stim
from ontiq import Formula, Replay
from ontiq._native import Bits

from .._circuits import Case
from .._oracles import LiteralModel


class Stepper(Protocol):
    """The calls that lockstep makes on a single state."""

    def do(self, circuit: stim.Circuit, /) -> None: ...
    def value(self, pauli: stim.PauliString, /) -> int: ...
    def peek_observable_expectation(self, pauli: stim.PauliString, /) -> int: ...
    def current_measurement_record(self) -> list[bool]: ...
    def stabilizers(self) -> list[stim.PauliString]:
        """The measurement context; a `ValueError` if the basis is not symplectic."""


class Shot(NamedTuple):
    """All that one run on a single state gives."""

    measurements: list[int]
    detectors: list[int]
    observables: list[int]
    state: str


class _EngineStepper(ontiq_stim.OnticSimulator):
    def stabilizers(self) -> list[stim.PauliString]:
        self.state.check_invariants()
        return [*map(stim.PauliString, self.state.measurement_context)]


class Engine:
    """Ontiq itself. A mutant overrides one of these ways of running a case."""

    def stepper(self, case: Case, seed: int) -> Stepper:
        """A single state, ready for the case's circuit."""
        simulator = _EngineStepper(seed)
        if case.initial is not None:
            simulator.set_inverse_tableau(case.initial.inverse())
        simulator.set_num_qubits(case.num_qubits)
        return simulator

    def shot(self, replay: Replay, literal: Callable[[type[LiteralModel]], Shot]) -> Shot:
        """The single-state engine's run. `literal` runs a model on the same coins and faults."""
        results = replay.measurements, replay.detectors, replay.observables
        measurements, detectors, observables = (bits.astype(int).tolist() for bits in results)
        return Shot(measurements, detectors, observables, str(replay.state))

    def formulas(self, case: Case) -> list[Formula]:
        """The outcomes of a noiseless case."""
        return ontiq_stim.distribution(case.circuit, initial=case.initial).formulas

    def sample(self, case: Case, shots: int, seed: int) -> Bits:
        """The batch sampler's measurements."""
        sampler = ontiq_stim.compile_sampler(case.circuit, seed, initial=case.initial)
        rows: Bits = sampler.sample(shots, threads=1)
        return rows

    def detect(self, case: Case, shots: int, seed: int) -> Bits:
        """The batch sampler's detectors and then observables."""
        sampler = ontiq_stim.compile_detector_sampler(case.circuit, seed, initial=case.initial)
        bits: Bits = sampler.sample(shots, append_observables=True, threads=1)
        return bits

    def long_run(self, case: Case, shots: int, seed: int) -> Bits:
        """Many shots on one single state, which is reset after each."""
        afresh = stim.Circuit(f"R {' '.join(map(str, range(case.num_qubits)))}\nE(0)")
        simulator = ontiq_stim.OnticSimulator(seed)
        simulator.do((case.prepared + afresh) * shots)
        record = bytes(simulator.current_measurement_record())
        return np.frombuffer(record, np.bool_).reshape(shots, -1)
