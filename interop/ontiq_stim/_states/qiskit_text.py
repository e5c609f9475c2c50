"""States as Qiskit prints them. Its labels have qubit 0 on the right; its matrices do not."""

import re

from ontiq._model import Pauli, excerpt, parse_pauli
from ontiq._table import Table

from .._circuits import Source
from .check_matrix import paulis_of
from .matrix_text import read_matrix
from .pasted import check_closed
from .pauli_text import numbered_words
from .tableau_text import basis

_START = (
    r"""(?i)[\s\[{"']*+(?:StabilizerState|(?:Stabilizer|Pauli)Table|PauliList|Pauli\(|Clifford"""
    r"""|(?:de)?stabilizer["']?\s*[:=])"""
)
_LIST = r"\[([^\[\]]*)\]"
_TABLE = rf"(?:Stabilizer|Pauli)Table\s*:\s*{_LIST}"  # As older releases print.
_PAULI = r"Pauli\(([^()]*)\)"
_LISTS = [
    rf"(?:StabilizerState|PauliList)\s*\(\s*{_LIST}\s*\)",
    rf"StabilizerState\s*\(\s*{_TABLE}\s*\)",
    _TABLE,
]
_HALF = rf"""["']?((?:de)?stabilizer)["']?\s*[:=]\s*{_LIST}[\s,]*+"""
_HALVES = rf"(?:Clifford\s*:|\{{)?\s*+{_HALF}(?:{_HALF})?\}}?"
_MATRIX = r"Clifford\s*\(\s*(\[[^()]*)\)"


def starts_qiskit(text: str) -> bool:
    """Whether the text starts with one of Qiskit's words."""
    return bool(re.match(_START, text))


def read_qiskit(source: Source) -> Table | list[Pauli]:
    """A Clifford's basis, or the stabilizers of the other forms."""

    def whole(pattern: str) -> re.Match[str] | None:
        return re.fullmatch(rf"""(?i)[\s"']*+(?:{pattern})[\s"']*""", source.text)

    check_closed(source)
    for pattern in _LISTS:
        if found := whole(pattern):
            return _labels(source, *found.span(1))
    if whole(rf"\[?(?:[\s,]*+{_PAULI})++[\s,]*+\]?"):
        listed = source._replace(text=re.sub(_PAULI, r"\1", source.text, flags=re.I))
        return _labels(listed, 0, None)
    if found := whole(_HALVES):
        return _halves(source, found)
    if found := whole(_MATRIX):
        above = "\n" * (source.line_at(found.start(1)) - 1)
        rows = paulis_of(read_matrix(source._replace(text=above + found[1])))
        return basis(source, rows[: len(rows) // 2], rows[len(rows) // 2 :])
    raise source.error(
        "expected one StabilizerState, PauliList or Clifford as Qiskit prints it, or a Clifford's"
        " to_dict(), and nothing else",
        source.first_line,
    )


def parse_label(label: str) -> Pauli:
    """One of Qiskit's labels, such as `-IZX`."""
    found = re.fullmatch(r"([-+]?i?)([IXYZ_]+)", label)
    if not found:
        raise ValueError(f"{excerpt(label)} is not one of Qiskit's labels, such as '-IZX'")
    if found[1].endswith("i"):
        raise ValueError(f"{excerpt(label)} has an imaginary sign, so it is not an observable")
    return parse_pauli(found[1] + found[2][::-1])


def _halves(source: Source, found: re.Match[str]) -> Table:
    spans = {found[name].lower(): found.span(name + 1) for name in (1, 3) if found[name]}
    if len(spans) != 2:
        raise source.error(
            "this can be read in two ways: as half of Qiskit's Clifford, with qubit 0 on the right,"
            " or with qubit 0 on the left; give both halves or PauliList([...]) for the first, and"
            " the bare list for the second",
            source.first_line,
        )
    xs, zs = (_labels(source, *spans[name]) for name in ("destabilizer", "stabilizer"))
    return basis(source, xs, zs)


def _labels(source: Source, start: int, stop: int | None) -> list[Pauli]:
    paulis: list[Pauli] = []
    for number, label in numbered_words(source, start, stop):
        try:
            paulis.append(parse_label(label))
            if paulis[-1].length != paulis[0].length:
                raise ValueError(f"{excerpt(label)} is not on {paulis[0].length} qubits")
        except ValueError as error:
            raise source.error(error, number) from None
    return paulis
