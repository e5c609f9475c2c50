"""The arrays of one ontic state, and the kernels' view of them. Nothing here checks its input."""

from typing import NamedTuple

import numpy as np

from .._native import STATE_QUBITS, Bits, Bytes, Terms, Words, aligned_words
from .gates import RECIPES
from .linear import (
    Paulis,
    as_words,
    invert,
    odd_rows,
    pack,
    row_width,
    substitute,
    transpose,
    unpack,
)
from .pauli import SHIFT, X, Y, Z
from .steps import full_hint, gate_kernel, measure_kernel, rotate_kernel, value_kernel


class Reading(NamedTuple):
    """Step A's result: the outcome, and which M_k and C_k the observable is a product of."""

    outcome: int
    m: Bits
    c: Bits

    @property
    def is_random(self) -> bool:
        """Case B.i: the outcome depends on hidden values."""
        return bool(self.c.any())

    @property
    def pivots(self) -> Words:
        """The indices that step B may use."""
        return np.flatnonzero(self.c if self.is_random else self.m)


class Table:
    """The expansions of X_q and Z_q in an ontic state's basis, laid out as `_steps` describes."""

    def __init__(self, num_qubits: int) -> None:
        """The state `{Z_k; X_k}`."""
        self.num_qubits = 0
        self._allocate(0)
        self.grow(num_qubits)

    def _allocate(self, capacity: int) -> None:
        self._room = aligned_words(2 * capacity, row_width(capacity))
        self.rows: Words = self._room[:0]
        self.phases: Bytes = np.zeros(0, np.uint8)

    def grow(self, num_qubits: int) -> None:
        """Add qubits with M_k = Z_k and C_k = X_k."""
        STATE_QUBITS.check(num_qubits)
        old, rows, phases = self.num_qubits, self.rows, self.phases
        if 2 * num_qubits > len(self._room):
            # A state that grows is likely to grow again: leave room for all that its rows can hold.
            self._allocate(32 * row_width(num_qubits) if old else num_qubits)
            self._room[: 2 * old, : rows.shape[1]] = rows
        self.num_qubits = num_qubits
        self.rows = self._room[: 2 * num_qubits]
        new = np.arange(2 * old, 2 * num_qubits)
        self.rows[new, 2 * (new >> 7) + 1 - (new & 1)] = 1 << (new >> 1 & 63)
        self.phases = np.concatenate([phases, np.zeros(len(new), np.uint8)])
        self.hints = np.zeros(-(-num_qubits // 32) * 64, np.int64)
        self.hints[: 2 * num_qubits] = full_hint(self.rows.shape[1])

    @classmethod
    def from_expansions(cls, expansions: Paulis) -> "Table":
        """A table that holds a copy of these rows."""
        table = cls(expansions.num_qubits)
        table.rows[:], table.phases[:] = expansions.rows, expansions.phases
        return table

    @classmethod
    def from_basis(cls, basis: Paulis) -> "Table":
        """From the rows M_0, C_0, M_1, C_1 and so on, which have to be symplectic."""
        STATE_QUBITS.check(basis.num_qubits)
        return cls.from_expansions(_inverse(basis))

    @property
    def expansions(self) -> Paulis:
        """A view of the rows."""
        return Paulis(self.rows, self.phases, self.num_qubits)

    def basis(self) -> Paulis:
        """The rows M_0, C_0, M_1, C_1 and so on."""
        return _inverse(self.expansions)

    def copy(self) -> "Table":
        """An independent table."""
        return Table.from_expansions(self.expansions)

    def reordered(self, order: Words) -> "Table":
        """A table whose pair k is this one's pair `order[k]`, on as many of the lowest qubits.

        The pairs and the qubits that are left out must act on each other alone.
        """
        kept = self.expansions.take(slice(2 * len(order)))
        a, b = (
            transpose(transpose(kept.half(half), self.num_qubits)[order], len(kept.rows))
            for half in range(2)
        )
        return Table.from_expansions(Paulis.from_bits(a, b, kept.negative(), len(order)))

    def __reduce__(self) -> tuple[object, ...]:
        return Table.from_expansions, (self.expansions,)

    def scratch(self) -> Words:
        """Room for one expansion."""
        return np.empty(self.rows.shape[1], np.int64)

    def apply(self, gate: int, terms: Terms) -> None:
        """Apply `GATES[gate]` to each qubit, or pair, in turn."""
        gate_kernel(self.rows, self.phases, self.hints, RECIPES[gate], terms)

    def apply_pauli(self, terms: Terms) -> None:
        """Apply a product as a gate."""
        terms = terms[terms & Y != 0]
        self.phases[2 * (terms >> SHIFT)] ^= (terms & Z).astype(np.uint8)
        self.phases[2 * (terms >> SHIFT) + 1] ^= (2 * (terms & X)).astype(np.uint8)

    def apply_clifford(self, preimages: Paulis, qubits: Words) -> None:
        """Apply the Clifford gate that takes `preimages` to X and Z on each of `qubits`."""
        which = (2 * qubits[:, None] + np.arange(2)).ravel()
        moved = substitute(preimages, self.expansions.take(which))
        self.rows[which], self.phases[which] = moved.rows, moved.phases
        self.hints[which] = full_hint(self.rows.shape[1])

    def rotate(self, terms: Terms) -> None:
        """Apply SPP to a product."""
        rotate_kernel(self.rows, self.phases, self.hints, terms, self.scratch())

    def read(self, terms: Terms) -> Reading:
        """Step A."""
        expansion = self.scratch()
        outcome = value_kernel(self.rows, self.phases, terms, expansion)
        halves = unpack(expansion.reshape(-1, 2).T.copy().view(np.uint8), self.num_qubits)
        return Reading(outcome, halves[0], halves[1])

    def measure(self, terms: Terms, coin: int, pivot: int = -1) -> int:
        """Steps A, B and C."""
        arrays = self.rows, self.phases, self.hints
        return measure_kernel(*arrays, terms, coin, pivot, self.scratch())

    def negate_conjugates(self, coins: Bytes | Bits) -> None:
        """Negate each C_k whose coin is 1."""
        chosen = as_words(pack(coins)[None], self.rows.shape[1] // 2)[0]
        used = np.flatnonzero(chosen)
        if len(used):
            span = slice(used[0], used[-1] + 1)
            self.phases ^= np.uint8(2) * odd_rows(self.rows[:, 1::2][:, span] & chosen[span])

    def negate(self, half: int, index: int) -> None:
        """Negate M_k (half 0) or C_k (half 1)."""
        self.phases ^= 2 * self._column(half, index)

    def letters(self, half: int, index: int) -> Bytes:
        """M_k (half 0) or C_k (half 1) without its sign, as one code for each qubit."""
        anticommutes = self._column(1 - half, index)
        codes: Bytes = anticommutes[1::2] | anticommutes[0::2] << np.uint8(1)
        return codes

    def _column(self, half: int, index: int) -> Bytes:
        return (self.rows[:, 2 * (index >> 6) + half] >> (index & 63) & 1).astype(np.uint8)


def _inverse(basis: Paulis) -> Paulis:
    inverse = invert(basis)
    if inverse is not None:
        return inverse
    for row in range(len(basis.rows)):
        wrong = basis.anticommuting(basis.rows[row])
        wrong[row ^ 1] ^= True
        if wrong.any():
            break
    pair = np.array([row, np.argmax(wrong)])
    first, second = (
        f"{'MC'[index & 1]}_{index >> 1} = {text if len(text) < 40 else text[:36] + '...'}"
        for index, text in zip(pair, basis.take(pair).texts(), strict=True)
    )
    should = "anticommute" if pair[0] ^ 1 == pair[1] else "commute"
    raise ValueError(f"the basis is not symplectic: {first} and {second} must {should}")
