"""The Clifford gates on one and two qubits, under Stim's names. Each conjugates the whole basis."""

from typing import NamedTuple

import numpy as np

from .._native import Objects, Words, get, part, quick_kernel, scalar, wrong_kind
from .._table import DECLINED, recipes, shadow
from .pauli import excerpt
from .preparation import admit


class Gate(NamedTuple):
    """A Clifford gate, given by what it makes of X and Z on each of its qubits in turn."""

    name: str
    images: tuple[str, ...]
    aliases: tuple[str, ...] = ()

    @property
    def num_qubits(self) -> int:
        """1 or 2."""
        return len(self.images) // 2


GATES = (
    Gate("I", ("+X", "+Z")),
    Gate("X", ("+X", "-Z")),
    Gate("Y", ("-X", "-Z")),
    Gate("Z", ("-X", "+Z")),
    Gate("H", ("+Z", "+X"), ("H_XZ",)),
    Gate("H_XY", ("+Y", "-Z")),
    Gate("H_YZ", ("-X", "+Y")),
    Gate("H_NXY", ("-Y", "-Z")),
    Gate("H_NXZ", ("-Z", "-X")),
    Gate("H_NYZ", ("-X", "-Y")),
    Gate("S", ("+Y", "+Z"), ("SQRT_Z",)),
    Gate("S_DAG", ("-Y", "+Z"), ("SQRT_Z_DAG",)),
    Gate("SQRT_X", ("+X", "-Y")),
    Gate("SQRT_X_DAG", ("+X", "+Y")),
    Gate("SQRT_Y", ("-Z", "+X")),
    Gate("SQRT_Y_DAG", ("+Z", "-X")),
    Gate("C_XYZ", ("+Y", "+X")),
    Gate("C_NXYZ", ("-Y", "-X")),
    Gate("C_XNYZ", ("-Y", "+X")),
    Gate("C_XYNZ", ("+Y", "-X")),
    Gate("C_ZYX", ("+Z", "+Y")),
    Gate("C_NZYX", ("-Z", "-Y")),
    Gate("C_ZNYX", ("+Z", "-Y")),
    Gate("C_ZYNX", ("-Z", "+Y")),
    Gate("II", ("+XI", "+ZI", "+IX", "+IZ")),
    Gate("CX", ("+XX", "+ZI", "+IX", "+ZZ"), ("CNOT", "ZCX")),
    Gate("CY", ("+XY", "+ZI", "+ZX", "+ZZ"), ("ZCY",)),
    Gate("CZ", ("+XZ", "+ZI", "+ZX", "+IZ"), ("ZCZ",)),
    Gate("XCX", ("+XI", "+ZX", "+IX", "+XZ")),
    Gate("XCY", ("+XI", "+ZY", "+XX", "+XZ")),
    Gate("XCZ", ("+XI", "+ZZ", "+XX", "+IZ")),
    Gate("YCX", ("+XX", "+ZX", "+IX", "+YZ")),
    Gate("YCY", ("+XY", "+ZY", "+YX", "+YZ")),
    Gate("YCZ", ("+XZ", "+ZZ", "+YX", "+IZ")),
    Gate("SWAP", ("+IX", "+IZ", "+XI", "+ZI")),
    Gate("ISWAP", ("+ZY", "+IZ", "+YZ", "+ZI")),
    Gate("ISWAP_DAG", ("-ZY", "+IZ", "-YZ", "+ZI")),
    Gate("CXSWAP", ("+XX", "+IZ", "+XI", "+ZZ")),
    Gate("SWAPCX", ("+IX", "+ZZ", "+XX", "+ZI")),
    Gate("CZSWAP", ("+ZX", "+IZ", "+XZ", "+ZI"), ("SWAPCZ",)),
    Gate("SQRT_XX", ("+XI", "-YX", "+IX", "-XY")),
    Gate("SQRT_XX_DAG", ("+XI", "+YX", "+IX", "+XY")),
    Gate("SQRT_YY", ("-ZY", "+XY", "-YZ", "+YX")),
    Gate("SQRT_YY_DAG", ("+ZY", "-XY", "+YZ", "-YX")),
    Gate("SQRT_ZZ", ("+YZ", "+ZI", "+ZY", "+IZ")),
    Gate("SQRT_ZZ_DAG", ("-YZ", "+ZI", "-ZY", "+IZ")),
)

_INDEX = {name: index for index, gate in enumerate(GATES) for name in (gate.name, *gate.aliases)}


def gate_index(name: str) -> int:
    """The place in `GATES` of the gate with this name or alias, in either case."""
    if not isinstance(name, str):
        raise wrong_kind("a gate is given by its name", name)
    index = _INDEX.get(name.upper())
    if index is None:
        raise ValueError(f"{excerpt(name)} is not a one- or two-qubit Clifford gate")
    return index


RECIPES = np.array([recipes.recipe_of(gate.images) for gate in GATES], np.int64)


@quick_kernel
def gate_call(memory: Words, recipe: Words, targets: Objects, grows: bool) -> int:
    """Apply a gate to each qubit or pair, unless the targets are `DECLINED`."""
    terms = scalar.local_terms()
    if not admit(memory, targets, get(recipe, recipes.ARITY), 0, grows, terms):
        return DECLINED
    shadow.do_gate(memory, recipe, part(terms, 0, len(targets)))
    return 0
