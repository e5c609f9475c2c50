"""A circuit as a flat list of lines that can be edited, with every digit and tag kept."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import stim

_HEAD = re.compile(r"\w+(?:\[([^\]]*)\])?(?:\([^)]*\))?")
_QUBIT = re.compile(r"(?<![-\[\d])\d+")
_GATES = stim.gate_data()


class Line(NamedTuple):
    """An instruction, the head of a loop (whose one word is the count), or `CLOSE`."""

    name: str
    words: tuple[str, ...] = ()  # A product is one word.
    args: tuple[float, ...] = ()
    tag: str = ""  # As it is written, with Stim's escapes.

    def __str__(self) -> str:
        args = ",".join(repr(float(arg)).removesuffix(".0") for arg in self.args)
        head = self.name + f"[{self.tag}]" * bool(self.tag) + f"({args})" * bool(args)
        return " ".join([head, *self.words, *"{" * (self.name == "REPEAT")])

    @property
    def gate(self) -> stim.GateData:
        """What Stim knows of the instruction."""
        return _GATES["REPEAT" if self == CLOSE else self.name]

    @property
    def groups(self) -> list[tuple[str, ...]]:
        """The words that act together: pairs for a two-qubit gate, and otherwise each alone."""
        step = 1 + self.gate.is_two_qubit_gate
        return [self.words[at : at + step] for at in range(0, len(self.words), step)]

    @property
    def qubits(self) -> list[int]:
        """The qubit of each target that has one."""
        named = self.name not in ("REPEAT", "MPAD")
        return [*map(int, _QUBIT.findall(" ".join(self.words)))] if named else []

    def renumbered(self, number: Callable[[int], int]) -> "Line":
        """The same on other qubits."""
        if not self.qubits:
            return self
        return self.on([_QUBIT.sub(lambda old: str(number(int(old[0]))), w)] for w in self.words)

    def on(self, groups: Iterable[Sequence[str]]) -> "Line":
        """The same instruction with other targets."""
        return self._replace(words=tuple(word for group in groups for word in group))


CLOSE = Line("}")


def lines_of(circuit: stim.Circuit) -> list[Line]:
    """Every line, as written."""
    lines = []
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            tag = str(stim.CircuitInstruction("TICK", [], tag=item.tag))[5:-1]
            head = Line("REPEAT", (str(item.repeat_count),), (), tag)
            lines += [head, *lines_of(item.body_copy()), CLOSE]
        else:
            text = str(item)
            found = _HEAD.match(text)
            assert found
            words, args = text[found.end() :].split(), item.gate_args_copy()
            lines.append(Line(item.name, tuple(words), tuple(args), found[1] or ""))
    return lines


def circuit_of(lines: Iterable[Line]) -> stim.Circuit:
    """The inverse of `lines_of`. Stim joins neighbours that differ only in their targets."""
    return stim.Circuit("".join(f"{line}\n" for line in lines))


def is_same(one: stim.Circuit, other: stim.Circuit) -> bool:
    """Stim's `==` passes over the tags of loops, and its text over the seventh digit."""
    return bool(one == other) and str(one) == str(other)


def text_of(circuit: stim.Circuit) -> str:
    """The circuit as a file that loses no digit."""
    text = str(circuit)
    return text if stim.Circuit(text) == circuit else "\n".join(map(str, lines_of(circuit)))


def with_records_made(lines: Iterable[Line]) -> Iterator[tuple[Line, int]]:
    """Each line, and the records that there are when it is first executed."""
    made, loops = 0, []
    for line in lines:
        yield line, made
        if line.name == "REPEAT":
            loops.append((made, int(line.words[0])))
        elif line == CLOSE:
            before, count = loops.pop()
            made = before + count * (made - before)
        elif line.gate.produces_measurements:
            made += len(line.groups)


def lookback(words: Iterable[str]) -> int:
    """How far back these targets reach in the record."""
    return max((int(word[5:-1]) for word in words if word.startswith("rec")), default=0)


def is_valid(lines: Sequence[Line]) -> bool:
    """Loops are closed, no record is used before it is made, and every product is Hermitian."""
    depth = 0
    for line in lines:
        depth += (line.name == "REPEAT") - (line == CLOSE)
        if depth < 0 or ("PP" in line.name and not all(map(_is_hermitian, line.words))):
            return False
    return not depth and all(lookback(one.words) <= made for one, made in with_records_made(lines))


def _is_hermitian(product: str) -> bool:
    return not stim.PauliString(product.replace("!", "")).sign.imag
