"""Values for some Paulis only: quadratic and contextual, but not outcome-deterministic.

The rules are Ontiq's own. They are made to fit what Hindlycke and Larsson say of Lillystone and
Emerson's alternate model (arXiv:1904.04268), and are not Lillystone and Emerson's construction.
"""

from functools import reduce

import numpy as np

from .._native import Bytes, limits
from .._table import X, Z
from ._interface import Baseline, changes, reads
from ._rows import (
    anticommutes,
    as_row,
    conjugate,
    even_subgroup,
    multiply,
    on_each_qubit,
    random_marks,
    sign_bits,
    with_signs,
)


class PartialValueState(Baseline):
    """A signed commuting group G of rank n - 1, and three bits for the logical qubit it leaves.

    These rules are Ontiq's own, after a description of Lillystone and Emerson's alternate model.
    A Pauli that anticommutes with G has no value:

    >>> state = PartialValueState(2, seed=1)
    >>> state.value("ZZ"), [state.value(pauli) for pauli in ("XI", "IX", "XX")].count(None)
    (0, 2)
    """

    def __init__(self, num_qubits: int, seed: int | None = None) -> None:
        super().__init__(num_qubits, seed, limits.PARTIAL_VALUE_QUBITS)
        self._prepare(on_each_qubit(Z, self.num_qubits), on_each_qubit(X, self.num_qubits))

    def _prepare(self, stabilizers: Bytes, partners: Bytes) -> None:
        """G is a random half of the stabilizers, and one that is left out is the logical Z.

        A generator's partner anticommutes with it and with no other row. Partners only find the
        factors of a Pauli, and their signs mean nothing.
        """
        marked = random_marks(self.num_qubits, self._generator)
        self._group = even_subgroup(stabilizers, marked)
        self._partners = np.delete(partners, marked[0], axis=0)
        x, z = np.bitwise_xor.reduce(partners[marked]), stabilizers[marked[0]]
        x, y = with_signs(np.array([x, x ^ z]), self._toss(2))
        self._logical = np.array([np.zeros_like(z), x, z, y])  # By code. The signs are the bits.

    def _apply(self, name: str, qubits: list[int]) -> None:
        self._group = conjugate(self._group, name, qubits)
        self._partners = conjugate(self._partners, name, qubits)
        self._logical = conjugate(self._logical, name, qubits)

    @reads
    def value(self, pauli: object) -> int | None:
        """The outcome that measuring `pauli` would give, or `None` if it would be tossed."""
        row = as_row(self._parse(pauli), self.num_qubits)
        if anticommutes(self._group, row).any():
            return None
        factors = self._group[anticommutes(self._partners, row)]
        product = reduce(multiply, factors, self._logical[self._logical_part(row)])
        return int(sign_bits(product) ^ sign_bits(row))

    @changes
    def measure(self, pauli: object) -> int:
        """Read the value if there is one, and toss the outcome if not."""
        row, outcome = as_row(self._parse(pauli), self.num_qubits), self.value(pauli)
        if outcome is None:
            outcome = int(self._toss())
            self._replace_generator(with_signs(row, int(sign_bits(row)) ^ outcome))
        elif code := self._logical_part(row):
            self._prepare(
                np.vstack([self._group, self._logical[code]]),
                np.vstack([self._partners, self._logical[Z if code == X else X]]),
            )
        return outcome

    def _logical_part(self, row: Bytes) -> int:
        """The code of what a Pauli that commutes with G does to the logical qubit."""
        has_x, has_z = anticommutes(self._logical[[Z, X]], row)
        return int(X * has_x + Z * has_z)

    def _replace_generator(self, seen: Bytes) -> None:
        """Put `seen` in place of a generator that anticommutes with it, as a tableau does."""
        pivot = anticommutes(self._group, seen).argmax()
        old = self._group[pivot].copy()
        for rows in (self._group, self._partners, self._logical):
            clashing = anticommutes(rows, seen)
            rows[clashing] = multiply(rows[clashing], old)
        self._group[pivot], self._partners[pivot] = seen, old
