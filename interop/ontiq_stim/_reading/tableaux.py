"""Stim's tableaux as tables, and back. M_k is T(Z_k) and C_k is T(X_k)."""

import numpy as np
import stim

from ontiq._model import Paulis, Table, exchanged, standard_context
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
    return Table.from_expansions(exchanged(images(inverse)))


def inverse_tableau(table: Table) -> stim.Tableau:
    """The inverse of `table_of_inverse`."""
    rows = exchanged(table.expansions)
    return tableau_of(rows.half(0), rows.half(1), rows.negative(), x_row=0)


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


def canonical_stabilizers(table: Table) -> list[stim.PauliString]:
    """The measurement context in Stim's standard form."""
    context = standard_context(table)
    return [
        stim.PauliString.from_numpy(xs=x, zs=z, sign=-1 if sign else 1, num_qubits=table.num_qubits)
        for x, z, sign in zip(context.half(0), context.half(1), context.negative(), strict=True)
    ]
