"""Stim circuits on the literal model, one instruction at a time, with coins and faults given."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import stim

from .._circuits import BASES, Difference, Place, factors, is_inverted, unrolled
from .literal import IDENTITY, LiteralModel, Pauli


class LiteralSimulator:
    """Runs circuits on `model`, whose k-th qubit is the circuit's `qubits[k]`.

    It tosses nothing: each measurement, reset and MPAD takes the next of `coins`, and noise does
    only what `faults` (like `ontiq.Fault`) say. Detectors and observables are plain parities.
    `at_tick` is called at the start and after each TICK, with the number that have passed.
    """

    def __init__(
        self,
        model: LiteralModel,
        qubits: Sequence[int],
        coins: Iterator[int],
        faults: Iterable[Any] = (),
        sweep_bits: Sequence[int] = (),
        at_tick: Callable[[int], object] = lambda tick: None,
    ) -> None:
        self.model, self._coins, self._sweep_bits = model, coins, sweep_bits
        self._position = {qubit: k for k, qubit in enumerate(qubits)}
        self._faults: dict[Place, list[Any]] = {}
        self._own_faults = []  # A caller's, which belong to no instruction.
        for fault in faults:
            if fault.offset:
                self._faults.setdefault(Place(fault.offset, fault.iteration), []).append(fault)
            else:
                self._own_faults.append(fault)
        self._tick, self._at_tick = 0, at_tick
        self.record: list[int] = []
        self.detectors: list[int] = []
        self.observables: dict[int, int] = {}
        self._start_tick()

    def do(self, circuit: stim.Circuit) -> None:
        """Run a circuit."""
        for place, instruction in unrolled(circuit):
            before = len(self.record)
            self._execute(instruction)
            for fault in self._own_faults:
                if fault.record is not None and before <= fault.record < len(self.record):
                    self.record[fault.record] ^= 1
            for fault in self._faults.pop(place, []):
                if (fault.instruction, fault.tag, fault.tick) != (
                    instruction.name,
                    instruction.tag,
                    self._tick,
                ):
                    raise Difference(f"{fault!r} is not at tick {self._tick} in {instruction}")
                self._apply(fault)
                if fault.record is not None:
                    self.record[fault.record] ^= 1

    def _start_tick(self) -> None:
        self._at_tick(self._tick)
        for fault in self._own_faults:
            if fault.tick == self._tick:
                self._apply(fault)

    def _apply(self, fault: Any) -> None:
        self.model.apply_pauli(self._product(zip(fault.pauli, fault.qubits, strict=True)))

    def _product(self, letters: Iterable[tuple[str, int]]) -> Pauli:
        product = IDENTITY
        for letter, qubit in letters:
            bit = 1 << self._position[qubit]
            factor = Pauli(0, bit * (letter in "XY"), bit * (letter in "ZY"))
            product = LiteralModel.add(self.model, product, factor)
        return product

    def _execute(self, instruction: stim.CircuitInstruction) -> None:
        name, model = instruction.name, self.model
        if name == "TICK":
            self._tick += 1
            self._start_tick()
        elif name == "DETECTOR":
            self.detectors.append(self._parity(instruction))
        elif name == "OBSERVABLE_INCLUDE":
            index = int(instruction.gate_args_copy()[0])
            self.observables[index] = self.observables.get(index, 0) ^ self._parity(instruction)
        elif name.startswith("HERALDED"):
            self.record += [0] * len(instruction.targets_copy())
        elif name == "MPAD":
            for target in instruction.targets_copy():
                self.record.append(model.measure(IDENTITY.negated(target.value), next(self._coins)))
        elif name in BASES or name == "MPP":
            for group in instruction.target_groups():
                self._measure(name, group)
        elif name.startswith("SPP"):
            for group in instruction.target_groups():
                negative = is_inverted(group) ^ (name == "SPP_DAG")
                model.rotate(self._product(factors(name, group)).negated(negative))
        elif name != "I" and stim.gate_data(name).is_unitary:
            for group in instruction.target_groups():
                self._gate(name, group)

    def _measure(self, name: str, group: list[stim.GateTarget]) -> None:
        outcome = self.model.measure(self._product(factors(name, group)), next(self._coins))
        if name.startswith("M"):
            self.record.append(outcome ^ is_inverted(group))
        if "R" in name and outcome:
            correction = "Z" if BASES[name] == "X" else "X"
            self.model.apply_pauli(self._product([(correction, group[0].value)]))

    def _gate(self, name: str, group: list[stim.GateTarget]) -> None:
        qubits = [target.value for target in group if target.is_qubit_target]
        if len(qubits) == len(group):
            self.model.apply(name, *(self._position[qubit] for qubit in qubits))
        elif qubits and any(self._bit(target) for target in group):
            letter = name[1] if name.startswith("C") else name[0]
            self.model.apply_pauli(self._product([(letter, qubits[0])]))

    def _bit(self, target: stim.GateTarget) -> int:
        if target.is_sweep_bit_target and self._sweep_bits:
            return int(self._sweep_bits[target.value])
        return int(self.record[target.value]) if target.is_measurement_record_target else 0

    def _parity(self, instruction: stim.CircuitInstruction) -> int:
        total = 0
        for target in instruction.targets_copy():
            total ^= self._bit(target)
            if target.pauli_type != "I":
                total ^= self.model.step_a(self._product([(target.pauli_type, target.value)]))
        return total
