"""Stim's tableaux as tables, and back. M_k is T(Z_k) and C_k is T(X_k)."""

import numpy as np
import stim

from ontiq._model import parse_pauli, pauli_text
from ontiq._native import Bytes, limits, wrong_kind
from ontiq._table import (
    NEGATED,
    Paulis,
    Quadrants,
    Table,
    X,
    Y,
    Z,
    pack,
    quadrants_of,
    standard_context,
    table_from,
)

SMALL_TABLEAU = 64  # Up to this many qubits, Stim inverts a tableau faster than NumPy gets going.

_SPELLED = 256  # Up to this many qubits, Stim takes a Pauli faster as text than as arrays.

_CODES = bytes.maketrans(b"+-_XYZ", bytes([0, NEGATED, 0, X, Y, Z]))


def _size(tableau: stim.Tableau) -> int:
    if not isinstance(tableau, stim.Tableau):
        raise wrong_kind("expected a stim.Tableau", tableau)
    limits.STATE_QUBITS.check(len(tableau))
    return len(tableau)


def images(tableau: stim.Tableau, x_row: int = 0) -> Paulis:
    """T(X_k) as row `2k + x_row`, and T(Z_k) as the other row of that pair."""
    count = _size(tableau)
    x2x, x2z, z2x, z2z, x_signs, z_signs = tableau.to_numpy(bit_packed=True)

    def rows(of_x: Bytes, of_z: Bytes) -> Bytes:
        both = np.stack([of_z, of_x] if x_row else [of_x, of_z], axis=1)
        return both.reshape(2 * count, *of_x.shape[1:])

    signs = [np.unpackbits(bits, count=count, bitorder="little") for bits in (x_signs, z_signs)]
    return Paulis.from_bits(rows(x2x, z2x), rows(x2z, z2z), rows(*signs) != 0, count)


def table_of(tableau: stim.Tableau) -> Table:
    """The tableau's basis, with its signs."""
    if _size(tableau) <= SMALL_TABLEAU:
        return table_of_inverse(tableau.inverse())
    return Table.from_basis(images(tableau, x_row=1))


def tableau_of(table: Table) -> stim.Tableau:
    """The inverse of `table_of`."""
    if table.num_qubits <= SMALL_TABLEAU:
        return inverse_tableau(table).inverse()
    basis = table.basis()
    x, z, signs = basis.half(0), basis.half(1), pack(basis.negative().reshape(-1, 2).T)
    return _tableau(Quadrants(x[1::2], z[1::2], x[::2], z[::2], signs[1], signs[0]))


def table_of_inverse(inverse: stim.Tableau) -> Table:
    """The basis of the tableau that has this inverse."""
    return table_from(quadrants_in(inverse))


def quadrants_in(tableau: stim.Tableau) -> Quadrants:
    """A tableau's own bits."""
    _size(tableau)
    return Quadrants(*tableau.to_numpy(bit_packed=True))


def inverse_tableau(table: Table) -> stim.Tableau:
    """The inverse of `table_of_inverse`."""
    return _tableau(quadrants_of(table)) if table.num_qubits else stim.Tableau(0)


def _tableau(quadrants: Quadrants) -> stim.Tableau:
    return stim.Tableau.from_numpy(**quadrants._asdict())


def canonical_stabilizers(table: Table) -> list[stim.PauliString]:
    """The measurement context in Stim's standard form."""
    context, count = standard_context(table), table.num_qubits
    if count <= _SPELLED:
        return [*map(stim.PauliString, context.texts())]
    return [
        stim.PauliString.from_numpy(xs=x, zs=z, sign=-1 if sign else 1, num_qubits=count)
        for x, z, sign in zip(context.half(0), context.half(1), context.negative(), strict=True)
    ]


def packed_pauli(pauli: object) -> tuple[Bytes, Bytes, int]:
    """The bits of X and of Z, and the qubits spanned, of a Pauli whose phase may be anything."""
    if isinstance(pauli, stim.PauliString):
        xs, zs = stim.PauliString.to_numpy(pauli, bit_packed=True)
        return xs, zs, stim.PauliString.__len__(pauli)
    parsed = parse_pauli("+" + pauli_text(pauli).strip().lstrip("+-").removeprefix("i"))
    limits.STATE_QUBITS.check(parsed.length)
    codes = np.zeros(parsed.length, np.uint8)
    codes[parsed.qubits] = parsed.codes
    return pack(codes & X), pack(codes & Z), parsed.length


def small_preimages(tableau: stim.Tableau) -> Bytes:
    """What a tableau takes to X and Z on each qubit, as `Simulator.transform` has it."""
    text = stim.Tableau.__str__(tableau)
    found = _preimages.get(text)
    if found is None:
        if len(_preimages) * len(text) > 1 << 20:
            _preimages.clear()
        letters = str(stim.Tableau.inverse(tableau)).partition("\n")[2]
        grid = bytearray(letters, "ascii").translate(_CODES, b" |\n")
        found = _preimages[text] = np.ndarray((len(tableau) + 1, 2 * len(tableau)), np.uint8, grid)
    return found


_preimages: dict[str, Bytes] = {}
