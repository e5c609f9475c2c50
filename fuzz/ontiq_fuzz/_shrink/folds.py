"""Moves for a failure that needs many qubits or measurements, which deleting leaves long."""

from collections.abc import Iterator

from .._circuits import CLOSE, Line, circuit_of, lookback

_MANY = 16
_LONGEST_PERIOD = 12


def plain_patterns(lines: list[Line]) -> Iterator[list[Line]]:
    """As many results or qubits, all 1 or all random. Often only the count matters."""
    circuit = circuit_of(lines)
    if circuit.num_measurements > _MANY:
        loop = Line("REPEAT", (str(circuit.num_measurements),))
        flip, toss, measure = (Line(name, ("0",)) for name in ("X", "H", "M"))
        yield [flip, loop, measure, CLOSE]
        yield [loop, toss, measure, CLOSE]
    if circuit.num_qubits > _MANY:
        qubits = tuple(map(str, range(circuit.num_qubits)))
        yield from ([Line(name, qubits), Line("M", qubits)] for name in ("X", "H"))


def gathered(lines: list[Line]) -> Iterator[list[Line]]:
    """With the lines of one instruction joined, in the place of the first or of the last."""
    if CLOSE in lines:
        return
    places: dict[Line, list[int]] = {}
    for at, line in enumerate(lines):
        gate = line.gate
        if (gate.is_single_qubit_gate or gate.is_two_qubit_gate) and not lookback(line.words):
            places.setdefault(line.on([]), []).append(at)
    for head, some in places.items():
        joined, others = head.on(lines[at].words for at in some), {*some}
        for home in (some[0], some[-1]) if len(some) > 1 else ():
            rest = (at for at in range(len(lines)) if at == home or at not in others)
            yield [joined if at == home else lines[at] for at in rest]


def rolled(lines: list[Line]) -> Iterator[list[Line]]:
    """With lines that repeat as a loop: as they are, and with every qubit taken for the first."""
    if CLOSE in lines:
        return
    alone = [line.renumbered(lambda _: 0) for line in lines]
    pairs = any(line.gate.is_two_qubit_gate or "*" in "".join(line.words) for line in lines)
    for some in [lines] if pairs else [lines, alone]:
        looped, at = [], 0
        while at < len(some):
            turns, period = max(
                ((_turns(some, at, size), size) for size in range(1, _LONGEST_PERIOD + 1)),
                key=lambda run: (run[0] - 1) * run[1],
            )
            body = some[at : at + period]
            if (turns - 1) * period > 2:
                looped += [Line("REPEAT", (str(turns),)), *body, CLOSE]
                at += turns * period
            else:
                looped.append(some[at])
                at += 1
        if CLOSE in looped:
            yield looped


def _turns(lines: list[Line], start: int, period: int) -> int:
    body, turns = lines[start : start + period], 1
    while lines[start + turns * period : start + (turns + 1) * period] == body:
        turns += 1
    return turns
