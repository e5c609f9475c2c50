"""Preparing a state: the M_k stabilize it, and each C_k gets a fair coin as its sign."""

import numpy as np

from .._native import Objects, Terms, Words, get, put, quick_kernel, routine, scalar
from .._table import SHIFT, Table, Z, apply_pauli, basis_in, layout, negate_by_key, shadow, terms_of
from .measurement import Reading, measure_on
from .pauli import Pauli


@routine
def reach(memory: Words, num_qubits: int) -> None:
    """Add qubits in |0> up to this number, within the capacity, each with its coin."""
    old = get(memory, layout.NUM_QUBITS)
    if num_qubits > old:
        layout.add_qubits(memory, num_qubits)
        if shadow.num_tables(memory) == 2:
            layout.add_qubits(shadow.shadow_in(memory), num_qubits)
        for qubit in range(old, num_qubits):
            if scalar.split_mix(get(memory, layout.KEY), qubit >> 6) >> (qubit & 63) & 1:
                apply_pauli(basis_in(memory), qubit << SHIFT | Z)


@routine
def admit(
    memory: Words, targets: Objects, arity: int, flags: int, grows: bool, terms: Terms
) -> bool:
    """Write a caller's qubits as terms, and prepare those that are new, if all is in order."""
    width = terms_of(
        targets, arity, flags, get(memory, layout.CAPACITY if grows else layout.NUM_QUBITS), terms
    )
    reach(memory, width)
    return width >= 0


@quick_kernel
def reach_call(memory: Words, num_qubits: int) -> None:
    """`reach`."""
    reach(memory, num_qubits)


@quick_kernel
def toss_conjugates(memory: Words, key: int) -> None:
    """Negate each C_k whose coin is 1 in this stream, and note its key. Twice undoes it."""
    put(memory, layout.KEY, key)
    negate_by_key(basis_in(memory), key)


def complete(paulis: list[Pauli], allow_redundant: bool, allow_underconstrained: bool) -> Table:
    """A basis that starts with these stabilizers. Preparation is measurement: measure each."""
    count = max((pauli.length for pauli in paulis), default=0)
    table = Table(count)
    owner = np.full(count, -1)  # The stabilizer that each M_k is.
    for index, pauli in enumerate(paulis):
        terms = pauli.terms(pauli.qubits)
        reading = Reading.of(table, terms)
        involved = owner[reading.pivots]
        if reading.is_random and (involved >= 0).any():
            raise ValueError(f"stabilizers {involved[involved >= 0].min()} and {index} anticommute")
        if (involved < 0).any():
            pivot = int(reading.pivots[involved < 0][0])
            if measure_on(table, terms, 0, pivot):
                table.negate_generator(pivot)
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
