"""Making a failing case small, by deleting and simplifying parts of it while it still fails."""

import re
import time
from collections.abc import Callable, Iterator

import stim

from ._case import Case, items_in, product_of, unrolled

_MOST_ATTEMPTS = 600
_MOST_SECONDS = 120


def shrink(case: Case, fails: Callable[[Case], bool]) -> Case:
    """A case that `fails`, from which nothing simple can be removed."""
    seen: set[str] = set()
    deadline = time.monotonic() + _MOST_SECONDS

    def better(candidates: Iterator[Case]) -> Case | None:
        for candidate in candidates:
            if len(seen) >= _MOST_ATTEMPTS or time.monotonic() > deadline:
                break
            key = f"{candidate.circuit}{candidate.initial}"
            if key not in seen:
                seen.add(key)
                if _is_valid(candidate.circuit) and fails(candidate):
                    return candidate
        return None

    moves = [_without_initial, _without_loops, _fewer_lines, _fewer_targets, _plainer]
    while True:
        before = case
        for move in moves:
            while smaller := better(move(case)):
                case = smaller
        if case is before:
            return case


def size_of(case: Case) -> int:
    """The number of instructions."""
    return sum(1 for _ in items_in(case.circuit))


def _is_valid(circuit: stim.Circuit) -> bool:
    """No record is used before it is made, and every product is Hermitian."""
    made = 0
    for _, instruction in unrolled(circuit):
        targets = instruction.targets_copy()
        if any(t.is_measurement_record_target and -t.value > made for t in targets):
            return False
        made += instruction.num_measurements
        for group in instruction.target_groups() if "PP" in instruction.name else ():
            if product_of(instruction.name, group).sign.imag:
                return False
    return True


def _lines(circuit: stim.Circuit) -> list[str]:
    """The circuit's text, with probabilities in full."""
    lines = []
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            lines += [f"REPEAT {item.repeat_count} {{", *_lines(item.body_copy()), "}"]
        else:
            args = ",".join(repr(arg).removesuffix(".0") for arg in item.gate_args_copy())
            targets = re.sub(r"^\w+(\[[^\]]*\])?(\([^)]*\))?", "", str(item))
            lines.append(item.name + f"({args})" * bool(args) + targets)
    return lines


def text_of(circuit: stim.Circuit) -> str:
    """The circuit as a file that loses no digit."""
    return str(circuit) if stim.Circuit(str(circuit)) == circuit else "\n".join(_lines(circuit))


def _parsed(case: Case, lines: list[str]) -> Iterator[Case]:
    try:
        yield Case(stim.Circuit("\n".join(lines)), case.initial)
    except ValueError:
        return


def _without_initial(case: Case) -> Iterator[Case]:
    if case.initial is not None:
        yield Case(case.circuit)
        yield Case(case.prepared)


def _without_loops(case: Case) -> Iterator[Case]:
    if any(item.name == "REPEAT" for item in case.circuit):
        once = [line for line in _lines(case.circuit) if not line.startswith(("REPEAT", "}"))]
        yield from _parsed(case, once)
        yield Case(case.circuit.flattened(), case.initial)


def _spans(count: int) -> Iterator[tuple[int, int]]:
    """Halves, then quarters and so on down to single items, each from the end first."""
    size = count
    while size > 1 or size == count == 1:
        size = (size + 1) // 2
        yield from ((max(0, stop - size), stop) for stop in range(count, 0, -size))
        if count == 1:
            return


def _fewer_lines(case: Case) -> Iterator[Case]:
    lines = _lines(case.circuit)
    for start, stop in _spans(len(lines)):
        yield from _parsed(case, lines[:start] + lines[stop:])


def _fewer_targets(case: Case) -> Iterator[Case]:
    lines = _lines(case.circuit)
    for index, line in enumerate(lines):
        head, *words = line.split()
        if head in ("REPEAT", "}") or not words:
            continue
        step = 1 + stim.gate_data(head.partition("(")[0]).is_two_qubit_gate
        if len(words) == 1:
            parts, glue = words[0].split("*"), "*"
        else:
            parts, glue = [" ".join(words[i : i + step]) for i in range(0, len(words), step)], " "
        for start, stop in _spans(len(parts)) if len(parts) > 1 else ():
            shorter = f"{head} {glue.join(parts[:start] + parts[stop:])}"
            yield from _parsed(case, [*lines[:index], shorter, *lines[index + 1 :]])


def _plainer(case: Case) -> Iterator[Case]:
    """With no noise, no tags, or the qubits numbered from 0."""
    lines = _lines(case.circuit)
    if case.noiseless.circuit != case.circuit:
        yield case.noiseless
    if stim.Circuit("\n".join(lines)) != case.circuit:
        yield from _parsed(case, lines)
    qubit = re.compile(r"(?<=[ !XYZ])\d+")
    plain = [line.startswith(("REPEAT", "MPAD")) for line in lines]
    found = {
        n for line, skip in zip(lines, plain, strict=True) if not skip for n in qubit.findall(line)
    }
    numbers = {old: str(new) for new, old in enumerate(sorted(found, key=int))}
    if case.initial is None and any(old != new for old, new in numbers.items()):
        yield from _parsed(
            case,
            [
                line if skip else qubit.sub(lambda match: numbers[match[0]], line)
                for line, skip in zip(lines, plain, strict=True)
            ],
        )
