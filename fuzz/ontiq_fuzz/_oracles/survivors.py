"""The circuit that is left of a shot that loses atoms, in the literal model and in Stim."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import stim

from .._circuits import Difference, factors
from .literal import LiteralModel, Pauli

_Place = tuple[tuple[int, ...], tuple[int, ...]]  # A fault's `offset` and `iteration`.
_PAIR_NOISE = ("DEPOLARIZE2", "PAULI_CHANNEL_2")


def _executed(circuit: stim.Circuit, place: _Place = ((), ())) -> Iterator[tuple[_Place, Any]]:
    for index, item in enumerate(circuit):
        offset = (*place[0], index)
        if isinstance(item, stim.CircuitRepeatBlock):
            for turn in range(item.repeat_count):
                yield from _executed(item.body_copy(), (offset, (*place[1], turn)))
        else:
            yield (offset, place[1]), item


class Survivors:
    """Every qubit is in use. `reads` has what each record gives if it is of a lost atom."""

    def __init__(
        self, width: int, coins: Iterable[int], reads: Sequence[int], reset_reloads: bool
    ) -> None:
        self._coins, self._reads, self._reloads = iter(coins), reads, reset_reloads
        self.model, self._stim = LiteralModel([], []), stim.TableauSimulator(seed=0)
        for _ in range(width):
            self.model.prepare(next(self._coins))
        self._lost: set[int] = set()
        self.record: list[int] = []
        self.heralds: list[bool] = []
        self.detectors: list[int] = []
        self.observables: dict[int, int] = {}

    def do(self, circuit: stim.Circuit, faults: Iterable[Any], sweep: Sequence[int]) -> None:
        """Raise `Difference` if Stim finds an outcome of the literal model impossible."""
        fired: dict[_Place, list[Any]] = {}
        for fault in faults:
            fired.setdefault((fault.offset, fault.iteration), []).append(fault)
        for place, item in _executed(circuit):
            stays = {fault.target for fault in fired.get(place, ())}
            if item.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
                self._parity(item)
            for index, group in enumerate(item.target_groups()):
                if item.tag != "reload":
                    self._operation(item.name, group, sweep)
                    continue
                qubit, coin = group[0].value, next(self._coins)
                if qubit in self._lost and index not in stays:
                    self._measure([("Z", qubit)], False, coin, resets=True)
                    self._lost.remove(qubit)
            for fault in fired.get(place, ()):
                self._suffer(fault)

    def _parity(self, item: stim.CircuitInstruction) -> None:
        bit = sum(self.record[target.value] for target in item.targets_copy()) % 2
        if item.name == "DETECTOR":
            self.detectors.append(bit)
        else:
            index = int(item.gate_args_copy()[0])
            self.observables[index] = self.observables.get(index, 0) ^ bit

    def _suffer(self, fault: Any) -> None:
        if fault.loss == "lost":
            self._lost.update(fault.qubits)
        if fault.record is not None:
            self.record[fault.record] ^= 1
        if fault.instruction not in _PAIR_NOISE or self._lost.isdisjoint(fault.qubits):
            for letter, qubit in zip(fault.pauli, fault.qubits, strict=True):
                self._gate(letter, qubit)

    def _gate(self, name: str, *qubits: int) -> None:
        self.model.apply(name, *qubits)
        self._stim.do(stim.CircuitInstruction(name, qubits))

    def _note(self, bit: int, is_lost: bool = False) -> None:
        self.record.append(bit)
        self.heralds.append(is_lost)

    def _operation(self, name: str, group: list[stim.GateTarget], sweep: Sequence[int]) -> None:
        gate, first = stim.gate_data(name), group[0]
        qubits = [target.value for target in group]
        is_whole = self._lost.isdisjoint(qubits)
        inverted = sum(t.is_inverted_result_target for t in group) % 2
        if name == "MPAD":
            next(self._coins)
            self._note(first.value)
        elif name.startswith("HERALDED"):
            self._note(0)
        elif gate.produces_measurements or gate.is_reset:
            coin, bit = next(self._coins), 0
            if is_whole or gate.is_reset:
                bit = self._measure(factors(name, group), inverted, coin, gate.is_reset)
            if gate.produces_measurements:
                self._note(
                    bit if is_whole else self._reads[len(self.record)] ^ inverted, not is_whole
                )
            if gate.is_reset and self._reloads:
                self._lost.discard(first.value)
        elif name == "SPP" and is_whole:
            self.model.rotate(Pauli.parse(str(self._pauli(factors(name, group)))).negated(inverted))
            self._stim.do(stim.CircuitInstruction(name, stim.target_combined_paulis(group)))
        elif gate.is_unitary and (first.is_measurement_record_target or first.is_sweep_bit_target):
            if (sweep if first.is_sweep_bit_target else self.record)[first.value]:
                self._gate(name[1], qubits[1])
        elif gate.is_unitary and name != "SPP" and (is_whole or len(group) == 1):
            self._gate(name, *qubits)

    def _pauli(self, letters: Iterable[tuple[str, int]]) -> stim.PauliString:
        product = stim.PauliString(len(self.model.m))
        for letter, qubit in letters:
            product *= stim.PauliString(f"{letter}{qubit}")
        return product

    def _measure(
        self, letters: list[tuple[str, int]], inverted: int, coin: int, resets: bool
    ) -> int:
        pauli = self._pauli(letters)
        bit = self.model.measure(Pauli.parse(str(pauli)), coin)
        if self._stim.peek_observable_expectation(pauli) == 2 * bit - 1:
            raise Difference(f"Stim finds the outcome {bit} of {pauli} impossible")
        if pauli.weight:
            self._stim.postselect_observable(pauli, desired_value=bool(bit))
        if resets and bit:
            self._gate("Z" if letters[0][0] == "X" else "X", letters[0][1])
        return bit ^ inverted
