"""A circuit as the single operations that it runs: counting them, cutting them, listing them."""

from collections.abc import Iterator, Sequence

import stim

from .lines import CLOSE, Line, lines_of

# Their targets make one operation together.
_WHOLE = ("DETECTOR", "OBSERVABLE_INCLUDE", "E", "ELSE_CORRELATED_ERROR")


def _pieces(lines: Sequence[Line]) -> Iterator[tuple[Line, Sequence[Line] | None]]:
    """Each outermost line, with its body if it is a loop."""
    depth = start = 0
    for at, line in enumerate(lines):
        if line.name == "REPEAT":
            start, depth = start if depth else at, depth + 1
        elif line == CLOSE:
            depth -= 1
            if not depth:
                yield lines[start], lines[start + 1 : at]
        elif not depth:
            yield line, None


def _groups(line: Line) -> list[tuple[str, ...]]:
    return [line.words] if line.name in _WHOLE or not line.words else line.groups


def operations_in(lines: Sequence[Line]) -> int:
    """How many a shot runs. Each qubit, pair or product of an instruction is one."""
    return sum(
        len(_groups(line)) if body is None else int(line.words[0]) * operations_in(body)
        for line, body in _pieces(lines)
    )


def first_operations(lines: Sequence[Line], most: int) -> list[Line]:
    """The start of the circuit, with at most so many."""
    kept: list[Line] = []
    for line, body in _pieces(lines):
        piece = [line] if body is None else [line, *body, CLOSE]
        if (count := operations_in(piece)) <= most:
            kept += piece
            most -= count
        elif body is None:
            return kept + [line.on(_groups(line)[:most])] * bool(most)
        elif turns := most // operations_in(body):
            return [*kept, line.on([[str(turns)]]), *body, CLOSE]
        else:
            return kept + first_operations(body, most)
    return kept


def flat_lines(circuit: stim.Circuit) -> list[str]:
    """A line of text for each operation."""

    def flat(lines: Sequence[Line]) -> Iterator[str]:
        for line, body in _pieces(lines):
            if body is None:
                head = str(line.on([]))
                yield from (" ".join((head, *group)) for group in _groups(line))
            else:
                yield from [*flat(body)] * int(line.words[0])

    return [*flat(lines_of(circuit))]


def flat_circuit(circuit: stim.Circuit) -> stim.Circuit:
    """An instruction for each operation. Stim joins like neighbours, except in a slice."""
    return stim.Circuit("".join(f"{line}\nTICK\n" for line in flat_lines(circuit)))[::2]
