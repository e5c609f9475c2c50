"""The gate table: one record for each one- and two-qubit Clifford gate, under Stim's names."""

from typing import NamedTuple

import numpy as np

from .._native import inline, wrong_kind
from .pauli import LETTERS, excerpt, product_phase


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


# A recipe is a gate as moves on the rows X0, Z0, X1, Z1 (numbered 0 to 3) of its qubits.
# A move is `target << 2 | source`: multiply the target by the source or, with SWAP, swap them.
# Then each row's phase gains a power of i. These are a recipe's columns.
ARITY, NUM_MOVES, PHASES, MOVES, RECIPE_SIZE = 0, 1, 2, 6, 22
SWAP = 16


@inline
def target_of(move: int) -> int:
    """The gate's row, 0 to 3, that a move changes."""
    return move >> 2 & 3


@inline
def source_of(move: int) -> int:
    """The gate's row, 0 to 3, that a move reads."""
    return move & 3


@inline
def is_swap(move: int) -> bool:
    """Whether a move swaps its rows."""
    return move >= SWAP


@inline
def row_at(row: int, first: int, second: int) -> int:
    """Where one of a gate's rows is, if its qubits' X rows are at `first` and `second`."""
    return (second if row & 2 else first) + (row & 1)


def _recipe(gate: Gate) -> list[int]:
    """Row-reduce the images back to X and Z.

    After the gate, the image of G has the expansion that G had before it. So the moves that turn
    the images into the generators also turn the old rows into the new ones.
    """
    codes = [[LETTERS.index(letter) for letter in image[1:]] for image in gate.images]
    phases = [2 * image.startswith("-") for image in gate.images]
    moves = []
    for pivot in range(len(codes)):
        qubit, bit = pivot // 2, 1 << pivot % 2
        source = next(row for row in range(pivot, len(codes)) if codes[row][qubit] & bit)
        if source != pivot:
            moves.append(SWAP | pivot << 2 | source)
            codes[pivot], codes[source] = codes[source], codes[pivot]
            phases[pivot], phases[source] = phases[source], phases[pivot]
        for row in range(len(codes)):
            if row != pivot and codes[row][qubit] & bit:
                moves.append(row << 2 | pivot)
                phases[row] += phases[pivot] + sum(map(product_phase, codes[row], codes[pivot]))
                codes[row] = [a ^ b for a, b in zip(codes[row], codes[pivot], strict=True)]
    undo = [-phase % 4 for phase in phases] + [0] * (4 - len(phases))
    recipe = [gate.num_qubits, len(moves), *undo, *moves]
    return recipe + [0] * (RECIPE_SIZE - len(recipe))


RECIPES = np.array([_recipe(gate) for gate in GATES], np.int64)
