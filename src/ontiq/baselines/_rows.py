"""Paulis as plain rows of bytes: a code for each qubit (0 to 3 for I, X, Z, Y), then a power of i.

Functions take one row or a stack of them.
"""

from functools import cache

import numpy as np

from .._model import GATES, Pauli, gate_index, parse_pauli
from .._native import Bits, Bytes, Words
from .._table import X, Z

# The power of i in a product of two one-qubit Paulis, by their codes: XY = iZ gives 1.
_PHASES = np.array([[0, 0, 0, 0], [0, 0, 3, 1], [0, 1, 0, 3], [0, 3, 1, 0]], np.uint8)


def as_row(pauli: Pauli, num_qubits: int) -> Bytes:
    """A parsed Pauli as a row."""
    row = np.zeros(num_qubits + 1, np.uint8)
    row[pauli.qubits], row[-1] = pauli.codes, 2 * pauli.negative
    return row


def on_each_qubit(code: int, num_qubits: int) -> Bytes:
    """A stack of the same one-qubit Pauli on qubit 0, on qubit 1 and so on."""
    return np.eye(num_qubits, num_qubits + 1, dtype=np.uint8) * np.uint8(code)


def every_pauli(num_qubits: int) -> Bytes:
    """All 4^n, with sign +."""
    grid = np.indices((4,) * num_qubits + (1,), np.uint8)
    return grid.reshape(num_qubits + 1, -1).T


def letters(rows: Bytes) -> tuple[Bytes, ...]:
    """The codes, as an index into an array that has an axis of length 4 for each qubit."""
    return tuple(rows.T[:-1])


def sign_bits(rows: Bytes) -> Bytes:
    """1 for a minus sign, 0 for a plus."""
    return (rows[..., -1] >> 1).astype(np.uint8)


def with_signs(rows: Bytes, bits: Bytes | int) -> Bytes:
    """The same letters, with a minus sign where the bit is 1 and a plus where it is 0."""
    signed = rows.copy()
    signed[..., -1] = 2 * bits
    return signed


def multiply(left: Bytes, right: Bytes) -> Bytes:
    """The operator product, phase included."""
    product = left ^ right
    phase = _PHASES[left[..., :-1], right[..., :-1]].sum(axis=-1)
    product[..., -1] = (left[..., -1] + right[..., -1] + phase) % 4
    return product


def anticommutes(rows: Bytes, pauli: Bytes) -> Bits:
    """Which rows anticommute with `pauli`."""
    qubits = np.flatnonzero(pauli[:-1])
    odd: Bits = _PHASES[rows[..., qubits], pauli[qubits]].sum(axis=-1) % 2 == 1
    return odd


def span(generators: Bytes) -> Bytes:
    """The products of all subsets of the rows."""
    group = np.zeros((1, generators.shape[1]), np.uint8)
    for generator in generators:
        group = np.vstack([group, multiply(group, generator)])
    return group


def even_subgroup(generators: Bytes, marked: Words) -> Bytes:
    """Generators of the products with an even number of marked factors. Row `marked[0]` goes."""
    rows = generators.copy()
    rows[marked] = multiply(rows[marked], rows[marked[0]])
    return np.delete(rows, marked[0], axis=0)


def random_marks(count: int, generator: np.random.Generator) -> Words:
    """A uniformly random nonempty set of rows, so `even_subgroup` is uniformly random too."""
    while True:
        marked = np.flatnonzero(generator.integers(0, 2, count))
        if len(marked):
            return marked


def conjugate(rows: Bytes, name: str, qubits: list[int]) -> Bytes:
    """What a gate makes of each row of a stack."""
    images = _images(name)[tuple(rows.T[qubits])]
    result = rows.copy()
    result[:, qubits] = images[:, :-1]
    result[:, -1] = (rows[:, -1] + images[:, -1]) % 4
    return result


@cache
def _images(name: str) -> Bytes:
    """The image of every Pauli on a gate's own qubits, indexed by its `letters`."""
    gate = GATES[gate_index(name)]
    count = gate.num_qubits
    xs, zs = on_each_qubit(X, count), on_each_qubit(Z, count)
    before = span(np.stack([xs, zs], axis=1).reshape(2 * count, -1))
    after = span(np.array([as_row(parse_pauli(image), count) for image in gate.images]))
    after[:, -1] = (after[:, -1] + 4 - before[:, -1]) % 4  # XZ is -iY, not Y.
    table = np.empty((4,) * count + (count + 1,), np.uint8)
    table[letters(before)] = after
    return table
