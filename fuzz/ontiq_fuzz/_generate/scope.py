"""What the cases of a campaign keep to, and making a case keep to it."""

from typing import NamedTuple

import stim

from .._circuits import (
    ALL_FEATURES,
    NO_MEASUREMENTS,
    OF_JOINED_LINES,
    Case,
    Line,
    circuit_of,
    first_operations,
    in_gates,
    lines_of,
    restricted,
)
from .sizes import SPARSE_QUBITS


class Scope(NamedTuple):
    """`without` is as `restricted` takes it. With `gates`, what they do not name is out too."""

    max_qubits: int = max(SPARSE_QUBITS)
    without: frozenset[str] = frozenset()
    with_initial: bool = True
    gates: frozenset[str] | None = None
    max_operations: int | None = None

    def has(self, name: str) -> bool:
        """Whether cases may have this instruction or feature."""
        return name not in self.without and (self.gates is None or name in self.gates)

    def less(self, *names: str) -> "Scope":
        """The same without these too."""
        return self._replace(without=self.without.union(names))

    def fitted(self, case: Case) -> Case:
        """The case rewritten to be in scope. One that is cut short ends by measuring its qubits."""
        whole = fitted = Case(self._rewritten(case.circuit), case.initial)
        room = most = self.max_operations or 0
        while room and fitted.operations > most:
            room = room * 3 // 4
            start = first_operations(lines_of(whole.circuit), room)
            qubits = sorted({qubit for line in start for qubit in line.qubits})
            end = [Line("M", tuple(map(str, qubits)))] * bool(qubits)
            fitted = Case(self._rewritten(circuit_of(start + end)), case.initial)
        return fitted

    def _rewritten(self, circuit: stim.Circuit) -> stim.Circuit:
        circuit = self._allowed(circuit)
        if not self.has(NO_MEASUREMENTS) and not circuit.num_measurements:
            circuit = circuit + self._allowed(stim.Circuit("M 0"))
        return circuit

    def _allowed(self, circuit: stim.Circuit) -> stim.Circuit:
        if self.gates is None:
            return restricted(circuit, self.without)
        lines, _ = in_gates(lines_of(circuit), self.gates - self.without)
        unnamed = {*ALL_FEATURES} - self.gates
        return restricted(circuit_of(lines), (self.without | unnamed) - OF_JOINED_LINES)
