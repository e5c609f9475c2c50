"""Ways to delete or simplify a part of a circuit. Each lists its candidates, the boldest first."""

import re
from collections.abc import Iterator
from itertools import islice

from .._circuits import CLOSE, FEATURES, Case, Line, circuit_of, lines_of, on_qubits

_MOST_UNROLLED = 2000
_MOST_SPANS = 30

_Lines = list[Line]


def _with(lines: _Lines, index: int, line: Line | None) -> _Lines:
    return [*lines[:index], *filter(None, [line]), *lines[index + 1 :]]


def without_loops(lines: _Lines) -> Iterator[_Lines]:
    """With each body once, or unrolled."""
    if CLOSE in lines:
        yield [line for line in lines if line.name != "REPEAT" and line != CLOSE]
        if (case := Case(circuit_of(lines))).length <= _MOST_UNROLLED:
            yield lines_of(case.circuit.flattened())


def _spans(count: int) -> Iterator[tuple[int, int]]:
    """Halves, then quarters and so on down to single items, each from the end first."""
    size = count
    while size > 1 or size == count == 1:
        size = (size + 1) // 2
        yield from ((max(0, stop - size), stop) for stop in range(count, 0, -size))
        if count == 1:
            return


def fewer_kinds(lines: _Lines) -> Iterator[_Lines]:
    """Less all lines of one instruction."""
    for name in sorted({line.name for line in lines} - {"REPEAT", CLOSE.name}):
        yield [line for line in lines if line.name != name]


def fewer_qubits(lines: _Lines) -> Iterator[_Lines]:
    """Less all that acts on some qubits: the last few of any number, and then large spans."""
    qubits = sorted({qubit for line in lines for qubit in line.qubits})
    count = len(qubits)
    ends = [(count - (count >> power), count) for power in range(1, count.bit_length())]
    for start, stop in [*ends, *islice(_spans(count), _MOST_SPANS)]:
        yield on_qubits(lines, {*qubits[:start], *qubits[stop:]}.__contains__)


def fewer_lines(lines: _Lines) -> Iterator[_Lines]:
    """Less a span of lines."""
    for start, stop in _spans(len(lines)):
        yield lines[:start] + lines[stop:]


def fewer_targets(lines: _Lines) -> Iterator[_Lines]:
    """Less a span of one line's targets, or of one product's factors."""
    for index, line in enumerate(lines):
        groups = line.groups
        for start, stop in _spans(len(groups)) if len(groups) > 1 else ():
            yield _with(lines, index, line.on(groups[:start] + groups[stop:]))
        for place, word in enumerate(line.words):
            factors = word.split("*")
            for start, stop in _spans(len(factors)) if len(factors) > 1 else ():
                shorter = "*".join(factors[:start] + factors[stop:])
                yield _with(
                    lines, index, line.on([line.words[:place], [shorter], line.words[place + 1 :]])
                )


def fewer_turns(lines: _Lines) -> Iterator[_Lines]:
    """With one loop cut to a turn, or by a half, a quarter and so on."""
    for index, line in enumerate(lines):
        if line.name == "REPEAT":
            count = int(line.words[0])
            cuts = (count >> power for power in range(1, count.bit_length()))
            for fewer in sorted({1, *(count - cut for cut in cuts)} - {count}):
                yield _with(lines, index, line.on([[str(fewer)]]))


def plainer(lines: _Lines) -> Iterator[_Lines]:
    """With a feature taken off all lines or off one, a shorter tag, or the latest record."""
    for feature in FEATURES.values():
        plain = [feature.remove(line) for line in lines]
        yield [line for line in plain if line]
        yield from (_with(lines, at, line) for at, line in enumerate(plain) if line != lines[at])
    for index, line in enumerate(lines):
        letters = re.findall(r"\\.|.", line.tag)
        for start, stop in _spans(len(letters)) if len(letters) > 1 else ():
            yield _with(lines, index, line._replace(tag="".join(letters[:start] + letters[stop:])))
        if not line.gate.is_two_qubit_gate:
            continue
        words = [re.sub(r"rec\[-\d+", "rec[-1", word) for word in line.words]
        if all(words[at] != words[at + 1] for at in range(0, len(words), 2)):
            yield _with(lines, index, line.on([words]))


def lower_numbers(lines: _Lines) -> Iterator[_Lines]:
    """With the qubits numbered from 0."""
    found = sorted({qubit for line in lines for qubit in line.qubits})
    numbers = {old: new for new, old in enumerate(found)}
    yield [line.renumbered(numbers.__getitem__) for line in lines]
