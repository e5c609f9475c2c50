"""How one state lies in memory: a single block of words, which a plain copy duplicates.

The state is kept as the expansion of each physical Pauli in the basis. Row 2q is X_q and row
2q + 1 is Z_q, each equal to `i^p M^a C^b`: `phases[row]` is p, and the row's words alternate
between 64 bits of a and 64 bits of b. A gate then touches only its own qubits' rows.

`hints[row]` has a bit for each of 64 stretches of the row, clear only if the stretch is zero.
It lets step B pass over most rows of a sparse state without reading them.
"""

from typing import NamedTuple

from .._native import Bytes, Words, aligned_words, bytes_of, get, inline, put, routine, window

# The block's first words: three sizes, and where each part starts.
NUM_QUBITS, CAPACITY, WIDTH, _EXPANSION, _HINTS, PHASES_AT, ROWS_AT, _HEADER = *range(7), 8


class Basis(NamedTuple):
    """A state as kernels see it. `basis_in` makes one."""

    rows: Words
    phases: Bytes
    hints: Words
    expansion: Words  # That of the latest product to be expanded.


def row_width(num_qubits: int) -> int:
    """Words in a row. Long rows are padded to cache lines, which adds under a sixth."""
    width = 2 * max(1, -(-num_qubits // 64))
    lines = -(-width // 8)
    # With an odd number of lines, a column does not crowd into a few sets of the cache.
    return width if width < 48 else 8 * (lines | 1 if lines >= 16 else lines)


def allocate(capacity: int) -> Words:
    """The block of a state that has no qubits yet, and room for this many."""
    width, padded_rows = row_width(capacity), -(-capacity // 32) * 64
    hints = _HEADER + -(-width // 8) * 8
    phases = hints + padded_rows
    rows = phases + padded_rows // 8
    memory = aligned_words(rows + 2 * capacity * width)
    memory[:7] = 0, capacity, width, _HEADER, hints, phases, rows
    return memory


@inline
def basis_in(memory: Words) -> Basis:
    """The parts of a block. They have to be taken again once qubits are added."""
    count, width = 2 * get(memory, NUM_QUBITS), get(memory, WIDTH)
    return Basis(
        window(memory, get(memory, ROWS_AT), count, width),
        bytes_of(memory, get(memory, PHASES_AT), count),
        window(memory, get(memory, _HINTS), count + 63 & -64, 1),
        window(memory, get(memory, _EXPANSION), width, 1),
    )


@inline
def stretch_bits(width: int) -> int:
    """log2 of the number of words that one bit of a hint stands for."""
    bits = 1
    while width > 64 << bits:
        bits += 1
    return bits


@inline
def full_hint(width: int) -> int:
    """The hint that says nothing. No hint has a bit for a stretch past the row's end."""
    stretches = ((width - 1) >> stretch_bits(width)) + 1
    return -1 if stretches == 64 else ~(-1 << stretches)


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
        put(basis.hints, row, 1 << (word >> stretch_bits(width)))


@routine
def rewritten(basis: Basis, row: int) -> None:
    """Note that a row was written by other means than gates and measurements."""
    put(basis.hints, row, full_hint(basis.rows.shape[1]))
