"""Reading a state from text: telling its form, and handing it to the reader of that form."""

import re
from typing import NamedTuple

from ontiq._model import OnticState, Pauli, complete, excerpt, table_in
from ontiq._native import Bits, limits
from ontiq._program import Program
from ontiq._sampling import prepare, run_on
from ontiq._table import Table

from .._circuits import Source, load, parse, starts_circuit
from .check_matrix import stabilizers_of
from .matrix_header import check_remark, with_header
from .matrix_text import read_matrix, starts_matrix, starts_with_numbers
from .pasted import bare, check_cells, check_not_shortened, comment_lines
from .pauli_text import read_paulis, starts_paulis
from .qiskit_text import read_qiskit, starts_qiskit
from .tableau_text import read_printed_tableau, read_tableau_repr

_FORMS = (
    "stabilizers (+XX, -ZZ), a check matrix (1 1 | 0 0 | 0), a printed stim.Tableau, Qiskit's"
    " printed StabilizerState, PauliList or Clifford or its dict, a unitary Stim circuit (H 0),"
    " and an ontic state ({+Z;+X})"
)
_SYMBOL = r"(?<=[;,])([-+]?)([a-h]\d*)(?=[IXYZ_])"


class ParsedState(NamedTuple):
    """A basis, and whether its conjugate signs are hidden values or yet to be tossed."""

    table: Table
    is_ontic: bool


def read_state(
    source: Source, allow_redundant: bool = False, allow_underconstrained: bool = False
) -> ParsedState:
    """Tell the form from the text's start, and read it. Nothing is evaluated."""
    pasted = bare(source)
    body = pasted.text.strip()
    if not body:
        check_cells(source)
        raise source.error("there is no state, tableau, stabilizer or circuit here")
    line, _, rest = body.partition("\n")
    # X alone is a stabilizer, and a line above numbers is a header, even one that starts with R.
    if starts_circuit(line) and not (starts_paulis(line) or starts_with_numbers(rest)):
        return ParsedState(_prepared_by(pasted), False)
    check_cells(source)
    check_not_shortened(pasted)
    if re.match(r"""\{(?!\s*["'{])""", body) and not starts_qiskit(body):
        return _ontic_state(pasted)
    found = _quantum_state(pasted, body, comment_lines(source))
    if isinstance(found, Table):
        return ParsedState(found, False)
    try:
        paulis = found if isinstance(found, list) else stabilizers_of(found)
        return ParsedState(complete(paulis, allow_redundant, allow_underconstrained), False)
    except ValueError as error:
        raise source.error(error) from None


def _quantum_state(
    source: Source, body: str, comments: dict[int, str]
) -> Table | list[Pauli] | Bits:
    """A whole basis, stabilizers or a check matrix, whichever the form holds."""
    if body.startswith("+-"):
        return read_printed_tableau(source)
    if re.match(r"(stim\.)?Tableau\b", body, re.I):
        return read_tableau_repr(source)
    if starts_qiskit(body):
        return read_qiskit(source)
    headed, remarks = with_header(source, comments)
    if starts_matrix(headed.text):
        for number, remark in remarks.items():
            check_remark(source, number, remark)
        return read_matrix(headed)
    if starts_paulis(body):
        return read_paulis(source)
    if not source.name and re.fullmatch(r"[\w/\\:~. -]+\.[a-z]+", body):
        raise source.error("a string is read as a state's text; give a file as a pathlib.Path")
    line = excerpt(body.partition("\n")[0])
    raise source.error(f"{line} starts no known form; the forms are {_FORMS}", source.first_line)


def _ontic_state(source: Source) -> ParsedState:
    """Letters as the conjugate signs, as in `{ZI,IZ;aXI,bIX}`, make it a quantum state."""
    head, mark, conjugates = "".join(source.text.split()).partition(";")
    symbols = [found[2] for found in re.finditer(_SYMBOL, mark + conjugates)]
    try:
        state = OnticState.parse(head + re.sub(_SYMBOL, r"\1", mark + conjugates))
        if symbols and len(set(symbols)) != state.num_qubits:
            raise ValueError("give every conjugate element its own letter as a sign, or none")
    except ValueError as error:
        raise source.error(error) from None
    return ParsedState(table_in(state), not symbols)


def _check_prepares(program: Program) -> None:
    limits.STATE_QUBITS.check(program.width)
    if name := program.first_not_preparing():
        raise ValueError(
            f"this {name} is not unitary, so the circuit has no tableau"
            " (a qubit may be reset only before its first gate)"
        )


def _prepared_by(source: Source) -> Table:
    width = min(parse(source).num_qubits, limits.STATE_QUBITS.most)
    program = load(source, held=width, check=_check_prepares)
    table = prepare(program)
    run_on(program, table)
    return table
