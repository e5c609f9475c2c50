"""Reading a `stim.Circuit` as it runs, and the products that it measures."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import stim

BASES = {"M": "Z", "MR": "Z", "R": "Z"} | {
    prefix + letter: letter for prefix in ("M", "MR", "R") for letter in "XY"
}
BASES |= {f"M{letter}{letter}": letter for letter in "XYZ"}


class Place(NamedTuple):
    """Where an instruction is executed, as `ontiq.Fault` gives it."""

    offset: tuple[int, ...] = ()
    iteration: tuple[int, ...] = ()


def unrolled(
    circuit: stim.Circuit,
    within: Place = Place(),  # noqa: B008
) -> Iterator[tuple[Place, stim.CircuitInstruction]]:
    """Each execution of an instruction, in order."""
    for index, item in enumerate(circuit):
        offset = (*within.offset, index)
        if isinstance(item, stim.CircuitRepeatBlock):
            body = item.body_copy()
            for turn in range(item.repeat_count):
                yield from unrolled(body, Place(offset, (*within.iteration, turn)))
        else:
            yield Place(offset, within.iteration), item


def items_in(circuit: stim.Circuit) -> Iterator[stim.CircuitInstruction | stim.CircuitRepeatBlock]:
    """Each instruction and block once, as written."""
    for item in circuit:
        yield item
        if isinstance(item, stim.CircuitRepeatBlock):
            yield from items_in(item.body_copy())


def length_of(circuit: stim.Circuit) -> int:
    """About how many instructions and targets a run executes."""
    total, turns = 0, [1]
    for line in str(circuit).split("\n"):
        if line.endswith(" {"):
            turns.append(turns[-1] * int(line.split()[-2]))
        elif line.strip() == "}":
            turns.pop()
        else:
            total += turns[-1] * (1 + line.lstrip().count(" ") + line.count("*"))
    return total


def factors(name: str, group: list[stim.GateTarget]) -> list[tuple[str, int]]:
    """The letter and qubit of each factor of one measured or rotated product."""
    return [(BASES.get(name) or target.pauli_type, target.value) for target in group]


def is_inverted(group: list[stim.GateTarget]) -> bool:
    """Whether a product has an odd number of `!`."""
    return sum(target.is_inverted_result_target for target in group) % 2 == 1


def product_of(name: str, group: list[stim.GateTarget]) -> stim.PauliString:
    """One measured or rotated product, with its sign."""
    product = stim.PauliString(0) * (-1 if is_inverted(group) else 1)
    for letter, qubit in factors(name, group):
        product *= stim.PauliString(f"{letter}{qubit}")
    return product


def alone(
    name: str, group: list[stim.GateTarget], args: Sequence[float] = ()
) -> stim.CircuitInstruction:
    """The instruction that measures or resets just this product."""
    if name == "MPP":
        group = [part for target in group for part in (stim.target_combiner(), target)][1:]
    return stim.CircuitInstruction(name, group, args)
