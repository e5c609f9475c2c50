"""A check matrix as text: CSV, columns with spaces or bars, or rows in brackets."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, pairwise

import numpy as np

from ontiq._model import excerpt
from ontiq._native import Bits

from .._circuits import Source
from .check_matrix import LAYOUT
from .matrix_header import cells_of, check_remark, check_unused, named_columns
from .pasted import check_closed

_BRACKETS = str.maketrans("(){}\"'", "[][]  ")
_NUMBER = r"(?:[-+]?\d[\d.e+-]*+|true|false)"
_NUMBERS = rf"""(?i)[\s\[({{|,;"']*+{_NUMBER}\W*+(?:$|{_NUMBER})"""
_ROW = r"\[([^\[\]]*)\]"
# A line above the rows that changes nothing: X | Z | sign, or Julia's name for the type.
_CAPTION = r"(?i)\W*x\W+z\W*+(?:signs?|phases?|[rsp])?\W*|\s*\d+.\d+ \w*Matrix.*:\s*"
_TOP = 5  # The lines among which a header is looked for; titles may come before it.


def starts_with_numbers(text: str) -> bool:
    """Whether the text starts as a row of a matrix does."""
    return bool(re.match(_NUMBERS, text.lstrip().partition("\n")[0]))


def starts_matrix(text: str) -> bool:
    """Whether one of the first two lines starts with numbers, or bits stand under a header."""
    top = [line for _, line in islice(_lines(text.translate(_BRACKETS)), _TOP)]
    return any(re.match(_NUMBERS, line) for line in top[:2]) or any(
        named_columns(line) and re.search(r"(?i)\b(?:\d|true|false)", under)
        for line, under in pairwise(top)
    )


def read_matrix(source: Source) -> Bits:
    """The bits, in the order X, Z, sign."""
    check_closed(source)
    rows: list[str] = []
    for number, text in _rows(source._replace(text=source.text.translate(_BRACKETS))):
        try:
            rows.append(_bits(text))
            if len(rows[-1]) != len(rows[0]):
                raise ValueError(f"this row has {len(rows[-1])} bits, and the first {len(rows[0])}")
        except ValueError as error:
            raise source.error(error, number) from None
    if not rows:
        raise source.error("the matrix has no rows")
    bits: Bits = np.frombuffer("".join(rows).encode(), np.uint8) == ord("1")
    return bits.reshape(len(rows), -1)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that hold more than rules and separators, each after its number."""
    return ((n, line) for n, line in enumerate(text.split("\n"), 1) if re.search(r"\w", line))


def _rows(source: Source) -> Iterator[tuple[int, str]]:
    """The text of each row, after the number of its first line."""
    lines = list(_lines(source.text))
    for index, (_, line) in enumerate(lines[:_TOP]):
        if columns := named_columns(line):
            for number, title in lines[:index]:
                check_remark(source, number, title)
            return _named_rows(source, line, columns, lines[index + 1 :])
        if re.match(_NUMBERS, line):
            break
    if lines and re.fullmatch(_CAPTION, lines[0][1]):
        source = source._replace(text=source.text.replace(lines.pop(0)[1], "", 1))
    return _bracketed_rows(source) if "[" in source.text else _plain_rows(source, lines)


def _named_rows(
    source: Source, header: str, columns: list[int], lines: list[tuple[int, str]]
) -> Iterator[tuple[int, str]]:
    names = cells_of(header, header)
    rows = [cells_of(line, header) for _, line in lines]
    for (number, _), cells in zip(lines, rows, strict=True):
        cells += [""] * (len(names) - len(cells))
        if any(cells[len(names) :]):
            raise source.error("this row has more cells than the header has names", number)
        for index in columns:
            if not cells[index]:
                raise source.error(f"the cell under {excerpt(names[index])} is empty", number)
        yield number, " ".join(cells[index] for index in columns)
    for index in sorted(set(range(len(names))) - set(columns)):
        check_unused(source, names[index], index == 0, [cells[index] for cells in rows])


def _bracketed_rows(source: Source) -> Iterator[tuple[int, str]]:
    outline = re.sub(r"[\s,;]", "", re.sub(_ROW, "\0", source.text))
    if not re.fullmatch(r"\0+|\[\0+\]", outline):
        cause = "expected one matrix, with X and Z side by side, and nothing else"
        raise source.error(cause, source.first_line)
    number, counted = 1, 0
    for found in re.finditer(_ROW, source.text):
        number += source.text.count("\n", counted, found.start())
        counted = found.start()
        if outline != "\0":  # NumPy wraps a long row, so only its bracket ends it.
            yield number, found[1]
            continue
        for offset, line in enumerate(found[1].split("\n")):  # As MATLAB and Julia take it.
            yield from ((number + offset, row) for row in line.split(";") if row.strip())


def _plain_rows(source: Source, lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    first = None
    for number, line in lines:
        line = line.rstrip(",; \t")
        if ";" in line and ("," in line or (len(lines) == 1 and re.search(r"\w\s+\w", line))):
            raise source.error(
                "this can be read in two ways, as a ; may end a row or a cell;"
                " put each row on its own line, with one kind of separator",
                number,
            )
        empty = [index for index, cell in enumerate(re.split("[,;]", line)) if not cell.strip()]
        first = empty if first is None else first
        if empty != first:
            raise source.error("this row and the first leave different cells empty", number)
        yield number, line.replace(";", "|")


def _bits(row: str) -> str:
    """A row as 0s and 1s. Bars, and spaces between runs of bits, must fall between its parts."""
    parts = [re.sub("[,;]", " ", part).split() for part in row.split("|")]
    spelled = {word: _spelled(word) for word in dict.fromkeys(chain(*parts))}
    if any(len(bits) > 1 for bits in spelled.values()):
        runs = [spelled[word] for words in parts for word in words]
    else:
        runs = ["".join(map(spelled.__getitem__, words)) for words in parts if words]
    widths = [len(run) for run in runs]
    count = sum(widths) // 2
    if not count:
        raise ValueError(f"{excerpt(row.strip())} is too short; {LAYOUT}")
    if max(widths) > 1 and not set(np.cumsum(widths).tolist()) <= {count, 2 * count, sum(widths)}:
        shown = excerpt(" | ".join(map(str, widths)))
        cause = "which could be read in more than one way"
        raise ValueError(f"this row has parts of {shown} bits, {cause}; {LAYOUT}")
    return "".join(runs)


def _spelled(word: str) -> str:
    if not word.strip("01"):
        return word
    if word.lower() in ("false", "true"):
        return "01"[word.lower() == "true"]
    with suppress(ValueError):
        if word[0].isdigit() and float(word) in (0, 1):  # Not +1, which would be taken for minus.
            return "01"[float(word) == 1]
    raise ValueError(f"{excerpt(word)} is not 0 or 1; {LAYOUT}")
