"""Merging paths whose two contexts generate the same two unsigned groups.

The shots of one take the other's generators, and the difference in signs goes into their frames.
That changes the value of no Pauli.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._native import (
    Bytes,
    Terms,
    Vector,
    Words,
    aligned_words,
    get,
    is_raised,
    kernel,
    put,
    quick_kernel,
    routine,
    row_of,
    scalar,
    simd,
    toggle,
)
from ..._program import draws
from ..._table import settled
from .crew import Crew, Stops
from .masks import lanes_in, next_path
from .paths import Paths, Pool, copy_path

_SEARCH_WORK, _LOOKUP_WORK = 10_000, 15  # For a search, and for each path in it.
_ROW_WORK = 16  # For each row of a fingerprint, with its share of settling the table.
_MOST_CREDIT = 2e6
_SHARE = 8  # Running the tables earns this small a part of its own work.
_REFUND = 8  # A search is free if it takes away one in this many paths.


class Budget(NamedTuple):
    """When to search for paths to merge.

    A search costs far more than a gate, and where every shot has its own history it finds nothing.
    So it is paid for out of credit, in units of work, unless the paths have doubled since the last.
    """

    credit: float = _MOST_CREDIT
    num_paths: int = 1  # After the last search.
    price: float = 0  # The work that it took.

    def allows_search(self, num_paths: int, measured: bool) -> bool:
        """Paths meet mostly at measurements, so only those may run up a debt."""
        is_paid = self.credit > (0 if measured else self.price)
        return num_paths > 1 and (is_paid or num_paths >= 2 * self.num_paths)

    def after_running(self, work: float) -> "Budget":
        """Earn credit."""
        return Budget(min(self.credit + work / _SHARE, _MOST_CREDIT), self.num_paths, self.price)

    def after_search(self, work: float, before: int, after: int) -> "Budget":
        """Pay for a search that took the number of paths from `before` to `after`."""
        refund = work * _REFUND * (before - after) / before
        return Budget(min(self.credit - work + refund, _MOST_CREDIT), after, work)


class Search:
    """One merging of all that can be merged. `run` may be called again until it has returned.

    Where there is a choice, a path that no circuit has reached since the last search keeps
    its generators.
    """

    def __init__(self) -> None:
        self._left = np.full(1, -1)  # The paths that are left, once the kernel has run.
        self.work = 0

    def run(self, paths: Paths, frames: Words, crew: Crew) -> None:
        """Merge, and set `work` to what the search took."""
        pool, count, num_qubits = paths.pool, paths.count, paths.num_qubits
        probes = _probes(paths.capacity)

        def refresh(first: int, last: int, stops: Stops) -> int:
            sums = aligned_words(16 * num_qubits, zeroed=False)
            return _refresh(pool, probes, sums, first, last, stops.between)

        if self._left[0] < 0:
            work = crew.share(refresh, count, count * (100 + num_qubits**2))
            self.work = work + _SEARCH_WORK + _LOOKUP_WORK * count
            heirs, slots = np.zeros(count, np.int32), np.zeros(2 << count.bit_length(), np.int32)
            differences = np.zeros((count, -(-num_qubits // 32)), np.int64)
            lanes = _Lanes(frames, paths.labels, paths.num_shots)
            _merge(pool, lanes, heirs, slots, differences, self._left)
        paths.count = self._left.item()


@lru_cache(maxsize=4)
def _probes(capacity: int) -> Words:
    probes = aligned_words(2 * capacity, 16, zeroed=False)
    _fill_probes(probes)
    return probes


@quick_kernel
def _fill_probes(probes: Words) -> None:
    for index in range(2 * len(probes)):
        simd.store(
            probes, 8 * index, draws.random_vector(draws.stream_key(0, -1, draws.COINS), index)
        )


@routine
def _fingerprint(memory: Words, probes: Words, sums: Words) -> tuple[Vector, int]:
    """512 bits that depend only on the two unsigned contexts as groups, and the work they took.

    The groups fix, and are fixed by, the bits a(r).b(s) for all rows r and s: whether the part of r
    in the measurement context anticommutes with s. Each bit of the result is that bilinear form on
    two random vectors, whose entries for a row are the two halves of `probes[row]`. Different forms
    agree there with probability at most 3/4, and so in all 512 bits with less than 10^-63.
    A qubit that nothing has touched adds nothing. `sums` has two vectors of room for each qubit.
    """
    rows = settled(memory).rows
    num_qubits, work = len(rows) >> 1, _ROW_WORK * len(rows)
    for at in range(0, 16 * num_qubits, 8):
        simd.store(sums, at, simd.splat(0))
    for row in range(len(rows)):
        for word in range(2 * ((num_qubits + 63) >> 6)):
            bits, half = get(rows, row * rows.shape[1] + word), word & 1
            probe = simd.load(probes, 16 * row + 8 * half)
            work += 2 + scalar.count_bits(bits)
            while bits:
                simd.flip(sums, 16 * (64 * (word >> 1) + scalar.lowest_bit(bits)) + 8 * half, probe)
                bits = scalar.without_lowest(bits)
    total = simd.splat(0)
    for k in range(num_qubits):
        total ^= simd.load(sums, 16 * k) & simd.load(sums, 16 * k + 8)
        total ^= simd.load(probes, 16 * (2 * k + 1)) & simd.load(probes, 16 * (2 * k) + 8)
    return total, work


@routine
def _compare_signs(memory: Words, other: Words, differences: Words) -> None:
    """Set a bit for each row whose sign differs between two tables with the same unsigned groups.

    Both split a Pauli into the same two parts, up to signs that are linear on each group.
    So the rows' bits are a frame, which carries every value of one table to the other's.
    """
    ours, theirs = settled(memory).phases, settled(other).phases
    for row in range(len(ours)):
        toggle(differences, row >> 6, ((get(ours, row) ^ get(theirs, row)) >> 1) << (row & 63))


@kernel
def _refresh(pool: Pool, probes: Words, sums: Words, first: int, last: int, stop: Bytes) -> int:
    total = 0
    for path in range(first, last):
        if get(pool.stale, path) and not is_raised(stop):
            bits, work = _fingerprint(row_of(pool.tables, path), probes, sums)
            simd.store(pool.prints, 8 * path, bits)
            total += work
    return total


@routine
def _first_alike(prints: Words, slots: Terms, path: int) -> int:
    """Look a path up in an open hash table, and enter it if it is new. A slot holds path + 1."""
    slot = get(prints, 8 * path) & len(slots) - 1
    while get(slots, slot):
        other = get(slots, slot) - 1
        if not simd.nonzero_words(simd.load(prints, 8 * path) ^ simd.load(prints, 8 * other)):
            return other
        slot = slot + 1 & len(slots) - 1
    put(slots, slot, path + 1)
    return path


@routine
def _match(pool: Pool, heirs: Terms, slots: Terms) -> bool:
    """Find the path that each one joins, which may be itself. Returns whether any merge."""
    found = False
    for stale in range(2):
        for path in range(len(heirs)):
            if get(pool.stale, path) == stale:
                put(heirs, path, _first_alike(pool.prints, slots, path))
                put(pool.stale, path, 0)
                found |= get(heirs, path) != path
    return found


class _Lanes(NamedTuple):
    frames: Words
    labels: Terms
    num_shots: int


@routine
def _move_signs(lanes: _Lanes, differences: Words) -> None:
    for word in range((lanes.num_shots + 63) >> 6):
        frame, left = row_of(lanes.frames, word >> 3), lanes_in(word, lanes.num_shots)
        while left:
            path, alike = next_path(lanes.labels, word, left)
            left ^= alike
            for part in range(differences.shape[1]):
                rows = get(row_of(differences, path), part)
                while rows:
                    toggle(frame, 8 * (64 * part + scalar.lowest_bit(rows)) + (word & 7), alike)
                    rows = scalar.without_lowest(rows)


@routine
def _join(pool: Pool, lanes: _Lanes, heirs: Terms, differences: Words) -> int:
    """Move each path's shots to its heir, and the last paths into the gaps. Returns the count."""
    count = len(heirs)
    for path in range(len(heirs)):
        heir = get(heirs, path)
        if heir != path:
            ours, theirs = row_of(pool.tables, path), row_of(pool.tables, heir)
            _compare_signs(ours, theirs, row_of(differences, path))
            put(pool.sizes, heir, get(pool.sizes, heir) + get(pool.sizes, path))
            put(pool.sizes, path, 0)
            count -= 1
    _move_signs(lanes, differences)
    gap = 0
    for path in range(count, len(heirs)):
        if get(pool.sizes, path):
            while get(pool.sizes, gap):
                gap += 1
            copy_path(pool, path, gap)
            put(heirs, path, gap)
    for path in range(len(heirs)):
        if get(heirs, path) >= count:  # Its heir has moved into a gap.
            put(heirs, path, get(heirs, get(heirs, path)))
    for shot in range(lanes.num_shots):
        put(lanes.labels, shot, get(heirs, get(lanes.labels, shot)))
    return count


@kernel
def _merge(
    pool: Pool, lanes: _Lanes, heirs: Terms, slots: Terms, differences: Words, left: Words
) -> None:
    merges = _match(pool, heirs, slots)
    put(left, 0, _join(pool, lanes, heirs, differences) if merges else len(heirs))
