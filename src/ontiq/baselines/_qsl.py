"""Quantum Simulation Logic: Spekkens' toy theory in efficient form, as the paper states it."""

import numpy as np

from .._model import GATES, Pauli, X, Z, check_pairs, gate_index, parse_pauli
from .._native import CIRCUIT_QUBITS, chosen_seed, whole_number

# Other gates, as the paper's three. Each part is a gate and the places of its qubits.
_BUILT: dict[str, list[tuple[str, list[int]]]] = {
    "I": [],
    "CZ": [("H", [1]), ("CX", [0, 1]), ("H", [1])],
    "SWAP": [("CX", [0, 1]), ("CX", [1, 0]), ("CX", [0, 1])],
    "S_DAG": [("S", [0])] * 3,
}


class QSLState:
    """The noncontextual baseline: two bits a qubit, with `OnticState`'s calls.

    It does not reproduce quantum mechanics. Here HYH = +Y, for one:

    >>> state = QSLState(1, seed=1)
    >>> before = state.value("Y")
    >>> state.apply("H", 0)
    >>> state.value("Y") == before
    True
    """

    def __init__(self, num_qubits: int, seed: int | None = None) -> None:
        self.num_qubits = whole_number(num_qubits, "num_qubits")
        CIRCUIT_QUBITS.check(self.num_qubits)
        self._generator = np.random.default_rng(chosen_seed(seed))
        self._z = np.zeros(self.num_qubits, np.uint8)
        self._x = self._generator.integers(0, 2, self.num_qubits, np.uint8)

    def apply(self, name: str, *qubits: int) -> None:
        """Apply H, S, CX, a Pauli, S_DAG, CZ or SWAP to each qubit or pair in turn."""
        gate = GATES[gate_index(name)]
        if gate.name not in ("H", "S", "CX", "X", "Y", "Z", *_BUILT):
            raise ValueError(f"Quantum Simulation Logic has no {gate.name}; use H, S and CX")
        numbers = [whole_number(qubit, "a qubit", below=self.num_qubits) for qubit in qubits]
        check_pairs(name, numbers, gate.num_qubits)
        for start in range(0, len(numbers), gate.num_qubits):
            self._apply(gate.name, *numbers[start : start + gate.num_qubits])

    def _apply(self, name: str, *qubits: int) -> None:
        z, x, q = self._z, self._x, qubits[0]
        if name == "H":
            z[q], x[q] = x[q], z[q]
        elif name == "S":
            z[q], x[q] = z[q] ^ 1, x[q] ^ z[q]
        elif name == "CX":
            z[qubits[1]] ^= z[q]
            x[q] ^= x[qubits[1]]
        elif name in _BUILT:
            for part, places in _BUILT[name]:
                self._apply(part, *(qubits[place] for place in places))
        else:
            z[q] ^= name != "Z"
            x[q] ^= name != "X"

    def value(self, pauli: object) -> int:
        """The sum, mod 2, of the bits of the X_k and Z_k in `pauli`."""
        parsed = self._parse(pauli)
        x = self._x[parsed.qubits[parsed.codes & X != 0]]
        z = self._z[parsed.qubits[parsed.codes & Z != 0]]
        return (int(x.sum()) + int(z.sum()) + parsed.negative) % 2

    def measure(self, pauli: object) -> int:
        """Read the value, then randomise the values that do not commute with it."""
        outcome, parsed = self.value(pauli), self._parse(pauli)
        if self._generator.integers(2):
            self._z[parsed.qubits] ^= parsed.codes & 1
            self._x[parsed.qubits] ^= parsed.codes >> 1
        return outcome

    def _parse(self, pauli: object) -> Pauli:
        parsed = parse_pauli(pauli)
        parsed.check_fits(self.num_qubits)
        return parsed
