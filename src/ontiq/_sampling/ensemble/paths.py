"""The tables of an ensemble, one for each path, and which shot is on which."""

from typing import NamedTuple

import numpy as np

from ..._native import (
    Bits,
    Bytes,
    Terms,
    Words,
    aligned_words,
    get,
    inline,
    kernel,
    put,
    routine,
    row_of,
    scalar,
    simd,
    toggle,
)
from ..._program import BLOCK
from ..._table import Table, basis_in, layout, settled
from .masks import lanes_in, next_path, num_blocks

_BOOKKEEPING = 81  # The bytes that a path has beside its table.


class Pool(NamedTuple):
    """A row of each array for each path, and then rows to spare."""

    tables: Words
    sizes: Words  # Its shots.
    prints: Words  # Its fingerprint, unless it is stale.
    stale: Bytes
    waiting: Words  # A bit for each program that its table has yet to run.


class Cut(NamedTuple):
    """How a mask falls on the paths. Only the smaller side of the mask is ever visited."""

    mask: Words
    num_shots: int
    flip: int  # -1 if that side is the shots outside the mask, and otherwise 0.
    counts: Terms  # The shots of each path on that side.
    reached: Words  # One word: -1, or once the paths are split, how many are under the mask.


class Paths:
    """`count` tables on the same qubits. Every one has at least one shot."""

    def __init__(self, rows: Words, phases: Bytes, labels: Terms, capacity: int) -> None:
        """From the rows and phases of each table, and the path of each shot."""
        self.num_qubits: int = rows.shape[1] // 2
        self.count, self.num_shots, self.capacity = len(rows), len(labels), capacity
        self.labels = np.zeros(BLOCK * num_blocks(len(labels)), np.int32)
        self.labels[: len(labels)] = labels
        blank = layout.allocate(capacity)
        self.pool = _new_pool(self.count, len(blank))
        self.pool.sizes[:] = np.bincount(labels, minlength=self.count)
        _import(np.array(rows), np.array(phases), rows.shape[2], blank, self.pool.tables)

    def __reduce__(self) -> tuple[object, ...]:
        """Rows and phases, so that a stored pickle does not depend on the layout of a table."""
        parts = *self._expansions(), self.labels[: self.num_shots], self.capacity
        return Paths, parts, (self.pool.prints[: self.count], self.pool.stale[: self.count])

    def _expansions(self) -> tuple[Words, Bytes]:
        shape = self.count, 2 * self.num_qubits, 2 * -(-self.num_qubits // 64)
        rows, phases = np.empty(shape, np.int64), np.empty(shape[:2], np.uint8)
        _export(self.pool.tables, rows, phases, shape[2])
        return rows, phases

    def __setstate__(self, fields: tuple[Words, Bytes]) -> None:
        self.pool.prints[:], self.pool.stale[:] = fields

    def _twin(self) -> "Paths":
        twin = Paths.__new__(Paths)
        vars(twin).update(vars(self))
        return twin

    def copy(self) -> "Paths":
        """Equal paths that share no memory with these."""
        twin = self.resized(self.count, self.capacity)
        twin.labels = self.labels.copy()
        return twin

    def table(self, shot: int) -> Table:
        """A copy of the table of a shot's path."""
        return Table.on(self.pool.tables[self.labels[shot]]).fitted()

    def bytes_each(self, capacity: int) -> int:
        """The memory of a path with room for this many qubits."""
        same = capacity == self.capacity
        return _BOOKKEEPING + 8 * (
            self.pool.tables.shape[1] if same else len(layout.allocate(capacity))
        )

    def resized(self, room: int, capacity: int) -> "Paths":
        """The same paths in a new pool, with room for this many of them and this many qubits."""
        old, used, blank, twin = (
            self.pool,
            slice(self.count),
            layout.allocate(capacity),
            self._twin(),
        )
        twin.pool, twin.capacity = _new_pool(room, len(blank)), capacity
        if capacity == self.capacity:
            twin.pool.tables[used] = old.tables[used]
        else:
            rows, phases = self._expansions()
            _import(rows, phases, rows.shape[2], blank, twin.pool.tables)
        for name in Pool._fields[1:]:
            getattr(twin.pool, name)[used] = getattr(old, name)[used]
        return twin

    def add_qubits(self, num_qubits: int) -> None:
        """Grow every table, within the capacity."""
        _add_qubits(self.pool.tables[: self.count], num_qubits)
        self.num_qubits = num_qubits

    def cut(self, mask: Words, masked: int) -> tuple[Cut, int]:
        """What `split` needs for a mask of `masked` shots, and how many paths there will be."""
        flip = -1 if 2 * masked > self.num_shots else 0
        cut = Cut(mask, self.num_shots, flip, np.zeros(self.count, np.int32), np.full(1, -1))
        return cut, self.count + _census(self.labels, self.pool.sizes, cut)

    def split(self, cut: Cut, count: int, program: int) -> int:
        """Give each side of a cut path its own table. Returns how many are under the mask.

        Those get this bit of `waiting` set. A second call does nothing more.
        """
        if cut.reached[0] < 0:
            _split(self.pool, self.labels, cut, program)
        self.count = count
        return int(cut.reached[0])

    def selected(self, kept: Bits) -> "Paths":
        """The paths of the shots of a mask."""
        twin, labels = self._twin(), self.labels[: self.num_shots][kept]
        sizes = np.bincount(labels, minlength=self.count)
        used = np.flatnonzero(sizes)
        twin.count, twin.num_shots = len(used), len(labels)
        twin.labels = np.zeros(BLOCK * num_blocks(len(labels)), np.int32)
        twin.labels[: len(labels)] = (np.cumsum(sizes > 0, dtype=np.int32) - 1)[labels]
        twin.pool = _new_pool(len(used), self.pool.tables.shape[1])
        for name in Pool._fields:
            getattr(self.pool, name).take(used, axis=0, out=getattr(twin.pool, name), mode="clip")
        twin.pool.sizes[:] = sizes[used]
        return twin


def _new_pool(room: int, table_words: int) -> Pool:
    tables = aligned_words(room, table_words, zeroed=False)
    sizes, waiting = np.zeros((2, room), np.int64)
    return Pool(tables, sizes, np.zeros((room, 8), np.int64), np.ones(room, np.uint8), waiting)


@routine
def copy_path(pool: Pool, source: int, target: int) -> None:
    """Overwrite one path with another."""
    _copy_words(row_of(pool.tables, source), row_of(pool.tables, target))
    simd.store(pool.prints, 8 * target, simd.load(pool.prints, 8 * source))
    put(pool.sizes, target, get(pool.sizes, source))
    put(pool.stale, target, get(pool.stale, source))
    put(pool.waiting, target, get(pool.waiting, source))


@inline
def _side(cut: Cut, word: int) -> int:
    return (get(cut.mask, word) ^ cut.flip) & lanes_in(word, cut.num_shots)


@kernel
def _census(labels: Terms, sizes: Words, cut: Cut) -> int:
    """Fill in the counts. Returns how many paths have shots on both sides."""
    for word in range(len(cut.mask)):
        left = _side(cut, word)
        while left:
            path, alike = next_path(labels, word, left)
            left ^= alike
            put(cut.counts, path, get(cut.counts, path) + scalar.count_bits(alike))
    divided = 0
    for path in range(len(cut.counts)):
        divided += 0 < get(cut.counts, path) < get(sizes, path)
    return divided


@kernel
def _split(pool: Pool, labels: Terms, cut: Cut, program: int) -> None:
    """The smaller side of the mask moves to the copies."""
    places, count, found = cut.counts, len(cut.counts), 0
    for path in range(len(places)):
        moving, size, place = get(cut.counts, path), get(pool.sizes, path), path
        if 0 < moving < size:
            place, count = count, count + 1
            copy_path(pool, path, place)
            put(pool.sizes, place, moving)
            put(pool.sizes, path, size - moving)
        put(places, path, place)
        if moving < size if cut.flip else moving > 0:
            reached = path if cut.flip else place
            toggle(pool.waiting, reached, 1 << program)
            put(pool.stale, reached, 1)
            found += 1
    for word in range(len(cut.mask) if count > len(places) else 0):
        left = _side(cut, word)
        while left:
            shot = 64 * word + scalar.lowest_bit(left)
            left = scalar.without_lowest(left)
            put(labels, shot, get(places, get(labels, shot)))
    put(cut.reached, 0, found)


@kernel
def _add_qubits(tables: Words, num_qubits: int) -> None:
    for path in range(len(tables)):
        layout.add_qubits(row_of(tables, path), num_qubits)


@routine
def _copy_words(source: Words, target: Words) -> None:
    for word in range(0, len(source), 8):  # A table is whole cache lines.
        simd.store(target, word, simd.load(source, word))


@kernel
def _import(rows: Words, phases: Bytes, width: int, blank: Words, tables: Words) -> None:
    """Make tables of these expansions. `blank` is one of the same size with no qubits."""
    for path in range(len(rows)):
        _copy_words(blank, row_of(tables, path))
        layout.add_qubits(row_of(tables, path), phases.shape[1] >> 1)
        basis = basis_in(row_of(tables, path))
        for row in range(len(basis.rows)):
            for word in range(min(width, basis.rows.shape[1])):
                put(row_of(basis.rows, row), word, get(row_of(rows, path), row * width + word))
            put(basis.phases, row, get(row_of(phases, path), row))
            layout.rewritten(basis, row)


@kernel
def _export(tables: Words, rows: Words, phases: Bytes, width: int) -> None:
    for path in range(len(rows)):
        basis = settled(row_of(tables, path))
        for row in range(len(basis.rows)):
            for word in range(width):
                put(row_of(rows, path), row * width + word, get(row_of(basis.rows, row), word))
            put(row_of(phases, path), row, get(basis.phases, row))
