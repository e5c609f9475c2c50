"""The generators of the measurement context that depend only on the quantum state."""

from functools import partial

import numpy as np

from .._native import (
    Bytes,
    Terms,
    Words,
    get,
    interruptibly,
    is_raised,
    kernel,
    part,
    put,
    row_of,
    scalar,
    toggle,
)
from .expanding import expand
from .layout import basis_in, row_width
from .linear_algebra import Paulis, reduce_rows
from .rows import has
from .table import Table
from .terms import SHIFT


def standard_context(table: Table) -> Paulis:
    """What is left of the M_k after eliminating X_0, Z_0, X_1 and so on."""
    count = table.num_qubits
    context = Paulis(
        np.zeros((count, row_width(count)), np.int64), np.zeros(count, np.uint8), count
    )
    room = np.empty((2, 2 * count), np.int64), np.empty(count, np.int32)
    table.settle()
    task = partial(_standardise, table.memory, context.rows, context.phases, *room)
    interruptibly(task, count * context.rows.size / 4)
    return context


@kernel
def _standardise(
    memory: Words, rows: Words, phases: Bytes, lists: Words, terms: Terms, stop: Bytes
) -> None:
    """M_k has X on a qubit if that qubit's Z has C_k, and the reverse. Signs are read last."""
    basis, width, columns = basis_in(memory), rows.shape[1], row_of(lists, 0)
    for row in range(len(basis.rows)):
        word, bit = 2 * (row >> 7) + 1 - (row & 1), row >> 1 & 63
        put(columns, row ^ 1, 64 * word + bit)
        for pair in range(width >> 1):
            found = get(row_of(basis.rows, row), 2 * pair + 1)
            while found:
                toggle(rows, (64 * pair + scalar.lowest_bit(found)) * width + word, 1 << bit)
                found = scalar.without_lowest(found)
    reduce_rows(rows, phases, columns, row_of(lists, 1), stop)
    for index in range(len(rows)):
        pauli, size, num_y = row_of(rows, index), 0, 0
        for pair in range(0 if is_raised(stop) else width >> 1):
            found = get(pauli, 2 * pair) | get(pauli, 2 * pair + 1)
            num_y += scalar.count_bits(get(pauli, 2 * pair) & get(pauli, 2 * pair + 1))
            while found:
                qubit = 64 * pair + scalar.lowest_bit(found)
                put(terms, size, qubit << SHIFT | has(pauli, 0, qubit) + 2 * has(pauli, 1, qubit))
                size, found = size + 1, scalar.without_lowest(found)
        put(phases, index, expand(basis, part(terms, 0, size)).power + num_y & 3)
