"""A table as the inverse of a tableau, in four bit matrices and two rows of signs, and back.

The inverse tableau holds the expansions of X_q and Z_q, written with Z for M and X for C.
"""

from typing import NamedTuple

import numpy as np

from .._native import Bytes, Words, bytes_of, get, inline, kernel, put, row_of, scalar, toggle
from .layout import NUM_QUBITS, SHADOW, allocate, basis_in, rewritten
from .shadow import NO_SHADOW
from .table import Table


class Quadrants(NamedTuple):
    """Packed bits, with a row for each qubit: `x2z` has the Z letters of what X_q is taken to."""

    x2x: Bytes
    x2z: Bytes
    z2x: Bytes
    z2z: Bytes
    x_signs: Bytes
    z_signs: Bytes


def table_from(inverse: Quadrants, shadow: int = NO_SHADOW) -> Table:
    """The table whose inverse tableau this is. Its shadow may be IMPLIED."""
    memory = allocate(len(inverse.x2x), shadowed=bool(shadow))
    _fill_table(memory, inverse, shadow)
    return Table.on(memory)


def quadrants_of(table: Table) -> Quadrants:
    """The inverse of `table_from`."""
    count = table.num_qubits
    letters = np.empty((4, count, count + 7 >> 3), np.uint8)
    signs = np.zeros((2, count + 7 >> 3), np.uint8)
    inverse = Quadrants(letters[0], letters[1], letters[2], letters[3], signs[0], signs[1])
    table.settle()
    _fill_quadrants(table.memory, inverse)
    return inverse


@inline
def _parts(inverse: Quadrants, row: int) -> tuple[Bytes, Bytes, Bytes]:
    """The bits a and b of a table's row, and the signs among which its own is."""
    if row & 1:
        return row_of(inverse.z2z, row >> 1), row_of(inverse.z2x, row >> 1), inverse.z_signs
    return row_of(inverse.x2z, row >> 1), row_of(inverse.x2x, row >> 1), inverse.x_signs


@inline
def _byte_of_a(index: int) -> int:
    """Where this byte of a is in a table's row. That of b is a word later."""
    return index + (index & -8)


@kernel
def _fill_table(memory: Words, inverse: Quadrants, shadow: int) -> None:
    put(memory, NUM_QUBITS, len(inverse.x2x))
    put(memory, SHADOW, shadow)
    basis = basis_in(memory)
    width = basis.rows.shape[1]
    for row in range(len(basis.rows)):
        a, b, signs = _parts(inverse, row)
        own = bytes_of(basis.rows, row * width, 8 * width)
        power = 2 * (get(signs, row >> 4) >> (row >> 1 & 7))
        for index in range(len(a)):
            put(own, _byte_of_a(index), get(a, index))
            put(own, _byte_of_a(index) + 8, get(b, index))
            power -= scalar.count_bits(get(a, index) & get(b, index))  # Y stands for -iMC.
        put(basis.phases, row, power & 3)
        rewritten(basis, row)


@kernel
def _fill_quadrants(memory: Words, inverse: Quadrants) -> None:
    basis = basis_in(memory)
    width = basis.rows.shape[1]
    for row in range(len(basis.rows)):
        a, b, signs = _parts(inverse, row)
        own = bytes_of(basis.rows, row * width, 8 * width)
        power = get(basis.phases, row)
        for index in range(len(a)):
            put(a, index, get(own, _byte_of_a(index)))
            put(b, index, get(own, _byte_of_a(index) + 8))
            power += scalar.count_bits(get(a, index) & get(b, index))
        toggle(signs, row >> 4, (power >> 1 & 1) << (row >> 1 & 7))
