"""A finished trace, and how it looks in a terminal and in a notebook."""

import html
from collections.abc import Callable, Iterator
from typing import NamedTuple

SHOWN = 12  # A state with more qubits is elided.
_LONGEST = 24


class TraceStep(NamedTuple):
    """What was done and the contexts after it. The other fields are for a measurement."""

    action: str
    measurement_context: tuple[str, ...]
    conjugate_context: tuple[str, ...]
    record: int | None = None
    outcome: str | None = None
    expansion: str | None = None
    case: str | None = None
    pivot: int | None = None
    coin: str | None = None

    @property
    def state(self) -> str:
        """Both contexts as `{+ZI,+IZ;aXI,bIX}`."""
        return f"{{{','.join(self.measurement_context)};{','.join(self.conjugate_context)}}}"

    def notes(self) -> list[str]:
        """Steps A, B and C in words."""
        if self.outcome is None:
            return []
        name = "v" if self.record is None else f"m{self.record}"
        notes = [f"A: {self.expansion}, so {name} = {self.outcome}"]
        if self.case:
            notes.append(f"B: case {self.case}, pivot {self.pivot}; C: coin {self.coin}")
        return notes


class Trace(NamedTuple):
    """The steps of one run, its record, and the qubit that each letter of a Pauli is on."""

    steps: tuple[TraceStep, ...]
    outcomes: tuple[str, ...]
    qubits: tuple[int, ...]

    def text(self, color: bool = False) -> str:
        """The whole trace. What a step changed is in colour, or else has `^` under it.

        >>> from ontiq_stim import trace
        >>> print(trace("H 0", symbolic=True).text())
        start
            {+Z;aX}
        H 0
            {+X;aZ}
             ^^ ^^
        outcomes: none
        """
        lines = self._heading()
        for step, pieces in self._states():
            lines += [step.action, *(f"    {note}" for note in step.notes())]
            if color:
                lines.append("    " + _marked(pieces, str, "\x1b[1;33m", "\x1b[0m"))
                continue
            lines.append("    " + _marked(pieces, str, "", ""))
            carets = "".join(" ^"[changed] * len(text) for text, changed in pieces).rstrip()
            lines += [f"    {carets}"] if carets else []
        return "\n".join([*lines, self._summary()])

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        cell = '<td style="text-align:left;font-family:monospace">{}</td>'.format
        rows = [
            cell(html.escape(step.action))
            + cell("<br>".join(map(html.escape, step.notes())))
            + cell(_marked(pieces, html.escape, "<mark>", "</mark>"))
            for step, pieces in self._states()
        ]
        caption = html.escape("; ".join([*self._heading(), self._summary()]))
        return f"<table><caption>{caption}</caption><tr>{'</tr><tr>'.join(rows)}</tr></table>"

    def _heading(self) -> list[str]:
        renumbered = 0 < len(self.qubits) <= SHOWN and self.qubits[-1] >= len(self.qubits)
        return [f"letters are on qubits {' '.join(map(str, self.qubits))}"] * renumbered

    def _summary(self) -> str:
        return f"outcomes: {', '.join(self.outcomes) or 'none'}"

    def _states(self) -> Iterator[tuple[TraceStep, list[tuple[str, bool]]]]:
        """Each step with its state in pieces, and whether the step changed each."""
        for before, step in zip(self.steps[:1] + self.steps, self.steps, strict=False):
            m = _pieces("M", before.measurement_context, step.measurement_context)
            c = _pieces("C", before.conjugate_context, step.conjugate_context)
            yield step, [("{", False), *m, (";", False), *c, ("}", False)]


def _pieces(letter: str, old: tuple[str, ...], new: tuple[str, ...]) -> list[tuple[str, bool]]:
    items = [(text, text != was) for text, was in zip(new, old, strict=True)]
    if len(items) > SHOWN:
        changed = [index for index, item in enumerate(items) if item[1]]
        items = [
            (f"{letter}_{index}={_clipped(new[index])}", bool(changed))
            for index in changed[:3] or [0]
        ]
        items.append((f"...({len(changed) - 3} more changed)" if changed[3:] else "...", False))
    return [piece for item in items for piece in ((",", False), item)][1:]


def _clipped(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."


def _marked(pieces: list[tuple[str, bool]], escape: Callable[[str], str], on: str, off: str) -> str:
    return "".join(on + escape(text) + off if mark else escape(text) for text, mark in pieces)
