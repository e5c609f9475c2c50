"""Stim's tableaux and stabilizers to ontic states, and back. M_k is T(Z_k) and C_k is T(X_k)."""

from collections.abc import Iterable

import stim

from ontiq._model import OnticState, complete, state_of, table_in
from ontiq._native import wrong_kind

from ._states import read_stabilizers, table_of, table_of_inverse, tableau_of


def from_tableau(
    tableau: stim.Tableau, seed: int | None = None, keep_conjugate_signs: bool = False
) -> OnticState:
    """An ontic state for the quantum state that the tableau makes of |0...0>.

    The conjugate signs are fresh coins. Keep them only for an exact round trip: Stim's signs are
    not random, so they bias every random outcome.

    >>> print(from_tableau(stim.Tableau.from_named_gate("CX"), keep_conjugate_signs=True))
    {+ZI,+ZZ;+XX,+IX}
    """
    return state_of(table_of(tableau), seed, keep_conjugate_signs)


def to_tableau(state: OnticState) -> stim.Tableau:
    """The tableau with T(Z_k) = M_k and T(X_k) = C_k, signs included.

    >>> to_tableau(OnticState.parse("{+X;+Z}")) == stim.Tableau.from_named_gate("H")
    True
    """
    if not isinstance(state, OnticState):
        raise wrong_kind("expected an OnticState", state)
    with table_in(state).lock:
        return tableau_of(table_in(state))


def from_simulator(
    simulator: stim.TableauSimulator, seed: int | None = None, keep_conjugate_signs: bool = False
) -> OnticState:
    """An ontic state for the quantum state that a `stim.TableauSimulator` is in.

    >>> simulator = stim.TableauSimulator()
    >>> simulator.h(0)
    >>> from_simulator(simulator).measurement_context
    ['+X']
    """
    if not hasattr(simulator, "current_inverse_tableau"):
        raise wrong_kind("expected a stim.TableauSimulator", simulator)
    table = table_of_inverse(simulator.current_inverse_tableau())
    return state_of(table, seed, keep_conjugate_signs)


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
    return state_of(complete(paulis, allow_redundant, allow_underconstrained), seed, False)
