"""The operations on one ontic state's memory. Nothing here checks its input or takes the lock.

Each change is one kernel call or one assignment, so that Ctrl-C cannot leave it half made.
"""

import numpy as np

from .._native import (
    BRIEF,
    Bits,
    Bytes,
    Lock,
    Terms,
    Words,
    aligned_words,
    get,
    kernel,
    limits,
    put,
    quick_kernel,
    row_of,
)
from .expanding import expand
from .layout import (
    CAPACITY,
    END,
    KEY,
    LIVE,
    NUM_QUBITS,
    PHASES_AT,
    ROWS_AT,
    SCRATCH_AT,
    SHADOW,
    WIDTH,
    add_qubits,
    allocate,
    basis_in,
    rewritten,
    room_for,
    row_width,
)
from .linear_algebra import Paulis, fitted, invert, substitute, transpose, unpack
from .pivoting import negate_by_coins
from .rows import copy_rows
from .settling import hand_over, settle_to
from .shadow import (
    IMPLIED,
    NO_SHADOW,
    WRITTEN,
    do_gate,
    do_pauli,
    do_rotation,
    table_at,
    write_shadow,
)
from .terms import Y


class Table:
    """The expansions of X_q and Z_q in an ontic state's basis. Kernels take its `memory`.

    That is replaced as the table grows, so nothing else may keep it. Reading uses scratch space in
    it, so readers too hold the `lock`.
    """

    __slots__ = ("lock", "memory")

    def __init__(self, num_qubits: int) -> None:
        """The state `{Z_k; X_k}`."""
        limits.STATE_QUBITS.check(num_qubits)
        self.memory, self.lock = allocate(num_qubits), Lock()
        _grow(self.memory, num_qubits)

    @classmethod
    def on(cls, memory: Words) -> "Table":
        """The table in this very block."""
        table = cls.__new__(cls)
        table.memory, table.lock = memory, Lock()
        return table

    @property
    def num_qubits(self) -> int:
        """The qubits held."""
        return int(self.memory[NUM_QUBITS])

    @property
    def nbytes(self) -> int:
        """The memory taken, apart from any shadow."""
        return 8 * int(self.memory[END])

    def _rows(self) -> tuple[Words, Bytes]:
        """Views of the rows, as wide as the block has them, and of their phases."""
        self.settle()
        memory, count = self.memory, self.num_qubits
        rows = memory[memory[ROWS_AT] :][: 2 * count * memory[WIDTH]].reshape(-1, memory[WIDTH])
        return rows, memory[memory[PHASES_AT] :].view(np.uint8)[: 2 * count]

    @property
    def expansions(self) -> Paulis:
        """The rows, to be read and not written, and only until the next change."""
        rows, phases = self._rows()
        return Paulis(fitted(rows, row_width(self.num_qubits)), phases, self.num_qubits)

    @property
    def shadow(self) -> "Table | None":
        """A view of the shadow, if it is written."""
        memory = self.memory
        return Table.on(memory[memory[END] :]) if memory[SHADOW] == WRITTEN else None

    def reserve(self, num_qubits: int) -> None:
        """Make room, so that a kernel can add qubits up to this number."""
        if num_qubits > self.memory[CAPACITY]:
            limits.STATE_QUBITS.check(num_qubits)
            capacity = room_for(num_qubits) if self.num_qubits else num_qubits
            self.memory = self.moved(capacity, num_qubits, self.memory.item(SHADOW), self.shadow)

    def moved(self, capacity: int, needed: int, kind: int, shadow: "Table | None" = None) -> Words:
        """A copy of the state in a block as `allocate` makes it, with this kind of shadow."""
        memory = allocate(capacity, needed, shadowed=bool(kind))
        _move(self.memory, memory)
        memory[SHADOW], memory[KEY] = kind, self.memory[KEY]
        if shadow:
            shadow.settle()
            _write_shadow(memory, shadow.memory)
        return memory

    def fitted(self, kind: int = NO_SHADOW, shadow: "Table | None" = None) -> "Table":
        """A copy with no room to spare, and with this kind of shadow."""
        return Table.on(self.moved(self.num_qubits, self.num_qubits, kind, shadow))

    def grow(self, num_qubits: int) -> None:
        """Add qubits with M_k = Z_k and C_k = X_k."""
        self.reserve(num_qubits)
        _grow(self.memory, num_qubits)

    def settle(self) -> None:
        """Let the M_k that wait enter the rows. From then on, reading writes nothing to them."""
        while live := self.memory.item(LIVE):  # In brief calls, between which Ctrl-C is seen.
            _settle_to(self.memory, max(0, live - 1 - 8 * BRIEF // len(self.memory)))

    @classmethod
    def from_expansions(cls, expansions: Paulis) -> "Table":
        """A table that holds a copy of these rows."""
        table = cls(expansions.num_qubits)
        rows, phases = table._rows()
        rows[:], phases[:] = fitted(expansions.rows, rows.shape[1]), expansions.phases
        _rewritten(table.memory)
        return table

    @classmethod
    def from_basis(cls, basis: Paulis) -> "Table":
        """From the rows M_0, C_0, M_1, C_1 and so on, which have to be symplectic."""
        limits.STATE_QUBITS.check(basis.num_qubits)
        return cls.from_expansions(_inverse(basis))

    def basis(self) -> Paulis:
        """The rows M_0, C_0, M_1, C_1 and so on."""
        return _inverse(self.expansions)

    def copy(self, with_shadow: bool = False) -> "Table":
        """An independent table."""
        memory, end = self.memory, self.memory.item(END)
        kind = memory.item(SHADOW) * with_shadow
        used = len(memory) if kind == WRITTEN else end
        twin = aligned_words(len(memory) if kind else end, zeroed=kind == IMPLIED)
        twin[:used] = memory[:used]
        twin[SHADOW] = kind
        return Table.on(twin)

    def reordered(self, order: Words) -> "Table":
        """A table whose pair k is this one's pair `order[k]`, on as many of the lowest qubits.

        Each M_k that is left out must be the Z of a qubit that is.
        """
        kept = self.expansions.take(slice(2 * len(order)))
        a, b = (
            transpose(transpose(kept.half(half), self.num_qubits)[order], len(kept.rows))
            for half in range(2)
        )
        return Table.from_expansions(Paulis.from_bits(a, b, kept.negative(), len(order)))

    def __reduce__(self) -> tuple[object, ...]:
        with self.lock:
            return Table.from_expansions, (self.expansions.take(slice(None)),)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table):
            return NotImplemented
        ours, theirs = self.expansions, other.expansions
        return np.array_equal(ours.phases, theirs.phases) and np.array_equal(ours.rows, theirs.rows)

    def apply(self, recipe: Words, terms: Terms) -> None:
        """Apply a gate to each qubit, or pair, in turn."""
        _apply(self.memory, recipe, terms)

    def apply_pauli(self, terms: Terms) -> None:
        """Apply a product as a gate."""
        _apply_pauli(self.memory, terms)

    def apply_clifford(self, preimages: Paulis, qubits: Words) -> None:
        """Apply the Clifford gate that takes `preimages` to X and Z on each of `qubits`."""
        which = (2 * qubits[:, None] + np.arange(2)).ravel()
        tables = [table._rows() for table in (self, self.shadow) if table]
        new = [
            substitute(preimages, Paulis(rows[which], phases[which], self.num_qubits))
            for rows, phases in tables
        ]
        rows, phases = (np.concatenate(parts) for parts in list(zip(*new, strict=True))[:2])
        _replace_rows(self.memory, which, rows, phases)

    def rotate(self, terms: Terms) -> None:
        """Apply SPP to a product."""
        _rotate(self.memory, terms)

    def factors(self, product: Terms) -> tuple[int, Bits, Bits]:
        """A product as `i^p M^a C^b`: p, and a and b with a bit for each k."""
        self.settle()
        power = _expand(self.memory, product)
        words = self.memory[SCRATCH_AT:][: self.memory[WIDTH]]
        halves = unpack(words.reshape(-1, 2).T.copy().view(np.uint8), self.num_qubits)
        return power, halves[0], halves[1]

    def negate_conjugates(self, coins: Bytes, first: int) -> None:
        """Negate each C_k from `first` on whose coin is 1. There is a coin for every qubit."""
        self.settle()
        _negate_by_coins(self.memory, coins, first)

    def negate_generator(self, index: int) -> None:
        """Negate M_k."""
        rows, phases = self._rows()
        phases ^= (rows[:, 2 * (index >> 6)] >> (index & 63) & 1).astype(np.uint8) << 1


@kernel
def _negate_by_coins(memory: Words, coins: Bytes, first: int) -> None:
    negate_by_coins(basis_in(memory), coins, first)


@quick_kernel
def _grow(memory: Words, num_qubits: int) -> None:
    add_qubits(memory, num_qubits)


@kernel
def _move(memory: Words, wider: Words) -> None:
    """Copy a state into a new block that has room for it."""
    hand_over(basis_in(memory), wider)
    put(wider, NUM_QUBITS, get(memory, NUM_QUBITS))
    copy_rows(basis_in(memory), basis_in(wider))


@kernel
def _write_shadow(memory: Words, source: Words) -> None:
    write_shadow(memory, source)


@quick_kernel
def _settle_to(memory: Words, pieces: int) -> None:
    settle_to(basis_in(memory), pieces)


@kernel
def _rewritten(memory: Words) -> None:
    for row in range(2 * get(memory, NUM_QUBITS)):
        rewritten(basis_in(memory), row)


@kernel
def _replace_rows(memory: Words, which: Words, rows: Words, phases: Bytes) -> None:
    """Write these rows of the state, and then the same ones of its shadow."""
    for index in range(len(rows)):
        basis, row = table_at(memory, index // len(which)), get(which, index % len(which))
        for word in range(rows.shape[1]):
            put(row_of(basis.rows, row), word, get(row_of(rows, index), word))
        put(basis.phases, row, get(phases, index))
        rewritten(basis, row)


@kernel
def _apply(memory: Words, recipe: Words, terms: Terms) -> None:
    do_gate(memory, recipe, terms)


@quick_kernel
def _apply_pauli(memory: Words, terms: Terms) -> None:
    for index in range(len(terms)):
        if get(terms, index) & Y:
            do_pauli(memory, get(terms, index))


@kernel
def _rotate(memory: Words, terms: Terms) -> None:
    do_rotation(memory, terms)


@quick_kernel
def _expand(memory: Words, product: Terms) -> int:
    return expand(basis_in(memory), product).power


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
