"""The eight-state model of one qubit (Wallman and Bartlett; Blasiak)."""

from .._native import limits
from .._table import Z
from ._interface import Baseline, changes, reads
from ._rows import conjugate, every_pauli, sign_bits, with_signs


class EightState(Baseline):
    """A corner of the cube around the Bloch sphere: a bit for each of X, Y and Z.

    It gives quantum mechanics' statistics, but has one qubit only. Unlike in `QSLState`, the value
    of Y is free of the other two, so HYH = -Y holds:

    >>> state = EightState(1, seed=1)
    >>> before = state.value("Y")
    >>> state.apply("H", 0)
    >>> state.value("-Y") == before
    True
    """

    def __init__(self, num_qubits: int, seed: int | None = None) -> None:
        super().__init__(num_qubits, seed, limits.EIGHT_STATE_QUBITS)
        self._bits = self._toss(3)  # That of the Pauli with code c is at c - 1.
        self._bits[Z - 1] = 0

    def _apply(self, name: str, qubits: list[int]) -> None:
        """The cube turns with the sphere: each axis takes its bit along."""
        axes = conjugate(with_signs(every_pauli(1)[1:], self._bits), name, qubits)
        self._bits[axes[:, 0] - 1] = sign_bits(axes)

    @reads
    def value(self, pauli: object) -> int:
        """The bit of `pauli`: the outcome that measuring it would give."""
        parsed = self._parse(pauli)
        return int(self._bits[parsed.codes - 1].sum()) ^ parsed.negative

    @changes
    def measure(self, pauli: object) -> int:
        """Read the bit of `pauli`, and toss the other two."""
        outcome = self.value(pauli)
        for code in self._parse(pauli).codes:  # The identity has none, and disturbs nothing.
            others = [axis for axis in range(3) if axis != code - 1]
            self._bits[others] = self._toss(2)
        return outcome
