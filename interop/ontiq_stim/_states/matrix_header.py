"""What the words around a check matrix say of its columns. None that may matter is passed over."""

import re

from ontiq._model import excerpt

from .._circuits import Source

_SIGN_NAMES = ("sign", "signs", "phase", "phases", "r", "s", "p")
_INDEX_NAMES = r"index|idx|id|row|line|number|no\.?|[ikn]|unnamed: 0"
_REMARK_NAMES = r"(?:note|comment|remark|name|label|description|source|generator|stabilizer)s?"
_SIGN_WORD = r"\(?[-+].*|true|false|plus|minus|pos(?:itive)?|neg(?:ative)?|odd|even|yes|no|.*\dj\)?"
# In a remark: X or Z with any index, or a word for the signs.
_MENTION = r"(?i)(?<![a-z])h?([xz])s?(?![a-z])[_\[]?([0-9]{0,9})|\b(?:sign|phase|parity)\w*(.*)"


def cells_of(line: str, header: str) -> list[str]:
    """A line's cells, split as its header is, or else by its own separator."""
    marks = sorted(",;\t", key=lambda mark: mark not in header)
    separator = next((mark for mark in marks if mark in line), None)
    return [cell.strip().lower() for cell in re.sub(r"[][|]", " ", line).split(separator)]


def named_columns(header: str) -> list[int]:
    """Where the X, Z and sign columns are, if the line names them, as x0,x1,z0,z1,sign does."""
    cells = cells_of(header, header)
    named = [index for index, cell in enumerate(cells) if cell]
    if len(named) > 2 and all(cells[index] == str(count) for count, index in enumerate(named)):
        return named  # pandas numbers the columns that have no names.
    halves: dict[str, list[tuple[int, int]]] = {"x": [], "z": []}
    for index in named:
        if found := re.fullmatch(r"([xz])[_ ]?([0-9]{1,9})", cells[index]):
            halves[found[1]].append((int(found[2]), index))
    x, z = sorted(halves["x"]), sorted(halves["z"])
    signs = [index for index in named if cells[index] in _SIGN_NAMES]
    qubits = [qubit for qubit, _ in x]
    in_a_run = qubits in (list(range(len(x))), list(range(1, len(x) + 1)))
    if not (x and in_a_run and qubits == [qubit for qubit, _ in z] and len(signs) < 2):
        return []
    return [index for _, index in x + z] + signs


def with_header(source: Source, comments: dict[int, str]) -> tuple[Source, dict[int, str]]:
    """Put back a comment that names the columns, as `numpy.savetxt` writes it. Gives the others."""
    lines, remarks = source.text.split("\n"), {}
    for number, comment in comments.items():
        names = re.sub(r"(?i)^\s*(?:columns?|header|order|layout|format)\s*[:=]", "", comment)
        if named_columns(names):
            lines[number - 1] = names
        else:
            remarks[number] = comment
    return source._replace(text="\n".join(lines)), remarks


def check_remark(source: Source, number: int, remark: str) -> None:
    """Refuse a comment or a title that may give another order of the columns, or the signs."""
    mentions = [*re.finditer(_MENTION, remark)]
    places = [(found[1].lower(), int(found[2] or 0)) for found in mentions if found[1]]
    is_usual = places == sorted(places)
    if mentions and not mentions[-1][1]:
        is_usual &= len(places) > 1 and not re.search(r"(?i)[-+\d]|\b[xz]", mentions[-1][3])
    if not is_usual:
        raise source.error(
            f"{excerpt(remark.strip())} may be about the columns, and can be read in two ways; name"
            " each column, as in x0 x1 z0 z1 sign, or else remove this line",
            number,
        )


def check_unused(source: Source, name: str, is_first: bool, cells: list[str]) -> None:
    """Refuse a column beside X, Z and the signs, unless it is empty, an index or plain remarks."""
    is_index = re.fullmatch(_INDEX_NAMES, name) or (is_first and not name)
    counts = ([*map(str, range(start, start + len(cells)))] for start in range(1 + bool(name)))
    if not any(cells) or (is_index and cells in counts):
        return
    if (
        not (is_index or re.fullmatch(_REMARK_NAMES, name))
        or any(re.fullmatch(_SIGN_WORD, cell) for cell in cells)
        or all(re.fullmatch(r"([0-3](\.0*)?)?", cell) for cell in cells)
    ):
        raise source.error(
            f"column {excerpt(name)} can be read in two ways; name it sign if it holds the signs,"
            " as 0 and 1, or else remove it"
        )
