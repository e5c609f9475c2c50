"""Reading the list of causes that are reported but do not fail a run."""

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path

from ._causes import MANNERS, SCALES, Cause
from ._checks import CHECKS
from ._circuits import canonical

Known = str | os.PathLike[str] | Iterable[str]

_MOST_BYTES = 1 << 20
_NAMES = {*SCALES, *(name.replace(" ", "-") for name in CHECKS)}


def known_causes(known: Known | None) -> list[Cause]:
    """From a file or its lines: a cause on each, as a report prints it. `#` starts a comment."""
    place, lines = "known", known or ()
    if isinstance(lines, str | os.PathLike):
        place, lines = os.fspath(lines), _text_of(Path(lines)).splitlines()
    causes = []
    for number, line in enumerate(lines, 1):
        if not isinstance(line, str):
            raise TypeError(f"known is a path or lines of text, but has a {type(line).__name__}")
        if words := line.partition("#")[0].replace("\N{BYTE ORDER MARK}", "").split():
            try:
                causes.append(_cause(" ".join(words)))
            except ValueError as error:
                raise ValueError(f"{place}, line {number}: {error}") from None
    return [*dict.fromkeys(causes)]


def _text_of(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise ValueError(f"{path} is too large to be a list of known causes")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # As PowerShell writes.
    return data.decode("utf-16" if wide else "utf-8", "replace")


def _cause(text: str) -> Cause:
    found = re.fullmatch(f"({MANNERS}) ?: ?(.+)", text)
    if not found:
        raise ValueError(
            f"{text[:80]!r} is no cause; copy one from a report, such as 'wrong results: MRY'"
        )
    names = (name if name in _NAMES else canonical(name[:80]) for name in found[2].split())
    return Cause(found[1], frozenset(names))
