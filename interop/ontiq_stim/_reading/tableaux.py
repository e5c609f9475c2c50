"""Stim's tableaux and stabilizers as tables, and back. M_k is T(Z_k) and C_k is T(X_k)."""

import numpy as np
import stim

from ontiq._model import Pauli, Paulis, Table, row_reduce
from ontiq._native import STATE_QUBITS, Bits, Bytes


def images(tableau: stim.Tableau, x_row: int = 0) -> Paulis:
    """T(X_k) as row `2k + x_row`, and T(Z_k) as the other row of that pair."""
    if not isinstance(tableau, stim.Tableau):
        raise TypeError(f"expected a stim.Tableau, not {type(tableau).__name__}")
    count = len(tableau)
    STATE_QUBITS.check(count)
    x2x, x2z, z2x, z2z, x_signs, z_signs = tableau.to_numpy(bit_packed=True)

    def rows(of_x: Bytes, of_z: Bytes) -> Bytes:
        both = np.stack([of_z, of_x] if x_row else [of_x, of_z], axis=1)
        return both.reshape(2 * count, *of_x.shape[1:])

    signs = [np.unpackbits(bits, count=count, bitorder="little") for bits in (x_signs, z_signs)]
    return Paulis.from_bits(rows(x2x, z2x), rows(x2z, z2z), rows(*signs) != 0, count)


def table_of(tableau: stim.Tableau) -> Table:
    """The tableau's basis, with its signs."""
    return Table.from_basis(images(tableau, x_row=1))


def table_of_inverse(inverse: stim.Tableau) -> Table:
    """The inverse tableau already holds the expansions, with Z for M and X for C."""
    return Table.from_expansions(_exchanged(images(inverse)))


def inverse_tableau(table: Table) -> stim.Tableau:
    """The inverse of `table_of_inverse`."""
    rows = _exchanged(table.expansions)
    return tableau_of(rows.half(0), rows.half(1), rows.negative(), x_row=0)


def _exchanged(paulis: Paulis) -> Paulis:
    """The same operators with the second letter of each pair written first."""
    a, b = paulis.half(0), paulis.half(1)
    odd = np.bitwise_count(np.bitwise_xor.reduce(a & b, axis=1)) & 1 != 0
    return Paulis.from_bits(b, a, paulis.negative() ^ odd, paulis.num_qubits)


def tableau_of(x: Bytes, z: Bytes, negative: Bits, x_row: int) -> stim.Tableau:
    """The inverse of `images`."""
    if not len(x):
        return stim.Tableau(0)
    of_x, of_z = slice(x_row, None, 2), slice(1 - x_row, None, 2)
    return stim.Tableau.from_numpy(
        x2x=x[of_x],
        x2z=z[of_x],
        z2x=x[of_z],
        z2z=z[of_z],
        x_signs=negative[of_x],
        z_signs=negative[of_z],
    )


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


def canonical_stabilizers(table: Table) -> list[stim.PauliString]:
    """The measurement context in Stim's standard form: eliminate X_0, Z_0, X_1 and so on."""
    context = table.basis().take(slice(0, None, 2))
    qubits = np.arange(table.num_qubits)[:, None]
    row_reduce(
        context.rows, context.phases, (128 * (qubits >> 6) + (qubits & 63) + [0, 64]).ravel()
    )
    return [
        stim.PauliString.from_numpy(xs=x, zs=z, sign=-1 if sign else 1, num_qubits=table.num_qubits)
        for x, z, sign in zip(context.half(0), context.half(1), context.negative(), strict=True)
    ]
