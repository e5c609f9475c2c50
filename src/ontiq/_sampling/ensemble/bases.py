"""All that the ensemble does with a table's rows directly. Each row is `i^p M^a C^b`."""

from ..._model import Basis, add_qubits, basis_in, rewritten, settle
from ..._native import (
    Bytes,
    Vector,
    Words,
    count_bits,
    flip,
    get,
    inline,
    load,
    lowest_bit,
    put,
    routine,
    row_of,
    splat,
    store,
    toggle,
    without_lowest,
)
from ..._program import random_vector

_ROW_WORK = 16  # For each row of a fingerprint, with its share of settling the table.


@inline
def settled(memory: Words) -> Basis:
    """A table whose rows and phases may be read."""
    basis = basis_in(memory)
    settle(basis)
    return basis


@routine
def copy_words(source: Words, target: Words) -> None:
    """Duplicate a table, or any other flat array."""
    whole = len(source) & -8
    for word in range(0, whole, 8):
        store(target, word, load(source, word))
    for word in range(whole, len(source)):
        put(target, word, get(source, word))


@routine
def copy_rows(rows: Words, phases: Bytes, new_rows: Words, new_phases: Bytes) -> None:
    """Copy expansions between arrays whose rows may be padded to different widths."""
    for row in range(len(rows)):
        source, target = row_of(rows, row), row_of(new_rows, row)
        for word in range(min(len(source), len(target))):
            put(target, word, get(source, word))
        put(new_phases, row, get(phases, row))


@routine
def fill_table(memory: Words, blank: Words, rows: Words, phases: Bytes) -> None:
    """Make a table of these expansions. `blank` is one of the same size with no qubits."""
    copy_words(blank, memory)
    add_qubits(memory, len(rows) >> 1)
    basis = settled(memory)
    copy_rows(rows, phases, basis.rows, basis.phases)
    for row in range(len(rows)):
        rewritten(basis, row)


@routine
def fingerprint(memory: Words, probes: Words, sums: Words) -> tuple[Vector, int]:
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
        store(sums, at, splat(0))
    for row in range(len(rows)):
        for word in range(2 * ((num_qubits + 63) >> 6)):
            bits, half = get(rows, row * rows.shape[1] + word), word & 1
            probe = load(probes, 16 * row + 8 * half)
            work += 2 + count_bits(bits)
            while bits:
                flip(sums, 16 * (64 * (word >> 1) + lowest_bit(bits)) + 8 * half, probe)
                bits = without_lowest(bits)
    total = splat(0)
    for k in range(num_qubits):
        total ^= load(sums, 16 * k) & load(sums, 16 * k + 8)
        total ^= load(probes, 16 * (2 * k + 1)) & load(probes, 16 * (2 * k) + 8)
    return total, work


@routine
def compare_signs(memory: Words, other: Words, differences: Words) -> None:
    """Set a bit for each row whose sign differs between two tables with the same unsigned groups.

    Both split a Pauli into the same two parts, up to signs that are linear on each group.
    So the rows' bits are a frame, which carries every value of one table to the other's.
    """
    ours, theirs = settled(memory).phases, settled(other).phases
    for row in range(len(ours)):
        toggle(differences, row >> 6, ((get(ours, row) ^ get(theirs, row)) >> 1) << (row & 63))


@routine
def conjugate_coins(memory: Words, row: int, key: Vector) -> Vector:
    """How a row's sign changes when coin k of this key negates C_k, for every k."""
    expansion, bits = row_of(settled(memory).rows, row), splat(0)
    for pair in range(len(expansion) >> 1):
        word = get(expansion, 2 * pair + 1)
        while word:
            bits ^= random_vector(key, 64 * pair + lowest_bit(word))
            word = without_lowest(word)
    return bits
