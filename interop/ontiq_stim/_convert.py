"""Stim's tableaux and stabilizers to ontic states, and back. M_k is T(Z_k) and C_k is T(X_k)."""

from collections.abc import Iterable

import numpy as np
import stim

from ontiq._jit import Bits, Bytes
from ontiq._limits import STATE_QUBITS
from ontiq._linear import Paulis, row_reduce
from ontiq._pauli import Pauli, parse_pauli
from ontiq._state import OnticState
from ontiq._table import Table


def from_tableau(
    tableau: stim.Tableau, seed: int | None = None, keep_conjugate_signs: bool = False
) -> OnticState:
    """An ontic state for the quantum state that the tableau makes of |0...0>.

    The conjugate signs are fresh coins. Keep them only for an exact round trip: Stim's signs are
    not random, so they bias every random outcome.

    >>> print(from_tableau(stim.Tableau.from_named_gate("CX"), keep_conjugate_signs=True))
    {+ZI,+ZZ;+XX,+IX}
    """
    return as_state(table_of(tableau), seed, keep_conjugate_signs)


def to_tableau(state: OnticState) -> stim.Tableau:
    """The tableau with T(Z_k) = M_k and T(X_k) = C_k, signs included."""
    if not isinstance(state, OnticState):
        raise TypeError(f"expected an OnticState, not {type(state).__name__}")
    basis = state._table.basis()
    return _tableau(basis.half(0), basis.half(1), basis.negative(), x_row=1)


def from_simulator(
    simulator: stim.TableauSimulator, seed: int | None = None, keep_conjugate_signs: bool = False
) -> OnticState:
    """An ontic state for the quantum state that a `stim.TableauSimulator` is in."""
    if not hasattr(simulator, "current_inverse_tableau"):
        raise TypeError(f"expected a stim.TableauSimulator, not {type(simulator).__name__}")
    table = table_of_inverse(simulator.current_inverse_tableau())
    return as_state(table, seed, keep_conjugate_signs)


def from_stabilizers(
    stabilizers: Iterable[stim.PauliString | str],
    seed: int | None = None,
    *,
    allow_redundant: bool = False,
    allow_underconstrained: bool = False,
) -> OnticState:
    """An ontic state whose measurement context starts with these generators, in order.

    >>> from_stabilizers(["XX", "-ZZ"]).measurement_context
    ['+XX', '-ZZ']
    """
    if isinstance(stabilizers, str | stim.PauliString):
        raise TypeError("expected a list of stabilizers, not a single one")
    paulis = []
    for index, stabilizer in enumerate(stabilizers):
        try:
            paulis.append(parse_pauli(stabilizer))
        except ValueError as error:
            raise ValueError(f"stabilizer {index}: {error}") from None
    return as_state(complete(paulis, allow_redundant, allow_underconstrained), seed, False)


def as_state(table: Table, seed: int | None, keep_conjugate_signs: bool) -> OnticState:
    """Wrap a table, and toss its conjugate signs unless they are kept."""
    state = OnticState._from_table(table, seed)
    if not keep_conjugate_signs:
        table.negate_conjugates(state._toss(table.num_qubits))
    return state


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
    return _tableau(rows.half(0), rows.half(1), rows.negative(), x_row=0)


def _exchanged(paulis: Paulis) -> Paulis:
    """The same operators with the second letter of each pair written first."""
    a, b = paulis.half(0), paulis.half(1)
    odd = np.bitwise_count(np.bitwise_xor.reduce(a & b, axis=1)) & 1 != 0
    return Paulis.from_bits(b, a, paulis.negative() ^ odd, paulis.num_qubits)


def _tableau(x: Bytes, z: Bytes, negative: Bits, x_row: int) -> stim.Tableau:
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
