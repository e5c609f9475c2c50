"""Stim's tableaux and stabilizers to ontic states, and back. M_k is T(Z_k) and C_k is T(X_k)."""

from collections.abc import Iterable

import numpy as np
import stim

from ontiq._model import OnticState, Table, row_reduce

from ._reading import complete, read_stabilizers, table_of, table_of_inverse, tableau_of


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
    return tableau_of(basis.half(0), basis.half(1), basis.negative(), x_row=1)


def from_simulator(
    simulator: stim.TableauSimulator, seed: int | None = None, keep_conjugate_signs: bool = False
) -> OnticState:
    """An ontic state for the quantum state that a `stim.TableauSimulator` is in."""
    if not hasattr(simulator, "current_inverse_tableau"):
        raise TypeError(f"expected a stim.TableauSimulator, not {type(simulator).__name__}")
    table = table_of_inverse(simulator.current_inverse_tableau())
    return as_state(table, seed, keep_conjugate_signs)


def from_stabilizers(
    stabilizers: Iterable[stim.PauliString | str | Iterable[int]],
    seed: int | None = None,
    *,
    allow_redundant: bool = False,
    allow_underconstrained: bool = False,
) -> OnticState:
    """An ontic state whose measurement context starts with these generators, in order.

    They may be the rows of a check matrix: X bits, Z bits and maybe a sign bit, with 1 for minus.

    >>> from_stabilizers(["XX", "-ZZ"]).measurement_context
    ['+XX', '-ZZ']
    >>> from_stabilizers([[1, 1, 0, 0, 0], [0, 0, 1, 1, 1]]).measurement_context
    ['+XX', '-ZZ']
    """
    paulis = read_stabilizers(stabilizers)
    return as_state(complete(paulis, allow_redundant, allow_underconstrained), seed, False)


def as_state(table: Table, seed: int | None, keep_conjugate_signs: bool) -> OnticState:
    """Wrap a table, and toss its conjugate signs unless they are kept."""
    state = OnticState._from_table(table, seed)
    if not keep_conjugate_signs:
        table.negate_conjugates(state._toss(table.num_qubits))
    return state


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
