"""A trace shows its steps, as text, in colour and as HTML."""

import html
import re
from itertools import pairwise

from ontiq import Trace

from ..trial import expect_equal

SPELLED_OUT = 12  # A wider state is elided, and its Paulis are written as `X0*Z5`.


def expect_shown(trace: Trace) -> None:
    """As text and as HTML: each action, its notes and its state, with what changed marked."""
    lines, cells = [], []
    for before, step in pairwise([trace.steps[0], *trace.steps]):
        name = "v" if step.record is None else f"m{step.record}"
        notes = [f"A: {step.expansion}, so {name} = {step.outcome}"] * (step.outcome is not None)
        notes += [f"B: case {step.case}, pivot {step.pivot}; C: coin {step.coin}"] * bool(step.case)
        m, c = (
            _shown("M", before.measurement_context, step.measurement_context),
            _shown("C", before.conjugate_context, step.conjugate_context),
        )
        state = f"{{{m};{c}}}"
        lines += [step.action, *(f"    {line}" for line in (*notes, state))]
        cells += [step.action, "<br>".join(notes), state.translate({1: "<mark>", 2: "</mark>"})]
    summary = f"outcomes: {', '.join(trace.outcomes) or 'none'}"
    found = trace.text(color=True).replace("\x1b[1;33m", "\1").replace("\x1b[0m", "\2")
    expected = "\n".join([*lines, summary])
    expect_equal(found[found.index("start") :], expected, "a trace in colour")
    expect_equal(found[: found.index("start")].split()[4:], _heading(trace), "a trace's heading")
    found = str(trace)
    plain = re.sub(r"(?m)^    \{.*", _underlined, expected)
    expect_equal(found[found.index("start") :], plain, "a trace as text")
    page = re.findall("(?s)<td.*?>(.*?)</td>", trace._repr_html_())
    expect_equal([*map(html.unescape, page)], cells, "a trace as HTML")


def _shown(letter: str, old: tuple[str, ...], new: tuple[str, ...]) -> str:
    """A context, or some of a wide one, with what changed between the bytes 1 and 2."""
    changed = [k for k, text in enumerate(new) if text != old[k]]
    texts = dict(enumerate(new))
    if len(new) > SPELLED_OUT:
        short = {
            k: new[k] if len(new[k]) <= 24 else f"{new[k][:21]}..." for k in changed[:3] or [0]
        }
        texts = {k: f"{letter}_{k}={text}" for k, text in short.items()}
        texts[-1] = "..." + f"({len(changed) - 3} more changed)" * (len(changed) > 3)
    return ",".join(f"\1{text}\2" if k in changed else text for k, text in texts.items())


def _underlined(line: re.Match[str]) -> str:
    pieces = re.split("[\1\2]", line[0])
    carets = "".join(" ^"[at % 2] * len(piece) for at, piece in enumerate(pieces)).rstrip()
    return "".join(pieces) + f"\n{carets}" * bool(carets)


def _heading(trace: Trace) -> list[str]:
    has_gaps = trace.qubits != tuple(range(len(trace.qubits)))
    return [*map(str, trace.qubits)] * (has_gaps and len(trace.qubits) <= SPELLED_OUT)
