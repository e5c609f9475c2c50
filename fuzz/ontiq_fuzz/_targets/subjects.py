"""What the checks are pointed at: Ontiq's engine, or anyone's simulator as a black box."""

import os
import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any, NamedTuple, Protocol

import numpy as np
import stim

import ontiq_stim
from ontiq import Formula, Replay
from ontiq._native import Bits

from .._case import Case, Difference, items_in
from .._oracles import LiteralModel, LiteralSimulator, Pauli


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
    measurement_context: list[Pauli]
    conjugate_context: list[Pauli]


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

    def shot(self, case: Case, replay: Replay, sweep_bits: list[int]) -> Shot:
        """The single-state engine's run, on the coins and faults of a replay."""
        state = replay.state
        results = replay.measurements, replay.detectors, replay.observables
        measurements, detectors, observables = (bits.astype(int).tolist() for bits in results)
        m, c = (
            [*map(Pauli.parse, texts)]
            for texts in (state.measurement_context, state.conjugate_context)
        )
        return Shot(measurements, detectors, observables, m, c)

    def formulas(self, case: Case) -> list[Formula]:
        """The outcomes of a noiseless case."""
        return ontiq_stim.distribution(case.circuit, initial=case.initial).formulas

    def sample(self, case: Case, shots: int, seed: int) -> Bits:
        """The batch sampler's measurements."""
        sampler = ontiq_stim.compile_sampler(case.circuit, seed, initial=case.initial)
        return sampler.sample(shots, threads=1)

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
        return np.array(simulator.current_measurement_record(), np.bool_).reshape(shots, -1)


class Target:
    """A function from a `stim.Circuit` and a number of shots to an array of measurements."""

    def __init__(self, function: str | Callable[[stim.Circuit, int], Any]) -> None:
        self._function = function
        self._load()

    def _load(self) -> Callable[[stim.Circuit, int], Any]:
        if not isinstance(self._function, str):
            return self._function
        module, _, name = self._function.partition(":")
        if not (module and name):
            raise ValueError(f"a target is written module:callable, not {self._function!r}")
        if os.getcwd() not in sys.path:
            sys.path.append(os.getcwd())
        try:
            found: Any = import_module(module)
            for part in name.split("."):
                found = getattr(found, part)
        except Exception as error:  # Anything can go wrong inside a user's module.
            raise ValueError(f"cannot load target {self._function}: {error!r}") from None
        if not callable(found):
            raise ValueError(f"target {self._function} is not callable")
        function: Callable[[stim.Circuit, int], Any] = found
        return function

    def sample(self, case: Case, shots: int, seed: int) -> Bits:
        """The function's records, once their shape is checked. It does its own seeding."""
        records = np.asarray(self._load()(case.prepared.copy(), shots))
        shape = (shots, case.circuit.num_measurements)
        if records.shape != shape or not (
            records.dtype == np.bool_ or np.isin(records, (0, 1)).all()
        ):
            raise Difference(f"expected bits of shape {shape}, got {records.dtype} {records.shape}")
        return records.astype(np.bool_)


def literal_shot(
    case: Case, replay: Replay, sweep_bits: list[int], kind: type[LiteralModel] = LiteralModel
) -> Shot:
    """A literal model's run, on the coins and faults of a replay."""
    qubits, used = replay.state.qubits, _qubits_in_use(case)
    coins = replay.coins.astype(int).tolist()
    # The state's idle qubits have coins too, which stay as the signs of their X.
    signs = dict(zip(used, coins, strict=False))
    signs |= {qubit: replay.state.value(f"X{qubit}") for qubit in qubits if qubit not in signs}

    def run(signs: list[int], coins: Iterator[int], faults: list[Any]) -> LiteralSimulator:
        model = kind([], [])
        for k, sign in enumerate(signs):
            model.prepare(sign)
            if case.initial is not None and k < len(case.initial):
                model.m[k] = Pauli.parse(str(case.initial.z_output(k)))
                model.c[k] = Pauli.parse(str(case.initial.x_output(k))).negated(sign)
        simulator = LiteralSimulator(model, qubits, coins, faults, sweep_bits)
        simulator.do(case.circuit)
        return simulator

    shot = run([signs[qubit] for qubit in qubits], iter(coins[len(used) :]), replay.faults)
    reference = shot
    if shot.detectors or shot.observables:
        reference = run([0] * len(qubits), iter([0] * len(coins)), [])
    return Shot(
        shot.record,
        [ours ^ other for ours, other in zip(shot.detectors, reference.detectors, strict=True)],
        [
            shot.observables.get(index, 0) ^ reference.observables.get(index, 0)
            for index in range(case.circuit.num_observables)
        ],
        shot.model.m,
        shot.model.c,
    )


def _qubits_in_use(case: Case) -> list[int]:
    used = set(range(len(case.initial or ())))
    for item in items_in(case.circuit):
        if item.name not in ("REPEAT", "MPAD", "QUBIT_COORDS"):
            used |= {target.qubit_value for target in item.targets_copy()} - {None}
    return sorted(used)
