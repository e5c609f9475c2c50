"""Reading circuits: Stim parses them, kept from what would crash it, and errors get a line."""

import os
import re
from collections.abc import Callable
from typing import TypeAlias, TypeVar

import stim

from ontiq._model import excerpt
from ontiq._native import LimitError, limits, wrong_kind
from ontiq._program import LossRules, Program

from .._names import printable
from .dialects import dialect_of
from .lowering import lower
from .memo import printed
from .source_text import Source, outside_tags

CircuitLike: TypeAlias = stim.Circuit | str | os.PathLike[str] | Source

# Finding a line lowers the text many times over, and a limit has to be refused within seconds.
_LONGEST_SEARCHED = 1 << 20

_T = TypeVar("_T")

_BRACES = r"\[[^\]\n]*|#[^\n]*|([{}])"  # Outside tags and comments.


def parse(source: Source) -> stim.Circuit:
    """Stim's reading of a circuit."""
    return parse_with(_stim_parse, source, "REPEAT")


def parse_with(parser: Callable[[str], _T], source: Source, loop: str) -> _T:
    """What one of Stim's parsers makes of the text. `loop` is its word for a block."""
    if source.text.count("{") > limits.NESTING.most:
        _open_blocks(source)
    try:
        return parser(source.text)
    except (ValueError, IndexError) as error:
        line = source.first_failing_line(lambda start: parser(_closed(start)))
        if line is None:
            line = source.line_at(_open_blocks(source)[-1])
            raise source.error(f"this {loop} block has no closing }}", line) from None
        raise source.error(
            _explain(source.text.split("\n")[line - 1].strip(), error), line
        ) from None


def load(
    circuit: CircuitLike,
    held: int = 0,
    without_noise: bool = False,
    check: Callable[[Program], None] = lambda program: None,
    loss: LossRules | None = None,
) -> Program:
    """Lower a circuit, text or file. `check` may refuse the result with a `ValueError`."""

    def attempt(parsed: stim.Circuit, warn: bool) -> Program:
        program = lower(parsed.without_noise() if without_noise else parsed, held, warn, loss)
        program.check_history(0)
        check(program)
        return program

    if isinstance(circuit, stim.Circuit):
        if not loss:
            return attempt(circuit, True)
        source, parsed = Source.of(printed(circuit)), circuit
    else:
        parsed = parse(source := as_source(circuit))
    try:
        return attempt(parsed, True)
    except ValueError as error:
        if isinstance(error, LimitError) and len(source.text) > _LONGEST_SEARCHED:
            raise source.error(error) from None
        line = source.first_failing_line(lambda start: attempt(_stim_parse(_closed(start)), False))
        raise source.error(error, line) from None


def as_source(circuit: object) -> Source:
    """The text of a circuit that is not yet parsed."""
    if isinstance(circuit, Source):
        return circuit
    if isinstance(circuit, str | os.PathLike):
        return Source.of(circuit)
    raise wrong_kind("a circuit is a stim.Circuit, text or a pathlib.Path", circuit)


def starts_circuit(line: str) -> bool:
    """Whether a line is meant as an instruction, of Stim's or of a dialect that we can name."""
    found = re.match(r"(?i)(\w+)(?:[\[(]|\s*$|\s+(?:[\d!]|[XYZ]\d|rec\[|sweep\[))", line)
    names = (name for gate in stim.gate_data().values() for name in gate.aliases)
    return bool(found and found[1].upper() in names) or dialect_of(line[:200]) is not None


def _open_blocks(source: Source) -> list[int]:
    """Where the blocks start that the text leaves open. Refuses nesting past the limit."""
    opened: list[int] = []
    for found in re.finditer(_BRACES, source.text):
        if found[1] == "{":
            opened.append(found.start())
            try:
                limits.NESTING.check(len(opened))
            except LimitError as error:
                raise source.error(error, source.line_at(found.start())) from None
        elif found[1] and opened:
            opened.pop()
    return opened


def _stim_parse(text: str) -> stim.Circuit:
    """Stim takes either case, except in these two words."""
    if "REC[" in text or "SWEEP[" in text:
        text = outside_tags(
            text, lambda part: part.replace("REC[", "rec[").replace("SWEEP[", "sweep[")
        )
    return stim.Circuit(text)


def _closed(start: str) -> str:
    """The first lines of a text, with their blocks closed."""
    return start + "}\n" * (len(_open_blocks(Source(start))) if "{" in start else 0)


def _explain(line: str, error: Exception) -> str:
    if reason := dialect_of(line):
        return f"{excerpt(line)}: {reason}"
    if isinstance(error, UnicodeDecodeError):  # Stim quoted part of a character.
        return f"{excerpt(line)}: only comments and tags may hold characters outside ASCII"
    return f"{excerpt(line)}: {printable(' '.join(str(error).split())[:300])}"
