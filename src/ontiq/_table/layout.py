"""How one state lies in memory: a single block of words, which a plain copy duplicates.

The state is kept as the expansion of each physical Pauli in the basis. Row 2q is X_q and row
2q + 1 is Z_q, each equal to `i^p M^a C^b`: `phases[row]` is p, and the row's words alternate
between 64 bits of a and 64 bits of b. A gate then touches only its own qubits' rows.

`hints[row]` has a bit for each stretch of the row, clear only if the stretch is zero. It lets
gates and measurements pass over most of a sparse state without reading it.

The block also has room for the work of case B.ii that waits: see `settling`. A simulator's is
followed by a second block, for its `shadow`.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._native import (
    Bytes,
    Words,
    aligned_words,
    bytes_of,
    get,
    inline,
    put,
    routine,
    scalar,
    window,
)

# The block's first words: three sizes, two counts of work that waits, and where each part starts.
NUM_QUBITS, CAPACITY, WIDTH, LIVE, USED = range(5)
_HINTS, PHASES_AT, ROWS_AT, _STORE, _SLOTS, _PIECES, END = range(5, 12)
SHADOW = 12  # What the words from END on hold. It is 0 for nothing.
KEY = 13  # That of the stream whose coin k was tossed in preparing C_k.
SCRATCH_AT = 16

C_WORDS = 0b10101010  # Of the eight words of a line, those that have bits of b.

_SMALL = 1024  # Qubits. Up to here, a state that grows takes all the room that its rows have.


class Basis(NamedTuple):
    """A state as kernels see it. `basis_in` makes one."""

    rows: Words
    phases: Bytes
    hints: Words
    scratch: Words  # Room for one row.
    memory: Words


class Store(NamedTuple):
    """The new M_k that wait to enter the rows. `store_in` makes one."""

    hints: Words  # For each k, as for a row. It is 0 unless M_k waits.
    slots: Words  # Where the pieces of each such M_k are.
    pieces: Words


def row_width(num_qubits: int) -> int:
    """Words in a row. It is padded to cache lines where that adds at most a fourteenth."""
    width = 2 * max(1, -(-num_qubits // 64))
    lines = -(-width // 8)
    # With an odd number of lines, a column does not crowd into a few sets of the cache.
    for padded in (8 * (lines | 1), 8 * lines):
        if 32 * 14 * padded <= 15 * num_qubits:
            return padded
    return width


def _header(capacity: int) -> list[int]:
    width, padded_rows = row_width(capacity), -(-capacity // 32) * 64
    hints = SCRATCH_AT + -(-width // 8) * 8
    phases = hints + padded_rows
    rows = phases + padded_rows // 8
    store = rows + 2 * capacity * width
    slots = store + capacity + 8  # A vector may start at the last hint.
    return [0, capacity, width, 0, 0, hints, phases, rows, store, slots, slots + capacity]


def _most_words(num_qubits: int) -> int:
    """1.2 times 4n^2 bits. No state of 1,000 qubits or more takes more."""
    return num_qubits**2 * 3 // 40 - 1


def room_for(num_qubits: int) -> int:
    """The capacity of a state that has grown to this size, and so is likely to grow again."""
    if num_qubits <= _SMALL:
        return 32 * row_width(num_qubits)
    # As large a share more as fits, so that all the copying is a multiple of the last.
    most = _most_words(num_qubits)
    for capacity in range(num_qubits * 14 // 13, num_qubits, -(num_qubits >> 7)):
        if _header(capacity)[_PIECES] + 3 * capacity + most // 64 <= most:
            return capacity
    return num_qubits


def allocate(capacity: int, needed: int | None = None, shadowed: bool = False) -> Words:
    """The block of a state that has no qubits yet, and room for this many.

    Work that waits gets what the bound leaves for the qubits `needed` now, unless it is too little.
    """
    header, shadow_words = _plan(capacity, needed or capacity)
    memory = aligned_words(header.item(END) + shadowed * shadow_words)
    memory[: END + 1] = header
    return memory


@lru_cache(256)
def _plan(capacity: int, needed: int) -> tuple[Words, int]:
    """A block's first words, and the size of its shadow, in which nothing waits."""
    header = _header(capacity)
    width, pieces = header[WIDTH], header[_PIECES]
    ample = pieces + max(min(width, 6) * capacity + width, pieces // 7) + 7 & -8
    bound = _most_words(max(needed, min(capacity, 1000))) & -8
    end = bound if pieces + 2 * capacity + width <= bound < ample else ample
    return np.array([*header, end], np.int64), pieces + width + 8


@inline
def basis_in(memory: Words) -> Basis:
    """The parts of a block. They have to be taken again once qubits are added."""
    count, width = 2 * get(memory, NUM_QUBITS), get(memory, WIDTH)
    return Basis(
        window(memory, get(memory, ROWS_AT), count, width),
        bytes_of(memory, get(memory, PHASES_AT), count),
        window(memory, get(memory, _HINTS), count + 63 & -64, 1),
        window(memory, SCRATCH_AT, width, 1),
        memory,
    )


@inline
def store_in(memory: Words) -> Store:
    """The parts of a block that hold work that waits."""
    hints, slots, pieces = get(memory, _STORE), get(memory, _SLOTS), get(memory, _PIECES)
    return Store(
        window(memory, hints, slots - hints, 1),
        window(memory, slots, pieces - slots, 1),
        window(memory, pieces, get(memory, END) - pieces, 1),
    )


@inline
def stretch_bits(width: int) -> int:
    """log2 of the words that one bit of a hint stands for: a cache line, or a few in a long row."""
    return 1 + scalar.highest_bit(width - 1 >> 6 | 4)


@inline
def full_hint(width: int) -> int:
    """The hint that says nothing. No hint has a bit for a stretch past the row's end."""
    return ~(-2 << (width - 1 >> stretch_bits(width)))


@inline
def hint_of(word: int, width: int) -> int:
    """The hint of a row that has only this word."""
    return 1 << (word >> stretch_bits(width))


@routine
def widened(hint: int, width: int, new_width: int) -> int:
    """A row's hint once the row has another width, whose stretches may be longer."""
    result = 0
    for word in range(0, min(width, new_width), 8):
        result |= hint_of(word, new_width) if hint & hint_of(word, width) else 0
    return result


@routine
def add_qubits(memory: Words, num_qubits: int) -> None:
    """Grow, within the capacity, to this many qubits: each new M_k is Z_k, and C_k is X_k."""
    old = get(memory, NUM_QUBITS)
    put(memory, NUM_QUBITS, num_qubits)
    basis = basis_in(memory)
    width = basis.rows.shape[1]
    for row in range(2 * old, 2 * num_qubits):
        word = 2 * (row >> 7) + 1 - (row & 1)
        put(basis.rows, row * width + word, 1 << (row >> 1 & 63))
        put(basis.hints, row, hint_of(word, width))


@routine
def rewritten(basis: Basis, row: int) -> None:
    """Note that a row was written by other means than gates and measurements."""
    width, hint = basis.rows.shape[1], 0
    for word in range(width):
        hint |= hint_of(word, width) if get(basis.rows, row * width + word) else 0
    put(basis.hints, row, hint)
