"""Text as people save it: the one place where files are decoded and tidied."""

import codecs
import os
import re
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ontiq._native import LimitError, limits
from ontiq._program import LookbackError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SPACES = "[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]"
_INVISIBLE = "\u200b\u2060\ufeff"
# A tag follows the name of an instruction, which starts a line or follows a brace.
_TAG = rf"(?m)((?:^|[{{}}])(?:[^\S\n]|[{_INVISIBLE}])*+[\w{_INVISIBLE}]++)(\[[^\]\n]*)"


class Source(NamedTuple):
    """Tidy text that ends in a newline, and the name of its file, if it has one."""

    text: str
    name: str = ""

    @classmethod
    def of(cls, given: str | os.PathLike[str]) -> "Source":
        """A string is the text itself; a path is read."""
        if isinstance(given, str):
            return cls(_tidy(given))
        with Path(given).open("rb") as file:
            return cls.read(file, str(given))

    @classmethod
    def read(cls, file: BinaryIO, name: str) -> "Source":
        """Decode a file."""
        return cls(_tidy(_decode(read_bytes(file))), name)

    def error(self, cause: str | Exception, line: int | None = None) -> ValueError:
        """An error that says where it is. Lines count from 1."""
        place = ", ".join([self.name] * bool(self.name) + [f"line {line}"] * bool(line))
        kind = type(cause) if isinstance(cause, LimitError | LookbackError) else ValueError
        return kind(f"{place}: {cause}" if place else str(cause))

    def line_at(self, index: int) -> int:
        """The line of a character."""
        return self.text.count("\n", 0, index) + 1

    @property
    def first_line(self) -> int:
        """The first line that is not blank."""
        return self.line_at(len(self.text) - len(self.text.lstrip()))

    def first_failing_line(self, attempt: Callable[[str], object]) -> int | None:
        """The fewest lines from the start on which `attempt` fails. Stim's errors name no line."""
        ends = [found.end() for found in re.finditer("\n", self.text)]

        def fails(end: int) -> bool:
            try:
                attempt(self.text[:end])
            except (ValueError, IndexError):
                return True
            return False

        index = bisect_left(ends, True, key=fails)
        return index + 1 if index < len(ends) else None


def read_bytes(file: BinaryIO) -> bytes:
    """All of a file, unless it is past the limit."""
    with suppress(OSError):
        limits.INPUT_BYTES.check(os.fstat(file.fileno()).st_size)
    parts: list[bytes] = []
    while part := file.read(1 << 24):
        parts.append(part)
        limits.INPUT_BYTES.check(sum(map(len, parts)))
    return b"".join(parts)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    even, odd = data[0:512:2], data[1:512:2]
    if 2 * odd.count(0) > len(odd) or 2 * even.count(0) > len(even):
        return data.decode("utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be", "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:  # A legacy code page. Only comments and tags can depend on which.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def outside_tags(text: str, change: Callable[[str], str]) -> str:
    """The text with `change` made to all but its tags, which are the user's own words."""
    parts = re.split(_TAG, text)
    return "".join(part if index % 3 == 2 else change(part) for index, part in enumerate(parts))


def _plain(text: str) -> str:
    if text.isascii():
        return text
    return re.sub(_SPACES, " ", re.sub(f"[{_INVISIBLE}]", "", text)).replace("\u2212", "-")


def _tidy(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if not text.isascii():
        text = outside_tags(text.encode(errors="replace").decode(), _plain)
    # Stim's parser takes all memory on a tag that is still open at the very end of the text.
    return text if text.endswith("\n") else text + "\n"
