"""Stim's other ways to write its sampling commands, turned into the way that argparse reads."""

import sys
from collections.abc import Sequence

from .._names import printable

_SWITCHES = (
    "--skip_reference_sample",
    "--skip_loop_folding",
    "--append_observables",
    "--prepend_observables",
)
_NUMBERS = {"--shots": "1", "--sample": "1", "--detect": "1", "--seed": "0"}  # With no value.
_FILES = ("--out", "--obs_out", "--err_out", "--replay_err_in")
_OTHERS = ("--in", *_FILES, *(f"{flag}_format" for flag in _FILES))
_RENAMED = {"sample": {"--frame0": "--skip_reference_sample"}, "detect": {}, "sample_dem": {}}


def respelled(argv: Sequence[str]) -> list[str]:
    """The same command line. What Stim would refuse is left for the parser to name."""
    words = list(argv)
    if words[:1] == ["help"] or (words[:1] == ["--help"] and words[1:2]):
        return [*words[1:2], "--help"]
    words = words[: words.index("--")] if "--" in words else words
    if words and words[0].startswith("-"):  # The command as a flag: --sample=N.
        flags = {word.partition("=")[0] for word in words}
        words = [name for name in _RENAMED if f"--{name}" in flags][:1] + words
    if not words or words[0] not in _RENAMED:
        return list(argv)
    command = words[0]
    values, rest = _stims_flags(command, words[1:])
    if (shots := values.pop(f"--{command}", None)) is not None:
        values.setdefault("--shots", shots)
    return [command, *(f"{f}={value}" if value else f for f, value in values.items()), *rest]


def _stims_flags(command: str, words: list[str]) -> tuple[dict[str, str], list[str]]:
    """The value of each of Stim's flags, which may be empty, and the words that are left."""
    values: dict[str, str] = {}
    rest = []
    while words:
        word = words.pop(0)
        flag, equals, value = word.partition("=")
        flag = _RENAMED[command].get(flag, flag)
        if flag not in (*_SWITCHES, *_NUMBERS, *_OTHERS):
            rest.append(word)
            continue
        if not equals and words and not _is_flag(words[0]):
            value = words.pop(0)
        if flag in _NUMBERS:
            value = _number(value) if value else _NUMBERS[flag]
        if values.setdefault(flag, value) != value:
            note = f"{flag} is given twice; as in Stim, the first counts: {values[flag]}"
            print(f"ontiq: warning: {printable(note)}", file=sys.stderr)
    return values, rest


def _is_flag(word: str) -> bool:
    return len(word) > 1 and word[0] == "-" and not word[1].isdigit()


def _number(text: str) -> str:
    """Without a sign that changes nothing."""
    if text[0] in "+-" and not text[1:].strip("0"):
        return "0"
    return text.removeprefix("+")
