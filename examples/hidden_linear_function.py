"""The hidden linear function problem, which a shallow quantum circuit always solves.

Given a symmetric binary A, find z with x^T A x = 2 z.x (mod 4) for every x with A x = 0 (mod 2).
"""

import numpy as np
from numpy.typing import NDArray

from ontiq import OnticState
from ontiq.baselines import Model, QSLState

Matrix = NDArray[np.int64]
RUNS = 10


def solve(state: Model, a: Matrix) -> Matrix:
    qubits = range(len(a))
    state.apply("H", *qubits)
    state.apply("CZ", *np.argwhere(np.triu(a, 1)).ravel())
    state.apply("S", *np.flatnonzero(a.diagonal()))
    state.apply("H", *qubits)
    return np.array([state.measure(f"Z{qubit}") for qubit in qubits])


def null_space(a: Matrix) -> Matrix:
    """A basis of the x with A x = 0 (mod 2). The function is linear there, so a basis will do."""
    size = len(a)
    rows = np.hstack([a, np.eye(size)]).astype(np.bool_)
    for column in range(size):
        holders = np.flatnonzero(rows[:, column])
        if len(holders):
            rows[holders] ^= rows[holders[0]]  # Clears the column, and the pivot's own row.
    return rows[rows.any(axis=1), size:].astype(np.int64)


def grid(side: int) -> Matrix:
    """Half of the edges of a square grid, and half of the diagonal."""
    row, column = np.divmod(np.arange(side * side), side)
    near = abs(row[:, None] - row) + abs(column[:, None] - column) <= 1
    upper = np.triu(near & (np.random.default_rng(1).random(near.shape) < 0.5))
    return (upper | upper.T).astype(np.int64)


if __name__ == "__main__":
    print(f"Runs of {RUNS} whose answer is verified")
    for name, a in [("paper", np.array([[0, 1, 1], [1, 1, 0], [1, 0, 1]])), ("grid", grid(33))]:
        basis = null_space(a)
        wanted = ((basis @ a) * basis).sum(axis=1) % 4
        model, baseline = (
            sum(
                np.array_equal(2 * basis @ solve(kind(len(a), seed=seed), a) % 4, wanted)
                for seed in range(RUNS)
            )
            for kind in (OnticState, QSLState)
        )
        size = f"qubits: {len(a)}, constraints: {len(basis)}"
        print(f"{name} ({size}): model {model}, baseline {baseline}")
