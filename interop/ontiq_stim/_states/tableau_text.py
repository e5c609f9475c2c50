"""A `stim.Tableau` as `str` and `repr` give it."""

import re

import numpy as np

from ontiq._model import Pauli, excerpt, packed, parse_pauli
from ontiq._native import limits
from ontiq._table import Table

from .._circuits import Source
from .pauli_text import read_paulis

_REPR = (
    r"(?i)\s*(?:stim\.)?Tableau\.from_conjugated_generators\s*\(\s*xs\s*=\s*\[([^\]]*)\]\s*,"
    r"\s*zs\s*=\s*\[([^\]]*)\]\s*(?:,\s*)?\)\s*"
)


def basis(source: Source, xs: list[Pauli], zs: list[Pauli]) -> Table:
    """The table with these destabilizers and stabilizers."""
    count = len(xs)
    try:
        limits.STATE_QUBITS.check(count)
        if len(zs) != count or any(pauli.length != count for pauli in xs + zs):
            raise ValueError(
                f"a tableau with {count} destabilizers (xs) needs {count} stabilizers (zs),"
                f" all on {count} qubits"
            )
        rows = [pauli for pair in zip(zs, xs, strict=True) for pauli in pair]
        return Table.from_basis(packed(rows, count))
    except ValueError as error:
        raise source.error(error) from None


def read_tableau_repr(source: Source) -> Table:
    """`repr(tableau)` lists the images of the Xs and of the Zs."""
    found = re.fullmatch(_REPR, source.text)
    if not found:
        form = "stim.Tableau.from_conjugated_generators(xs=[...], zs=[...])"
        raise source.error(f"expected {form} and nothing else", source.first_line)
    return basis(source, read_paulis(source, *found.span(1)), read_paulis(source, *found.span(2)))


def read_printed_tableau(source: Source) -> Table:
    """`str(tableau)` has a column for each image: a row of signs, then a row for each qubit."""
    lines = [
        (number, "".join(line.split()).upper())
        for number, line in enumerate(source.text.split("\n"), 1)
        if line.strip()
    ]
    count = lines[0][1].count("XZ")
    if lines[0][1] != "+-" + "XZ-" * count:
        raise source.error("a printed tableau starts with +-xz-xz-...", lines[0][0])
    for index, (number, line) in enumerate(lines[1:]):
        letters = "IXYZ_" if index else "+-"
        if len(line) != 2 * count + 1 or line[0] != "|" or line[1:].strip(letters):
            wanted = f"| and then {count} pairs of {letters}"
            raise source.error(f"expected {wanted}, not {excerpt(line)}", number)
    if len(lines) != count + 2:
        cause = f"a tableau on {count} qubits has {count + 2} lines, not {len(lines)}"
        raise source.error(cause, lines[-1][0])
    grid = np.frombuffer("".join(line[1:] for _, line in lines[1:]).encode(), np.uint8)
    columns = [parse_pauli(row.tobytes().decode()) for row in grid.reshape(count + 1, -1).T]
    return basis(source, columns[0::2], columns[1::2])
