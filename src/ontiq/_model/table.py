"""The operations on one ontic state's memory. Nothing here checks its input."""

from typing import NamedTuple

import numpy as np

from .._native import (
    BRIEF,
    STATE_QUBITS,
    Bits,
    Bytes,
    Terms,
    Words,
    aligned_words,
    get,
    kernel,
    put,
    quick_kernel,
)
from .gates import RECIPES
from .layout import (
    CAPACITY,
    LIVE,
    NUM_QUBITS,
    PHASES_AT,
    ROWS_AT,
    WIDTH,
    add_qubits,
    allocate,
    basis_in,
    rewritten,
    room_for,
    widened,
)
from .linear import (
    Paulis,
    as_words,
    invert,
    odd_rows,
    pack,
    substitute,
    transpose,
    unpack,
)
from .rows import span
from .steps import conjugate, measure, read, rotate, step_c
from .waiting import hand_over, settle_to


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
    """The expansions of X_q and Z_q in an ontic state's basis. Kernels take its `memory`."""

    __slots__ = ("memory",)

    def __init__(self, num_qubits: int) -> None:
        """The state `{Z_k; X_k}`."""
        STATE_QUBITS.check(num_qubits)
        self.memory = allocate(num_qubits)
        _grow(self.memory, num_qubits)

    @property
    def num_qubits(self) -> int:
        """The qubits held."""
        return int(self.memory[NUM_QUBITS])

    @property
    def nbytes(self) -> int:
        """The memory taken."""
        return self.memory.nbytes

    @property
    def expansions(self) -> Paulis:
        """A view of the rows, to be read and not written, and only until the next change."""
        self.settle()
        memory, count = self.memory, self.num_qubits
        rows = memory[memory[ROWS_AT] :][: 2 * count * memory[WIDTH]].reshape(-1, memory[WIDTH])
        return Paulis(rows, memory[memory[PHASES_AT] :].view(np.uint8)[: 2 * count], count)

    def reserve(self, num_qubits: int) -> None:
        """Make room, so that a kernel can add qubits up to this number."""
        if num_qubits > self.memory[CAPACITY]:
            STATE_QUBITS.check(num_qubits)
            if self.num_qubits:
                wider = allocate(room_for(num_qubits), num_qubits)
                _move(self.memory, wider)
                self.memory = wider
            else:
                self.memory = allocate(num_qubits)

    def grow(self, num_qubits: int) -> None:
        """Add qubits with M_k = Z_k and C_k = X_k."""
        self.reserve(num_qubits)
        _grow(self.memory, num_qubits)

    def settle(self) -> None:
        """Let the M_k that wait enter the rows. From then on, reading writes nothing to them."""
        while live := self.memory.item(LIVE):  # In brief calls, between which Ctrl-C is seen.
            _settle_to(self.memory, max(0, live - 1 - 8 * BRIEF // len(self.memory)))

    def _write(self, which: Words, new: Paulis) -> None:
        ours = self.expansions
        width = min(ours.rows.shape[1], new.rows.shape[1])
        ours.rows[which, :width], ours.phases[which] = new.rows[:, :width], new.phases
        _rewritten(self.memory, which)

    @classmethod
    def from_expansions(cls, expansions: Paulis) -> "Table":
        """A table that holds a copy of these rows."""
        table = cls(expansions.num_qubits)
        table._write(np.arange(len(expansions.rows)), expansions)
        return table

    @classmethod
    def from_basis(cls, basis: Paulis) -> "Table":
        """From the rows M_0, C_0, M_1, C_1 and so on, which have to be symplectic."""
        STATE_QUBITS.check(basis.num_qubits)
        return cls.from_expansions(_inverse(basis))

    def basis(self) -> Paulis:
        """The rows M_0, C_0, M_1, C_1 and so on."""
        return _inverse(self.expansions)

    def copy(self) -> "Table":
        """An independent table."""
        twin = Table.__new__(Table)
        twin.memory = aligned_words(len(self.memory), zeroed=False)
        twin.memory[:] = self.memory
        return twin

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

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table):
            return NotImplemented
        ours, theirs = self.expansions, other.expansions
        used = slice(2 * -(-ours.num_qubits // 64))
        return np.array_equal(ours.phases, theirs.phases) and np.array_equal(
            ours.rows[:, used], theirs.rows[:, used]
        )

    def apply(self, gate: int, terms: Terms) -> None:
        """Apply `GATES[gate]` to each qubit, or pair, in turn."""
        _apply(self.memory, RECIPES[gate], terms)

    def apply_pauli(self, terms: Terms) -> None:
        """Apply a product as a gate."""
        _apply_pauli(self.memory, terms)

    def apply_clifford(self, preimages: Paulis, qubits: Words) -> None:
        """Apply the Clifford gate that takes `preimages` to X and Z on each of `qubits`."""
        which = (2 * qubits[:, None] + np.arange(2)).ravel()
        self._write(which, substitute(preimages, self.expansions.take(which)))

    def rotate(self, terms: Terms) -> None:
        """Apply SPP to a product."""
        _rotate(self.memory, terms)

    def read(self, terms: Terms) -> Reading:
        """Step A."""
        self.settle()
        expansion = np.empty(self.memory[WIDTH], np.int64)
        outcome = _read(self.memory, terms, expansion)
        halves = unpack(expansion.reshape(-1, 2).T.copy().view(np.uint8), self.num_qubits)
        return Reading(outcome, halves[0], halves[1])

    def measure(self, terms: Terms, coin: int, pivot: int = -1) -> int:
        """Steps A, B and C."""
        return _measure(self.memory, terms, coin, pivot)

    def negate_conjugates(self, coins: Bytes | Bits) -> None:
        """Negate each C_k whose coin is 1."""
        rows, phases, _ = self.expansions
        chosen = as_words(pack(coins)[None], rows.shape[1] // 2)[0]
        used = np.flatnonzero(chosen)
        if len(used):
            span = slice(used[0], used[-1] + 1)
            phases ^= np.uint8(2) * odd_rows(rows[:, 1::2][:, span] & chosen[span])

    def negate(self, half: int, index: int) -> None:
        """Negate M_k (half 0) or C_k (half 1)."""
        self.expansions.phases[:] ^= 2 * self._column(half, index)

    def letters(self, half: int, index: int) -> Bytes:
        """M_k (half 0) or C_k (half 1) without its sign, as one code for each qubit."""
        anticommutes = self._column(1 - half, index)
        codes: Bytes = anticommutes[1::2] | anticommutes[0::2] << np.uint8(1)
        return codes

    def _column(self, half: int, index: int) -> Bytes:
        words = self.expansions.rows[:, 2 * (index >> 6) + half]
        return (words >> (index & 63) & 1).astype(np.uint8)


@quick_kernel
def _grow(memory: Words, num_qubits: int) -> None:
    add_qubits(memory, num_qubits)


@kernel
def _move(memory: Words, wider: Words) -> None:
    """Copy a state into a new block that has room for it."""
    hand_over(basis_in(memory), wider)
    put(wider, NUM_QUBITS, get(memory, NUM_QUBITS))
    old, new = basis_in(memory), basis_in(wider)
    width, new_width = old.rows.shape[1], new.rows.shape[1]
    for row in range(len(old.rows)):
        hint = get(old.hints, row)
        first, end = span(hint, width)
        for word in range(first, min(end, new_width)):
            put(new.rows, row * new_width + word, get(old.rows, row * width + word))
        put(new.phases, row, get(old.phases, row))
        put(new.hints, row, widened(hint, width, new_width))


@quick_kernel
def _settle_to(memory: Words, pieces: int) -> None:
    settle_to(basis_in(memory), pieces)


@kernel
def _rewritten(memory: Words, rows: Words) -> None:
    for index in range(len(rows)):
        rewritten(basis_in(memory), get(rows, index))


@kernel
def _apply(memory: Words, recipe: Words, terms: Terms) -> None:
    conjugate(basis_in(memory), recipe, terms, 0, len(terms))


@quick_kernel
def _apply_pauli(memory: Words, terms: Terms) -> None:
    step_c(basis_in(memory), terms, 0, len(terms), 1)


@kernel
def _rotate(memory: Words, terms: Terms) -> None:
    rotate(basis_in(memory), terms, 0, len(terms))


@quick_kernel
def _read(memory: Words, terms: Terms, expansion: Words) -> int:
    basis = basis_in(memory)
    outcome, _ = read(basis, terms, 0, len(terms))
    for word in range(len(expansion)):
        put(expansion, word, get(basis.expansion, word))
    return outcome


@kernel
def _measure(memory: Words, terms: Terms, coin: int, pivot: int) -> int:
    return measure(basis_in(memory), terms, 0, len(terms), coin, pivot)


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
