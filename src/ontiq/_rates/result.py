"""`ErrorRate`: what the work says of the rate, at any scale of the noise."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._native import OwnsMemory, Reals, Remembered, Terms, Words, positive
from .._program import CERTAIN
from .line import Noise

TAIL = 0.025  # Of the interval, on each side.
MOST_FAILURES = 16


class Reading(NamedTuple):
    """A method's estimate at one scale."""

    rate: float
    low: float
    high: float
    is_rigorous: bool
    counts: Reals  # For each kind: its mean number of points in a failing shot; or zeros.
    examples: Sequence[Terms]
    unreached: float = 0.0  # The chance of a number of points that was not tried. `high` has it.
    doubts: Sequence[str] = ()

    @property
    def error(self) -> float:
        """The half-width of the interval, over the rate."""
        return (self.high - self.low) / 2 / self.rate if self.rate else math.inf if self.high else 0


class Evidence(Protocol):
    """What a method has found. It never changes, so Ctrl-C cannot leave it half made."""

    @property
    def method(self) -> str:
        """Its name."""

    def reading(self, scale: float) -> Reading:
        """The estimate with all hazards scaled."""


def spread_over(weights: Reals, count: int = MOST_FAILURES, first: float = 0.5) -> Words:
    """The indices of even steps through some weights, of which the first is this part of a step."""
    steps = (np.arange(count * (weights.sum() > 0)) + first) / count
    sums = np.cumsum(weights)
    places: Words = np.searchsorted(sums, steps * sums[-1])
    return places


class Findings(NamedTuple):
    """All that a result keeps of a run."""

    evidence: Evidence
    precision: float
    seed: int
    doubts: Sequence[str]  # Those that hold at every scale.
    noise: Noise
    kind_names: Sequence[str]
    faults_of: Callable[[Words], list[Any]]


class ErrorRate(OwnsMemory):
    """The chance that a decoder fails on a shot. `logical_error_rate` makes one.

    `low` and `high` are the 95% interval of `rate`, which is `rigorous` or not. `method` is
    "direct", "strata" or "splitting". `doubts` says why the result should not be trusted, if there
    is a reason. `scale` is that of the noise, and `seed` repeats the run.
    """

    def __init__(self, findings: Findings, scale: float = 1.0) -> None:
        self._findings, self._reading = findings, findings.evidence.reading(scale)
        reading = self._reading
        self.scale, self.seed, self.method = scale, findings.seed, findings.evidence.method
        self.rate, self.low, self.high = (min(1.0, float(value)) for value in reading[:3])
        self.rigorous = reading.is_rigorous
        self.doubts = [*findings.doubts, *reading.doubts]
        if (slip := findings.noise.num_sure * math.exp(-CERTAIN * scale)) > self.high / 1000 > 0:
            self.doubts.append(
                "A channel that always fires, but not always alike, is taken to miss in"
                f" {min(1, slip):.1g} of the shots, which may matter here."
            )
        is_vague = scale != 1 and reading.error > max(0.5, 2 * findings.precision)
        if is_vague or (scale != 1 and reading.unreached > findings.precision * reading.rate / 2):
            self.doubts.append(
                f"The work does not reach noise scaled by {scale:g}: too few of its shots had as"
                " many faults as those that matter there."
            )

    def at(self, scale: float) -> "ErrorRate":
        """The result, from the same work and decoder, with each hazard -ln(1 - p) times `scale`."""
        return ErrorRate(self._findings, positive(self.scale * positive(scale, "scale"), "scale"))

    @Remembered
    def failures(self) -> list[list[Any]]:
        """Some failing shots, each a list of `Fault`s, or for an error model of errors' indices."""
        acting = map(self._findings.noise.acting, self._reading.examples)
        shots = {shot.tobytes(): shot for shot in acting}
        return [*map(self._findings.faults_of, shots.values())]

    @Remembered
    def budget(self) -> dict[str, float]:
        """Each kind of noise's share of d ln(rate) / d ln(noise), the largest first."""
        if not self._reading.counts.any():
            return {}
        slopes = self._reading.counts - self.scale * self._findings.noise.kind_hazards
        if not slopes.sum():
            return {}
        shares = zip(self._findings.kind_names, (slopes / slopes.sum() + 0.0).tolist(), strict=True)
        return dict(sorted(shares, key=lambda item: -item[1]))

    def __str__(self) -> str:
        scaled = f" with the noise scaled by {self.scale:g}" * (self.scale != 1)
        return "\n".join(
            [
                f"logical error rate{scaled}: {self.rate:.3g}",
                f"95% interval: {self.low:.3g} to {self.high:.3g}"
                f" ({'rigorous' if self.rigorous else 'not rigorous'})",
                f"method: {self.method}",
                *(f"doubt: {doubt}" for doubt in self.doubts),
            ]
        )

    def __repr__(self) -> str:
        return f"<{'; '.join(str(self).splitlines())}>"
