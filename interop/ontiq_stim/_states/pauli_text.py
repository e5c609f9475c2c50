"""Lists of Paulis in Stim's order, with qubit 0 on the left."""

import re

from ontiq._model import Pauli, excerpt, parse_pauli

from .._circuits import Source

_WRAPPING = r"""(?i)(?:stim\.)?PauliString\(|np\.str_\(|\b[SP]"|[\[\](),;"']"""
_WORD = r"(?i)[-+][IXYZ_\d*]*|[IXYZ_]+|[IXYZ]\d+(\*.*)?"


def starts_paulis(text: str) -> bool:
    """Whether the first line that holds more than brackets is meant as Paulis."""
    line = re.sub(_WRAPPING, " ", text).strip().partition("\n")[0]
    # After a sign, a slip is better named by the reader than answered with the list of forms.
    return bool(re.match(r"(?i)[-+]\s*[IXYZ_]", line)) or all(
        re.fullmatch(_WORD, word) for word in _words(line)
    )


def read_paulis(source: Source, start: int = 0, stop: int | None = None) -> list[Pauli]:
    """The Paulis in a stretch of the text."""
    paulis = []
    for number, word in numbered_words(source, start, stop):
        try:
            paulis.append(parse_pauli(word))
        except ValueError as error:
            raise source.error(error, number) from None
    return paulis


def numbered_words(source: Source, start: int, stop: int | None) -> list[tuple[int, str]]:
    """The text of each Pauli, after the number of its line."""
    text = source.text[start:stop]
    lines = [*enumerate(re.sub(_WRAPPING, ",", text).split("\n"), source.line_at(start))]
    rows = [(number, words) for number, line in lines if (words := _words(line.replace(",", " ")))]
    if _is_grid([words for _, words in rows]):
        rows = [(number, ["".join(words)]) for number, words in rows]
    else:
        _check_spaces(source, [(n, _words(cell)) for n, line in lines for cell in line.split(",")])
    for number, words in rows:
        if {"+", "-"} & {*words}:
            raise source.error("a sign stands alone here; write it before its Pauli", number)
    return [(n, word.upper() if word.islower() else word) for n, words in rows for word in words]


def _check_spaces(source: Source, cells: list[tuple[int, list[str]]]) -> None:
    """Refuse words with only spaces between them, if they could also be the parts of one Pauli."""
    cells = [(number, words) for number, words in cells if words]
    in_blocks = len(cells) > 1 and len({len(words) for _, words in cells}) == 1
    for number, words in cells:
        if all(word[0] in "+-" for word in words[1:]) or all("*" in word for word in words):
            continue
        bodies = [word.lstrip("+-") for word in words]
        if in_blocks or re.search(r"\d", "".join(bodies)) or max(map(len, bodies)) == 1:
            raise source.error(
                f"{excerpt(' '.join(words))} can be read in two ways; write one Pauli as X0*X1 or"
                " XX, and put commas between several",
                number,
            )


def _words(line: str) -> list[str]:
    """A space after a sign or around a `*` does not end a Pauli."""
    line = " ".join(line.split())
    return re.sub(r"(?<=[-+*]) (?=\w)| (?=\*)", "", line).split()


def _is_grid(rows: list[list[str]]) -> bool:
    """Whether each line is one Pauli with its letters apart, as textbooks and Cirq have them."""
    return len(rows) > 1 and all(
        len(words) == len(rows[0]) > 1 and len("".join(words).lstrip("+-")) == len(words)
        for words in rows
    )
