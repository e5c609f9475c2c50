"""A gate's *recipe*: the moves that apply it to the rows X0, Z0, X1, Z1 (0 to 3) of its qubits.

A move multiplies a target row by a source row, or swaps them. Then each row gains a power of i.
"""

from .._native import Words, get, inline
from .terms import LETTERS, product_phase

ARITY, NUM_MOVES, PHASES, _MOVES, _SIZE = 0, 1, 2, 6, 22  # A recipe's columns.
_SWAP = 16  # A move is `target << 2 | source`, and maybe this flag.


@inline
def move_at(recipe: Words, index: int, first: int, second: int) -> tuple[int, int, bool]:
    """A move's target, its source and whether it swaps. The qubits' X rows are the last two."""
    move = get(recipe, _MOVES + index)
    return row_at(move >> 2, first, second), row_at(move, first, second), move >= _SWAP


@inline
def row_at(row: int, first: int, second: int) -> int:
    """Where one of a gate's rows is, if its qubits' X rows are at `first` and `second`."""
    return (second if row & 2 else first) + (row & 1)


def recipe_of(images: tuple[str, ...]) -> list[int]:
    """Row-reduce a gate's images of X and Z, such as `("+Z", "+X")`, back to X and Z.

    After the gate, the image of G has the expansion that G had before it. So the moves that turn
    the images into the generators also turn the old rows into the new ones.
    """
    codes = [[LETTERS.index(letter) for letter in image[1:]] for image in images]
    phases = [2 * image.startswith("-") for image in images]
    moves = []
    for pivot in range(len(codes)):
        qubit, bit = pivot // 2, 1 << pivot % 2
        source = next(row for row in range(pivot, len(codes)) if codes[row][qubit] & bit)
        if source != pivot:
            moves.append(_SWAP | pivot << 2 | source)
            codes[pivot], codes[source] = codes[source], codes[pivot]
            phases[pivot], phases[source] = phases[source], phases[pivot]
        for row in range(len(codes)):
            if row != pivot and codes[row][qubit] & bit:
                moves.append(row << 2 | pivot)
                phases[row] += phases[pivot] + sum(map(product_phase, codes[row], codes[pivot]))
                codes[row] = [a ^ b for a, b in zip(codes[row], codes[pivot], strict=True)]
    undo = [-phase % 4 for phase in phases] + [0] * (4 - len(phases))
    recipe = [len(images) // 2, len(moves), *undo, *moves]
    return recipe + [0] * (_SIZE - len(recipe))
