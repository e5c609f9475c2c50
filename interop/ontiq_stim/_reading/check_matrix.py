"""Check matrices: a row for each stabilizer, with its X bits, its Z bits and maybe a sign bit."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
from numpy.typing import ArrayLike

from ontiq._model import Pauli, excerpt
from ontiq._native import STATE_QUBITS, Bits

from .pasted import check_closed
from .text import Source

_LAYOUT = "a row has the X bits, as many Z bits, and maybe a sign: 0 for + and 1 for -"
_BRACKETS = str.maketrans("(){}\"'", "[][]  ")
_NUMBERS = r"""(?i)[\s\[({|,;"']*+(?:[-+]?\d|true|false)(?:true|false|[\W\de])*+"""
_ROW = r"\[([^\[\]]*)\]"
# The names of columns, in the one order that is read; or Julia's line above a matrix.
_HEADER = r"(?i)\W*+(?:x_?\d*+\W*+)++(?:z_?\d*+\W*+)++(?:signs?|phases?|[rsp])?\W*|.*Matrix.*:\s*"


def starts_matrix(text: str) -> bool:
    """Whether the first line of words, or the one under it, holds only numbers."""
    lines = (line for line in text.split("\n") if re.search(r"\w", line))
    return any(re.fullmatch(_NUMBERS, line) for line in islice(lines, 2))


def read_matrix(source: Source) -> Bits:
    """The bits of a matrix in CSV, with spaces or bars, or in brackets as NumPy prints it."""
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


def stabilizers_of(matrix: ArrayLike) -> list[Pauli]:
    """The rows of a check matrix, once it is known to be one."""
    try:
        given = np.asarray(matrix)
    except ValueError:
        raise ValueError("the rows of a check matrix must have one length") from None
    if given.ndim != 2 or given.shape[1] < 2:
        raise ValueError(f"a check matrix cannot have shape {given.shape}; {_LAYOUT}")
    count = given.shape[1] // 2
    STATE_QUBITS.check(count)
    bits = given == 1
    if len(wrong := np.argwhere(~bits & (given != 0))):
        row, column = wrong[0]
        value = excerpt(str(given[row, column]))
        raise ValueError(f"row {row}, column {column} is {value}, not 0 or 1; {_LAYOUT}")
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


def _rows(source: Source) -> Iterator[tuple[int, str]]:
    """The text of each row, after the number of its first line."""
    lines = source.text.split("\n")
    top = next((index for index, line in enumerate(lines) if re.search(r"\w", line)), 0)
    if re.fullmatch(_HEADER, lines[top]) or _counts_columns(lines[top]):
        lines[top] = ""
    source = source._replace(text="\n".join(lines))
    return _bracketed_rows(source) if "[" in source.text else _plain_rows(source)


def _counts_columns(line: str) -> bool:
    """Whether the line is 0, 1, 2 and so on, as pandas writes above a matrix."""
    words = re.split(r"[\s,;]+", line.strip())
    return len(words) > 2 and all(word == str(index) for index, word in enumerate(words))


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


def _plain_rows(source: Source) -> Iterator[tuple[int, str]]:
    first = None
    for number, line in enumerate(source.text.split("\n"), 1):
        if not re.search(r"\w", line):
            continue
        line = line.rstrip(",; \t")
        if ";" in line and re.search(r"[\w.][\s,]+\w", line):
            raise source.error(
                "this can be read in two ways, as a ; may end a row or a cell;"
                " put each row on its own line, with one kind of separator",
                number,
            )
        empty = [index for index, cell in enumerate(re.split("[,;]", line)) if not cell.strip()]
        first = empty if first is None else first
        if empty != first:
            raise source.error("this row and the first leave different cells empty", number)
        yield number, line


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
        raise ValueError(f"{excerpt(row.strip())} is too short; {_LAYOUT}")
    if max(widths) > 1 and not set(np.cumsum(widths).tolist()) <= {count, 2 * count, sum(widths)}:
        shown = excerpt(" | ".join(map(str, widths)))
        raise ValueError(f"this row has parts of {shown} bits, but {_LAYOUT}")
    return "".join(runs)


def _spelled(word: str) -> str:
    if not word.strip("01"):
        return word
    if found := re.fullmatch(r"(?i)(?:([01])\.0*(?:e[-+]0+)?|(true)|false)", word):
        return found[1] or ("1" if found[2] else "0")
    raise ValueError(f"{excerpt(word)} is not 0 or 1; {_LAYOUT}")
