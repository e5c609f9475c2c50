"""Choosing generators: a basis around given stabilizers, and the standard form of a context."""

import numpy as np

from .linear import Paulis, row_reduce
from .pauli import Pauli, product_of
from .table import Table


def complete(paulis: list[Pauli], allow_redundant: bool, allow_underconstrained: bool) -> Table:
    """A basis that starts with these stabilizers. Preparation is measurement: measure each."""
    count = max((pauli.length for pauli in paulis), default=0)
    table = Table(count)
    owner = np.full(count, -1)  # The stabilizer that each M_k is.
    for index, pauli in enumerate(paulis):
        terms = pauli.terms(pauli.qubits)
        reading = table.read(terms)
        involved = owner[reading.pivots]
        if reading.is_random and (involved >= 0).any():
            raise ValueError(f"stabilizers {involved[involved >= 0].min()} and {index} anticommute")
        if (involved < 0).any():
            pivot = int(reading.pivots[involved < 0][0])
            if table.measure(terms, 0, pivot):
                table.negate(0, pivot)
            owner[pivot] = index
        elif reading.outcome or not allow_redundant:
            others = sorted(involved.tolist())
            product = f"the product of stabilizers {others[:20]}" if others else "the identity"
            if reading.outcome:
                raise ValueError(f"stabilizer {index} is a contradiction: it is minus {product}")
            raise ValueError(f"stabilizer {index} is {product}; allow_redundant would skip it")
    if (owner < 0).any() and not allow_underconstrained:
        raise ValueError(
            f"{count} qubits need {count} independent stabilizers, not {(owner >= 0).sum()};"
            " allow_underconstrained would choose the rest"
        )
    order = np.argsort(np.where(owner < 0, len(paulis), owner), kind="stable")
    return table.reordered(order)


def truncate(table: Table, num_qubits: int) -> tuple[Table, bool]:
    """Measure Z on the qubits from this one on, in `table`, and make a table of the others.

    Also says whether every outcome was certain. The pairs that stay are in Stim's order.
    The coins would disturb only the qubits that go.
    """
    order, certain = np.arange(table.num_qubits), True
    for qubit in range(num_qubits, table.num_qubits):
        terms = product_of(f"Z{qubit}").terms
        reading = table.read(terms)
        qualifies = (reading.c if reading.is_random else reading.m)[order]
        qualifies[num_qubits:qubit] = False  # Those are the Z of qubits already dropped.
        place = int(np.argmax(qualifies))
        table.measure(terms, 0, int(order[place]))
        order[[place, qubit]] = order[[qubit, place]]
        certain &= not reading.is_random
    return table.reordered(order[:num_qubits]), certain


def standard_context(table: Table) -> Paulis:
    """Generators of the measurement context, after eliminating X_0, Z_0, X_1 and so on."""
    context = table.basis().take(slice(0, None, 2))
    qubits = np.arange(table.num_qubits)[:, None]
    columns = 128 * (qubits >> 6) + (qubits & 63) + [0, 64]
    row_reduce(context.rows, context.phases, columns.ravel())
    return context
