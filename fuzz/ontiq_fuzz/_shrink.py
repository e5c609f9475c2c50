"""Making a failing case small, by deleting and simplifying parts of it while it still fails."""

import itertools
import re
import time
from collections.abc import Callable, Iterator

from ._circuits import (
    CLOSE,
    FEATURES,
    Case,
    Line,
    circuit_of,
    is_same,
    is_valid,
    items_in,
    lines_of,
    lookback,
    with_records_made,
)

_MOST_ATTEMPTS = 1500
_MOST_SECONDS = 30
_MOST_UNROLLED = 2000

_Lines = list[Line]


def shrink(case: Case, fails: Callable[[Case], bool]) -> Case:
    """A case that `fails`, from which nothing simple can be removed."""
    seen: set[int] = set()
    deadline = time.monotonic() + _MOST_SECONDS

    def better(candidates: Iterator[_Lines], start: int) -> tuple[Case, int] | None:
        """A move goes on from where it last worked, as what came before would fail again."""
        for place, lines in itertools.islice(enumerate(candidates), start, None):
            if len(seen) >= _MOST_ATTEMPTS or time.monotonic() > deadline:
                break
            lines = _within_reach(lines)
            if (key := hash(tuple(lines))) not in seen and is_valid(lines):
                seen.add(key)
                candidate = Case(circuit_of(lines), case.initial)
                if not is_same(candidate.circuit, case.circuit) and fails(candidate):
                    return candidate, place
        return None

    if case.initial is not None:
        case = next(filter(fails, (Case(case.circuit), Case(case.prepared))), case)
    moves = [_without_loops, _fewer_lines, _fewer_targets, _fewer_turns, _plainer, _lower_numbers]
    while True:
        before = case
        for move in moves:
            place = 0
            while smaller := better(move(lines_of(case.circuit)), place):
                case, place = smaller
        if case is before:
            return case


def size_of(case: Case) -> int:
    """The number of instructions."""
    return sum(1 for _ in items_in(case.circuit))


def _within_reach(lines: _Lines) -> _Lines:
    """A lookback past the first record becomes one to it, so that measurements can be deleted."""

    def near(word: str, made: int) -> str:
        return f"rec[-{made}]" if made and lookback([word]) > made else word

    try:
        pairs = [*with_records_made(lines)]
    except IndexError:  # A loop has lost its head.
        return lines
    return [
        line if line.gate.is_two_qubit_gate else line.on([near(w, made)] for w in line.words)
        for line, made in pairs
    ]


def _with(lines: _Lines, index: int, line: Line | None) -> _Lines:
    return [*lines[:index], *filter(None, [line]), *lines[index + 1 :]]


def _without_loops(lines: _Lines) -> Iterator[_Lines]:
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


def _fewer_lines(lines: _Lines) -> Iterator[_Lines]:
    for start, stop in _spans(len(lines)):
        yield lines[:start] + lines[stop:]


def _fewer_targets(lines: _Lines) -> Iterator[_Lines]:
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


def _fewer_turns(lines: _Lines) -> Iterator[_Lines]:
    for index, line in enumerate(lines):
        if line.name == "REPEAT":
            count = int(line.words[0])
            for fewer in sorted({1, count // 2, count * 7 // 8} - {0, count}):
                yield _with(lines, index, line.on([[str(fewer)]]))


def _plainer(lines: _Lines) -> Iterator[_Lines]:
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


def _lower_numbers(lines: _Lines) -> Iterator[_Lines]:
    """With the qubits numbered from 0."""
    found = sorted({qubit for line in lines for qubit in line.qubits})
    numbers = {old: new for new, old in enumerate(found)}
    yield [line.renumbered(numbers.__getitem__) for line in lines]
