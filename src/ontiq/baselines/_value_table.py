"""A value for every Pauli: contextual and outcome-deterministic, but exponential.

The rules are Ontiq's own. They are made to fit what Hindlycke and Larsson say of Lillystone and
Emerson's model (arXiv:1904.04268), and are not Lillystone and Emerson's construction.
"""

import numpy as np

from .._native import Bytes, limits
from .._table import Z
from ._interface import Baseline, changes, reads
from ._rows import (
    anticommutes,
    as_row,
    conjugate,
    even_subgroup,
    every_pauli,
    letters,
    multiply,
    on_each_qubit,
    random_marks,
    sign_bits,
    span,
    with_signs,
)


class ValueTableState(Baseline):
    """A bit v(P) for each of the 4^n Paulis, and an unsigned commuting group G of rank n - 1.

    These rules are Ontiq's own, after a description of Lillystone and Emerson's model.

    >>> state = ValueTableState(2, seed=1)
    >>> state.value("XY") == state.measure("XY")
    True
    >>> ValueTableState(10).nbytes > 4**10
    True
    """

    def __init__(self, num_qubits: int, seed: int | None = None) -> None:
        super().__init__(num_qubits, seed, limits.VALUE_TABLE_QUBITS)
        self._prepare(on_each_qubit(Z, self.num_qubits))

    def _prepare(self, stabilizers: Bytes) -> None:
        """G is a random half of the stabilizers. v has their signs, and coins elsewhere."""
        self._group = even_subgroup(stabilizers, random_marks(self.num_qubits, self._generator))
        self._toss_all_but(span(stabilizers))

    def _apply(self, name: str, qubits: list[int]) -> None:
        """Conjugate G. Each Pauli hands its value on to its image."""
        self._group = conjugate(self._group, name, qubits)
        images = conjugate(self._signed(every_pauli(self.num_qubits)), name, qubits)
        self._values[letters(images)] = sign_bits(images)

    @reads
    def value(self, pauli: object) -> int:
        """v(P): the outcome that measuring `pauli` would give."""
        row = as_row(self._parse(pauli), self.num_qubits)
        return int(self._values[letters(row)] ^ sign_bits(row))

    @changes
    def measure(self, pauli: object) -> int:
        """Read v(P), keep the values that must survive, and toss the others."""
        outcome = self.value(pauli)
        seen = self._signed(as_row(self._parse(pauli), self.num_qubits))
        clashing = np.flatnonzero(anticommutes(self._group, seen))
        if len(clashing):
            kept = every_pauli(self.num_qubits)
            for row in (*self._group, seen):
                kept = kept[~anticommutes(kept, row)]
            kept = self._signed(kept)
            # The products are where context enters: v(QP) now depends on P having been measured.
            self._toss_all_but(np.vstack([kept, multiply(kept, seen)]))
            self._group = np.vstack([even_subgroup(self._group, clashing), seen])
        elif not (span(self._group) == seen)[:, :-1].all(axis=1).any():
            self._prepare(np.vstack([self._signed(self._group), seen]))
        return outcome

    def _signed(self, rows: Bytes) -> Bytes:
        """The Paulis with their values as signs, whatever signs they came with."""
        return with_signs(rows, self._values[letters(rows)])

    def _toss_all_but(self, signed: Bytes) -> None:
        self._values = self._toss(*[4] * self.num_qubits)
        self._values[letters(signed)] = sign_bits(signed)
