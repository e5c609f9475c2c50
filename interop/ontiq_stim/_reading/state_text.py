"""Reading a state from text: an ontic state, a tableau, stabilizers or a unitary circuit."""

import re
from typing import NamedTuple

import numpy as np

from ontiq._model import OnticState, Pauli, Paulis, Table, excerpt, parse_pauli
from ontiq._native import STATE_QUBITS
from ontiq._program import CODE, DETECT, END, GATE, NAME, ROTATE, Program
from ontiq._sampling import prepare, run

from .circuits import load, parse
from .tableaux import complete
from .text import Source

_WRAPPING = re.compile(r"""(?:stim\.)?PauliString\(|[\[\](),"'\u201c\u201d\u2018\u2019]""", re.I)
_PAULI_START = re.compile(r"[-+].*|[IXYZ_]+|[IXYZ]\d+(\*.*)?", re.I)
_REPR = re.compile(
    r"(?:stim\.)?Tableau\.from_conjugated_generators\s*\(\s*xs\s*=\s*\[([^\]]*)\]\s*,"
    r"\s*zs\s*=\s*\[([^\]]*)\]\s*,?\s*\)",
    re.I,
)
_SYMBOL = re.compile(r"(?<=[;,])([-+]?)([a-h]\d*)(?=[IXYZ_])")


class ParsedState(NamedTuple):
    """A basis, and whether its conjugate signs are hidden values or yet to be tossed."""

    table: Table
    is_ontic: bool


def read_state(
    source: Source, allow_redundant: bool = False, allow_underconstrained: bool = False
) -> ParsedState:
    """Tell the form from the text's first line, and read it. Nothing is evaluated."""
    bare = source._replace(text=re.sub("#.*", "", source.text))
    body = bare.text.strip()
    if not body:
        raise source.error("there is no state, tableau, stabilizer or circuit here")
    if body.startswith("{"):
        return _ontic_state(bare)
    if body.startswith("+-"):
        return ParsedState(_printed_tableau(bare), False)
    if re.match(r"(stim\.)?Tableau\b", body, re.I):
        return ParsedState(_tableau_repr(bare), False)
    first = _WRAPPING.sub(" ", body).strip().partition("\n")[0].split()
    if all(_PAULI_START.fullmatch(word) for word in first):
        paulis = _paulis(bare, 0, len(bare.text))
        try:
            return ParsedState(complete(paulis, allow_redundant, allow_underconstrained), False)
        except ValueError as error:
            raise source.error(error) from None
    return ParsedState(_unitary(source), False)


def _ontic_state(source: Source) -> ParsedState:
    """Letters as the conjugate signs, as in `{ZI,IZ;aXI,bIX}`, make it a quantum state."""
    head, mark, conjugates = "".join(source.text.split()).partition(";")
    symbols = [found[2] for found in _SYMBOL.finditer(mark + conjugates)]
    try:
        state = OnticState.parse(head + _SYMBOL.sub(r"\1", mark + conjugates))
        if symbols and len(set(symbols)) != state.num_qubits:
            raise ValueError("give every conjugate element its own letter as a sign, or none")
    except ValueError as error:
        raise source.error(error) from None
    return ParsedState(state._table, not symbols)


def _paulis(source: Source, start: int, stop: int) -> list[Pauli]:
    paulis = []
    lines = _WRAPPING.sub(" ", source.text[start:stop]).split("\n")
    for number, line in enumerate(lines, source.line_at(start)):
        for word in line.split():
            try:
                paulis.append(parse_pauli(word.upper() if word.islower() else word))
            except ValueError as error:
                raise source.error(error, number) from None
    return paulis


def _basis(source: Source, xs: list[Pauli], zs: list[Pauli]) -> Table:
    count = len(xs)
    try:
        STATE_QUBITS.check(count)
        if len(zs) != count or any(pauli.length != count for pauli in xs + zs):
            raise ValueError(f"a tableau with {count} xs needs {count} zs, all on {count} qubits")
        rows = [pauli for pair in zip(zs, xs, strict=True) for pauli in pair]
        return Table.from_basis(Paulis.from_list(rows, count))
    except ValueError as error:
        raise source.error(error) from None


def _tableau_repr(source: Source) -> Table:
    start = len(source.text) - len(source.text.lstrip())
    found = _REPR.fullmatch(source.text.rstrip(), start)
    if not found:
        form = "stim.Tableau.from_conjugated_generators(xs=[...], zs=[...])"
        raise source.error(f"expected {form} and nothing else", source.line_at(start))
    return _basis(source, _paulis(source, *found.span(1)), _paulis(source, *found.span(2)))


def _printed_tableau(source: Source) -> Table:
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
    return _basis(source, columns[0::2], columns[1::2])


def _check_unitary(program: Program) -> None:
    STATE_QUBITS.check(program.width)
    codes = program.ops[:, CODE]
    allowed = (codes == GATE) | (codes == ROTATE) | ((codes >= DETECT) & (codes <= END))
    if not allowed.all():
        name = program.names[program.origins[np.argmin(allowed), NAME]]
        raise ValueError(f"this {name} is not unitary, so the circuit has no tableau")


def _unitary(source: Source) -> Table:
    width = min(parse(source).num_qubits, STATE_QUBITS.most)
    program = load(source, held=width, check=_check_unitary)
    table = prepare(program)
    run(program, table)
    return table
