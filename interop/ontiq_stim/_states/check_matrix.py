"""Check matrices: a row for each stabilizer, with its X bits, its Z bits and maybe a sign bit."""

import numpy as np
from numpy.typing import ArrayLike

from ontiq._model import Pauli, excerpt
from ontiq._native import Bits, limits

LAYOUT = "a row has the X bits, as many Z bits, and maybe a sign: 0 for + and 1 for -"


def stabilizers_of(matrix: ArrayLike) -> list[Pauli]:
    """The rows of a check matrix, once it is known to be one."""
    try:
        given = np.asarray(matrix)
    except ValueError:
        raise ValueError("the rows of a check matrix must have one length") from None
    if given.ndim != 2 or given.shape[1] < 2:
        raise ValueError(f"a check matrix cannot have shape {given.shape}; {LAYOUT}")
    count = given.shape[1] // 2
    limits.STATE_QUBITS.check(count)
    bits = given == 1
    if len(wrong := np.argwhere(~bits & (given != 0))):
        row, column = wrong[0]
        value = excerpt(str(given[row, column]))
        raise ValueError(f"row {row}, column {column} is {value}, not 0 or 1; {LAYOUT}")
    x, z = bits[:, :count], bits[:, count : 2 * count]
    if len(bits) == 2 * count and np.logical_xor.reduce(x & z[0] ^ z & x[0], axis=1).any():
        raise ValueError(
            f"{len(bits)} rows on {count} qubits that do not commute look like a whole tableau,"
            " which can be read in two ways, as either half may be the stabilizers; give only"
            " those (in Qiskit, clifford.stab)"
        )
    return paulis_of(bits)


def paulis_of(bits: Bits) -> list[Pauli]:
    """Each row as a Pauli. An X bit with its Z bit is Y."""
    count = bits.shape[1] // 2
    paulis = []
    for row in bits.view(np.uint8):
        codes = row[:count] + 2 * row[count : 2 * count]
        qubits = np.flatnonzero(codes)
        paulis.append(Pauli(bool(row[2 * count :].any()), qubits, codes[qubits], count))
    return paulis
