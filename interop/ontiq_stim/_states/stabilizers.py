"""Stabilizers as Python objects: Paulis or their text, Qiskit's Paulis, or a check matrix."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import stim

from ontiq._model import Pauli, complete, packed, parse_pauli
from ontiq._native import limits, wrong_kind

from .check_matrix import stabilizers_of


def read_stabilizers(given: Iterable[Any]) -> list[Pauli]:
    """Each stabilizer, with qubit 0 first."""
    if isinstance(given, str | stim.PauliString) or hasattr(given, "to_label"):
        raise TypeError("expected a list of stabilizers, not a single one")
    if hasattr(given, "keys"):  # Going through a dict or a DataFrame would drop its values.
        raise wrong_kind("expected a list of stabilizers or an array of bits", given)
    if hasattr(given, "toarray"):  # SciPy's sparse matrices.
        return stabilizers_of(given.toarray())
    if isinstance(given, np.ndarray) and given.dtype.kind in "biuf":
        return stabilizers_of(given)
    try:
        items = list(given)
    except TypeError:
        raise wrong_kind("expected a list of stabilizers", given) from None
    if items and isinstance(items[0], list | tuple | np.ndarray):
        return stabilizers_of(items)
    paulis = []
    for index, item in enumerate(items):
        try:
            paulis.append(parse_pauli(item))
        except (TypeError, ValueError) as error:
            raise type(error)(f"stabilizer {index}: {error}") from None
    return paulis


def tableau_from_stabilizers(
    stabilizers: Iterable[Any], allow_redundant: bool, allow_underconstrained: bool
) -> stim.Tableau:
    """Stim's completion of these stabilizers, whose destabilizers its own simulator would have."""
    given = stabilizers
    if not (type(given) is list and {*map(type, given)} == {stim.PauliString}):
        paulis = read_stabilizers(stabilizers)
        count = max((pauli.length for pauli in paulis), default=0)
        limits.STATE_QUBITS.check(count)
        given = [*map(stim.PauliString, packed(paulis, count).texts())]
    limits.STATE_QUBITS.check(max(map(len, given), default=0))
    try:
        return stim.Tableau.from_stabilizers(
            given, allow_redundant=allow_redundant, allow_underconstrained=allow_underconstrained
        )
    except ValueError:  # Our errors name the cause.
        complete(read_stabilizers(given), allow_redundant, allow_underconstrained)
        raise
