"""The picture of an error rate: its curve against the noise, its budget, and its doubts."""

import io
import textwrap
import warnings
from pathlib import Path
from typing import Any

from ontiq._rates import ErrorRate

from .._names import printable

try:
    from matplotlib.figure import Figure
except ImportError:
    raise ImportError("--plot needs Matplotlib: pip install matplotlib") from None

_FORMATS = ("png", "svg", "pdf")
_MOST_BARS = 12


def format_of(path: Path) -> str:
    """By its ending; PNG if it has none."""
    if (found := path.suffix[1:].lower() or "png") not in _FORMATS:
        raise ValueError(f"{path}: a plot ends in .{', .'.join(_FORMATS)}")
    return found


def drawn(result: ErrorRate, curve: list[ErrorRate], format: str) -> bytes:
    """The bytes of the file."""
    figure, out = Figure(figsize=(10, 4.5), layout="constrained"), io.BytesIO()
    left, right = figure.subplots(1, 2)
    _draw_curve(left, curve)
    _draw_budget(right, result.budget)
    lines = str(result).split("\n")
    figure.suptitle("; ".join(lines[:3]))
    doubts = "\n".join(textwrap.fill(printable(line), 130) for line in lines[3:])
    figure.supxlabel(doubts, fontsize=9, parse_math=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # Of a tag, which the font lacks.
        figure.savefig(out, format=format, dpi=120)
    return out.getvalue()


def _draw_curve(axes: Any, curve: list[ErrorRate]) -> None:
    known = [one for one in curve if one.rate and one.high < 3 * one.rate]
    for is_doubted, label, fill in ((False, "95% interval", "C0"), (True, "with a doubt", "white")):
        if points := [one for one in known if bool(one.doubts) == is_doubted]:
            bars = [[one.rate - one.low for one in points], [one.high - one.rate for one in points]]
            scales, rates = [one.scale for one in points], [one.rate for one in points]
            axes.errorbar(scales, rates, bars, fmt="o", color="C0", mfc=fill, label=label)
            axes.set(xscale="log", yscale="log")
            axes.legend()
    axes.set(xlabel="scale of the noise, with the same decoder", ylabel="logical error rate")
    axes.grid(alpha=0.3)


def _draw_budget(axes: Any, budget: dict[str, float]) -> None:
    bars = [(printable(kind)[:40], share) for kind, share in budget.items()]
    if len(bars) > _MOST_BARS:
        bars[_MOST_BARS - 1 :] = [("all others", sum(share for _, share in bars[_MOST_BARS - 1 :]))]
    axes.barh(range(len(bars)), [share for _, share in bars])
    axes.set_yticks(range(len(bars)), [kind for kind, _ in bars], parse_math=False)
    axes.set(xlabel="share of d ln(rate) / d ln(noise)", ylim=(len(bars) - 0.4, -0.6))
