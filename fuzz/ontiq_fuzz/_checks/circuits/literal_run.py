"""A replay's coins and faults, run through the literal model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

import stim

from ontiq import Fault

from ..._circuits import Case, Line, lines_of
from ..._oracles import LiteralModel, LiteralSimulator, Pauli
from ..._targets import Shot


@dataclass(frozen=True)
class LiteralRun:
    """A case on the literal model. With `fixed`, the initial tableau's signs are hidden values."""

    case: Case
    fixed: bool = False

    @cached_property
    def lines(self) -> list[Line]:
        """The circuit's."""
        return lines_of(self.case.circuit)

    def _qubits(self, ignored: Sequence[str]) -> list[int]:
        found = set(range(len(self.case.initial or ())))
        found |= {q for line in self.lines if line.name not in ignored for q in line.qubits}
        return sorted(found)

    @cached_property
    def used(self) -> list[int]:
        """The qubits that have coins."""
        return self._qubits(["QUBIT_COORDS"])

    @cached_property
    def width(self) -> int:
        """One more than the highest qubit that is named at all."""
        return 1 + max(self._qubits([]), default=-1)

    @cached_property
    def held(self) -> list[int]:
        """Those that anything happens to. The model need not hold the others."""
        return self._qubits(["QUBIT_COORDS", "I"])

    def simulate(
        self,
        signs: dict[int, int],
        coins: Iterator[int],
        faults: Sequence[Fault] = (),
        sweep: Sequence[int] = (),
        kind: type[LiteralModel] = LiteralModel,
        at_tick: Callable[[int, LiteralModel], object] = lambda tick, model: None,
    ) -> LiteralSimulator:
        """`signs` has the coin that prepares each qubit."""
        model, initial = kind([], []), self.case.initial or stim.Tableau(0)
        for k, qubit in enumerate(self.held):
            model.prepare(signs[qubit])
            if k < len(initial):
                model.m[k] = Pauli.parse(str(initial.z_output(k)))
                model.c[k] = Pauli.parse(str(initial.x_output(k))).negated(
                    signs[qubit] * (not self.fixed)
                )
        simulator = LiteralSimulator(
            model, self.held, coins, faults, sweep, lambda tick: at_tick(tick, model)
        )
        simulator.do(self.case.circuit)
        return simulator

    def shot(
        self,
        signs: dict[int, int],
        coins: list[int],
        faults: Sequence[Fault],
        sweep: Sequence[int],
        tick: int | None,
        kind: type[LiteralModel],
    ) -> Shot:
        """The results, and the state of the qubits of `signs` at a tick or at the end."""
        states = []

        def at_tick(now: int, model: LiteralModel) -> None:
            if now == tick:
                states.append(self.text(model, signs))

        shot = reference = self.simulate(signs, iter(coins), faults, sweep, kind, at_tick)
        if shot.detectors or shot.observables:
            reference = self.simulate(dict.fromkeys(signs, 0), repeat(0), (), sweep, kind)
        return Shot(
            shot.record,
            [a ^ b for a, b in zip(shot.detectors, reference.detectors, strict=True)],
            [
                shot.observables.get(index, 0) ^ reference.observables.get(index, 0)
                for index in range(self.case.circuit.num_observables)
            ],
            states[0] if states else self.text(shot.model, signs),
        )

    def text(self, model: LiteralModel, signs: dict[int, int]) -> str:
        """The model's state, among the other qubits of `signs` as they were prepared."""
        return widened_text(model, self.held, signs)


def widened_text(model: LiteralModel, held: Sequence[int], signs: dict[int, int]) -> str:
    """The text of a state on the qubits of `signs`. The model has those that are `held`."""
    count, places = len(signs), {qubit: at for at, qubit in enumerate(sorted(signs))}
    if count == len(held):
        return str(model)
    contexts = []
    for letter, elements in (("Z", model.m), ("X", model.c)):
        texts = [
            "+-"[letter == "X" and signs[qubit]] + "I" * at + letter + "I" * (count - 1 - at)
            for qubit, at in places.items()
        ]
        for qubit, element in zip(held, elements, strict=True):
            sign, *letters = list(element.text(len(held)))
            spread = bytearray(b"I" * count)
            for other, one in zip(held, letters, strict=False):
                spread[places[other]] = ord(one)
            texts[places[qubit]] = sign + spread.decode()
        contexts.append(",".join(texts))
    return "{{{};{}}}".format(*contexts)
