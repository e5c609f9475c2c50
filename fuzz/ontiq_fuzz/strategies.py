"""Hypothesis strategies for testing stabilizer software, built from Ontiq's gate table."""

import stim
from hypothesis import strategies as st

from ontiq._native import whole_number

from ._generate import FAMILIES as _FAMILIES
from ._generate import Scope, random_tableau, short_case

__all__ = ["FAMILIES", "circuits", "pauli_strings", "tableaux"]

FAMILIES = tuple(_FAMILIES)


def circuits(
    max_qubits: int = 8, noisy: bool | None = None, family: str | None = None
) -> st.SearchStrategy[stim.Circuit]:
    """Valid circuits over all of Stim's instructions, of one of `FAMILIES` or of any.

    Sizes are 1 to 8 qubits, and then some up to 513, as far as `max_qubits` allows.

    >>> from hypothesis import find
    >>> find(circuits(max_qubits=2, noisy=False), lambda circuit: True).num_qubits <= 2
    True
    """
    most = whole_number(max_qubits, "max_qubits", least=1)
    if family not in (None, *FAMILIES):
        raise ValueError(f"family must be one of {', '.join(FAMILIES)}, not {family!r}")
    return st.randoms(use_true_random=False).map(
        lambda rng: short_case(rng, 0, Scope(most, with_initial=False), noisy, family).circuit
    )


def tableaux(num_qubits: int) -> st.SearchStrategy[stim.Tableau]:
    """Tableaux of random gates, with signs.

    >>> from hypothesis import find
    >>> len(find(tableaux(3), lambda tableau: True))
    3
    """
    count = whole_number(num_qubits, "num_qubits", least=1)
    return st.randoms(use_true_random=count > 8).map(lambda rng: random_tableau(rng, count))


def pauli_strings(num_qubits: int) -> st.SearchStrategy[stim.PauliString]:
    """Hermitian Pauli strings of any weight.

    >>> from hypothesis import find
    >>> find(pauli_strings(2), lambda pauli: pauli.weight == 2).weight
    2
    """
    count = whole_number(num_qubits, "num_qubits")
    letters = st.text("_XYZ", min_size=count, max_size=count)
    return st.tuples(st.sampled_from("+-"), letters).map("".join).map(stim.PauliString)
