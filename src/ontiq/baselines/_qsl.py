"""Quantum Simulation Logic: Spekkens' toy theory in efficient form, as the paper states it."""

import itertools
from functools import cache, reduce

import numpy as np

from .._model import GATES, gate_index
from .._native import limits
from .._table import X, Z
from ._interface import Baseline, changes, reads
from ._rows import conjugate, every_pauli

# The two-qubit gates that are plainly made of H and CX, as each part and the places of its qubits.
# Those that need S have no one meaning, since here S on a control does not commute with CX.
_BUILT: dict[str, list[tuple[str, list[int]]]] = {
    "II": [],
    "CZ": [("H", [1]), ("CX", [0, 1]), ("H", [1])],
    "XCX": [("H", [0]), ("CX", [0, 1]), ("H", [0])],
    "XCZ": [("CX", [1, 0])],
    "SWAP": [("CX", [0, 1]), ("CX", [1, 0]), ("CX", [0, 1])],
    "CXSWAP": [("CX", [0, 1]), ("SWAP", [0, 1])],
    "SWAPCX": [("SWAP", [0, 1]), ("CX", [0, 1])],
    "CZSWAP": [("CZ", [0, 1]), ("SWAP", [0, 1])],
}


@cache
def _in_h_and_s(name: str) -> tuple[str, ...]:
    """A shortest way to write a one-qubit gate. On one qubit, all ways act alike in this model."""
    axes = every_pauli(1)
    wanted = conjugate(axes, name, [0])
    for length in itertools.count():
        for word in itertools.product("HS", repeat=length):
            if np.array_equal(reduce(lambda a, part: conjugate(a, part, [0]), word, axes), wanted):
                return word
    raise AssertionError("H and S make every one-qubit gate")


class QSLState(Baseline):
    """Two bits a qubit: efficient and outcome-deterministic, but noncontextual.

    It does not reproduce quantum mechanics. Here HYH = +Y, for one:

    >>> state = QSLState(1, seed=1)
    >>> before = state.value("Y")
    >>> state.apply("H", 0)
    >>> state.value("Y") == before
    True
    """

    def __init__(self, num_qubits: int, seed: int | None = None) -> None:
        super().__init__(num_qubits, seed, limits.CIRCUIT_QUBITS, least=0)
        self._z = np.zeros(self.num_qubits, np.uint8)
        self._x = self._toss(self.num_qubits)

    def _check_gate(self, name: str) -> None:
        if GATES[gate_index(name)].num_qubits == 2 and name not in ("CX", *_BUILT):
            raise ValueError(
                f"Quantum Simulation Logic has no {name}; write it in H, S and CX"
                " (ways that are equal in quantum mechanics can differ here)"
            )

    def _apply(self, name: str, qubits: list[int]) -> None:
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
                self._apply(part, [qubits[place] for place in places])
        else:
            for part in _in_h_and_s(name):
                self._apply(part, qubits)

    @reads
    def value(self, pauli: object) -> int:
        """The sum, mod 2, of the bits of the X_k and Z_k in `pauli`."""
        parsed = self._parse(pauli)
        x = self._x[parsed.qubits[parsed.codes & X != 0]]
        z = self._z[parsed.qubits[parsed.codes & Z != 0]]
        return (int(x.sum()) + int(z.sum()) + parsed.negative) % 2

    @changes
    def measure(self, pauli: object) -> int:
        """Read the value, then randomise the values that do not commute with it."""
        outcome, parsed = self.value(pauli), self._parse(pauli)
        if self._generator.integers(2):
            self._z[parsed.qubits] ^= parsed.codes & 1
            self._x[parsed.qubits] ^= parsed.codes >> 1
        return outcome
