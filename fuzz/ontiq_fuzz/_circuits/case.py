"""What the checks run on, and what they raise."""

from dataclasses import dataclass
from functools import cached_property

import stim

from .lines import lines_of, text_of
from .operations import operations_in
from .walk import length_of


class Difference(AssertionError):
    """A simulator and its reference disagree."""

    traceback = ""  # The target's own, or what it wrote to standard error.


@dataclass(frozen=True, eq=False)
class Case:
    """A circuit, and the tableau that its lowest qubits start in, if any."""

    circuit: stim.Circuit
    initial: stim.Tableau | None = None

    def __reduce__(self) -> tuple[object, ...]:
        """Stim's own pickle keeps six digits of a probability."""
        return _parsed, (text_of(self.circuit), self.initial)

    @cached_property
    def prepared(self) -> stim.Circuit:
        """One circuit that does both, for simulators that always start in |0>."""
        return self.circuit if self.initial is None else self.initial.to_circuit() + self.circuit

    @cached_property
    def noiseless(self) -> "Case":
        """The same without noise: this very case, if it has none."""
        circuit = self.circuit.without_noise()
        return self if circuit == self.circuit else Case(circuit, self.initial)

    @cached_property
    def num_qubits(self) -> int:
        """As Stim counts them."""
        return max(int(self.circuit.num_qubits), len(self.initial or ()))

    @cached_property
    def width(self) -> int:
        """The bits in the longer row of a shot, and at least one."""
        circuit = self.circuit
        symptoms = circuit.num_detectors + circuit.num_observables
        return max(1, int(circuit.num_measurements), int(symptoms))

    @cached_property
    def length(self) -> int:
        """About how many instructions and targets a run executes."""
        return length_of(self.circuit) + len(self.initial or ()) ** 2 + 1

    @cached_property
    def operations(self) -> int:
        """Each qubit, pair or product that a shot acts on."""
        return operations_in(lines_of(self.circuit))


def _parsed(text: str, initial: stim.Tableau | None) -> Case:
    return Case(stim.Circuit(text), initial)
