"""Taking off what comes along when a state is copied from a terminal, a notebook or a script.

Lines keep their numbers, so that errors still name the right one.
"""

import re

from .._circuits import Source

_TYPOGRAPHY = str.maketrans("\u201c\u201d\u2018\u2019\u2013", "\"\"''-")
_AROUND = (
    r"#.*"
    r"|^[ \t]*(?:```|~~~|//|julia>).*"
    r"|^[ \t]*(?:>>>|In \[\d+\]:).*(?:\n[ \t]*\.\.\.[: ].*)*"  # A command, with its further lines.
    r"|^[ \t]*Out\[\d+\]:"
    r"|(^[ \t]*\w+\[[^\]\n]*\])"  # A gate and its tag stay, even if that has a #.
)
# Qiskit prints "Stabilizer = [...]", and that word is all that tells its order of qubits.
_ASSIGNMENT = r"\A\s*+(?!stabilizer\b|destab)[a-z_]\w*+[ \t]*="
_ARRAY = r"\b(?:np\.|numpy\.)?(?:array|matrix|tensor|GF)\((?=\s*\[)"
_ARRAY_END = r"(?<=\])(?:\s*,\s*\w+=[^,()]+)*\s*\)"
_CIRCUIT = r"""(?is)(\s*(?:stim\.)?Circuit\(\s*)r?('''|"{3}|['"])(.*?)\2[\s,]*\)\s*"""
_ERROR_CELL = r"#(?:NAME\?|N/A|(?:DIV/0|VALUE|REF|NUM|NULL|ERROR)!)"
_ELLIPSIS = "\\.\\.\\.|[\u2026\u22ee\u22ef\u22f1]"


def bare(source: Source) -> Source:
    """Without comments, prompts, code fences, a leading `name =`, `array()` and `Circuit()`."""
    text = re.sub(
        _AROUND, lambda found: found[1] or _newlines(found), source.text, flags=re.I | re.M
    )
    text = re.sub(_ASSIGNMENT, _newlines, text, flags=re.I)
    if found := re.fullmatch(_CIRCUIT, text):
        body = found[3].replace("\\n", "\n")
        text = "\n" * found[1].count("\n") + body + "\n" * (1 + text.count("\n", found.end(3)))
    text, arrays = re.subn(_ARRAY, "", text, flags=re.I)
    if arrays:
        text = re.sub(_ARRAY_END, _newlines, text, count=arrays)
    return source._replace(text=text if text.isascii() else text.translate(_TYPOGRAPHY))


def comment_lines(source: Source) -> dict[int, str]:
    """The text of each comment that has no row before it, by the number of its line."""
    pattern = r"(?i)(?:\s*Out\[\d+\]:)?(?:\s*[a-z_]\w*\s*=)?(?:[^\w#/]|[\w.]+\()*+(?:#+|//)(.*)"
    found = (re.match(pattern, line) for line in source.text.split("\n"))
    return {number: comment[1] for number, comment in enumerate(found, 1) if comment}


def _newlines(found: re.Match[str]) -> str:
    return "\n" * found[0].count("\n")


def check_cells(source: Source) -> None:
    """Refuse a spreadsheet's error value, which would pass for a comment. +XX becomes #NAME?."""
    if found := re.search(_ERROR_CELL, source.text):
        cause = f"a spreadsheet wrote {found[0]} in place of this cell"
        raise source.error(cause, source.line_at(found.start()))


def check_not_shortened(source: Source) -> None:
    """Refuse what NumPy, Qiskit or Julia shortened as they printed it."""
    if found := re.search(_ELLIPSIS, source.text):
        raise source.error(
            f'this was cut short with "{found[0]}" when it was printed; write all of it, as'
            " numpy.savetxt does for a matrix and Qiskit's print(clifford) for a state",
            source.line_at(found.start()),
        )


def check_closed(source: Source) -> None:
    """Refuse a text whose end was not copied."""
    if sum(map(source.text.count, "[({")) > sum(map(source.text.count, "])}")):
        last = source.line_at(len(source.text.rstrip()))
        raise source.error("this is cut short: it ends with a bracket still open", last)
