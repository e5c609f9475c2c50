"""Counting failures among plain shots: all of them, or those with enough points to fail.

The shots for the rate itself are one binomial sample, which stops at a number of failures that is
fixed beforehand. So the interval is exact, as is Clopper and Pearson's if the run is cut short. For
other scales the shots are sorted by their numbers of points, and weighted. Fay and Feuer's interval
for such sums is not proven.
"""

import math
from bisect import bisect_left
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from .._native import Reals, Terms, Words
from .judge import Judge
from .line import Noise, chance_of, log_poisson
from .moves import Random, fresh_points
from .result import MOST_FAILURES, TAIL, Reading, spread_over


class Drawn(NamedTuple):
    """Some shots."""

    sizes: Words  # Their numbers of points.
    failing: Words  # The indices of those that failed,
    points: Terms  # and their points, one shot after another.

    def up_to(self, failures: int) -> "Drawn":
        """As far as that many failures."""
        if len(self.failing) < failures:
            return self
        failing = self.failing[:failures]
        return Drawn(
            self.sizes[: failing[-1] + 1], failing, self.points[: self.sizes[failing].sum()]
        )


def _sizes(fewest: int, mean: float) -> tuple[Words, Reals]:
    """The numbers of points that a shot with at least `fewest` may have, and their chances."""
    reach = 40 + 12 * math.sqrt(mean)
    sizes = np.arange(max(fewest, int(mean - reach)), int(max(fewest, mean) + reach))
    return sizes, special.softmax(log_poisson(sizes, mean))


def shot_cost(fewest: int, mean: float) -> float:
    """Work is counted in points, and one more for each shot."""
    return float(1 + np.dot(*_sizes(fewest, mean)))


def draw_sized(judge: Judge, rng: Random, sizes: Words) -> Drawn:
    """A shot with each of these numbers of points."""
    starts = np.append(0, np.cumsum(sizes))
    points = fresh_points(judge.noise.line, rng, int(starts[-1]))
    fails = judge.ragged_fails(points, starts)
    return Drawn(sizes, np.flatnonzero(fails), points[np.repeat(fails, sizes)])


def draw_shots(judge: Judge, rng: Random, fewest: int, count: int) -> Drawn:
    """Shots on the condition that they have at least `fewest` points."""
    sizes, chances = _sizes(fewest, judge.noise.length)
    return draw_sized(judge, rng, rng.choice(sizes, count, p=chances))


def failures_for(precision: float) -> int:
    """How many give an interval that narrow, however low the rate."""

    def is_enough(count: int) -> bool:
        width = special.gammaincinv(count, 1 - TAIL) - special.gammaincinv(count, TAIL)
        return bool(width <= 2 * precision * count)

    return 1 + bisect_left(range(1, 1 << 48), True, key=is_enough)


class Stratum(NamedTuple):
    """The shots with one number of points."""

    shots: int
    failures: int
    counts: Reals  # The points of each kind in all that failed.
    examples: tuple[Terms, ...]


class Tally(NamedTuple):
    """`Evidence` from shots with at least `fewest` points. None with under `safe` can fail."""

    length: float
    fewest: int
    safe: int
    strata: dict[int, Stratum]
    shots: int = 0  # Those of the binomial sample.
    failures: int = 0
    is_complete: bool = False  # It stopped at the last of the failures that were wanted.

    @property
    def method(self) -> str:
        """Its name."""
        return "strata" if self.fewest else "direct"

    @property
    def cost(self) -> float:
        """Of the binomial sample."""
        return self.shots * shot_cost(self.fewest, self.length)

    def plus(self, noise: Noise, drawn: Drawn) -> "Tally":
        """With more shots in the binomial sample."""
        return self.plus_strata(noise, drawn)._replace(
            shots=self.shots + len(drawn.sizes), failures=self.failures + len(drawn.failing)
        )

    def plus_strata(self, noise: Noise, drawn: Drawn) -> "Tally":
        """With more shots for other scales alone."""
        strata, sizes = dict(self.strata), drawn.sizes[drawn.failing]
        lowest, none = int(drawn.sizes.min()), Stratum(0, 0, np.zeros_like(noise.kind_hazards), ())
        for size, shots in enumerate(np.bincount(drawn.sizes - lowest).tolist(), lowest):
            if shots:
                old = strata.get(size, none)
                strata[size] = Stratum(old.shots + shots, *old[1:])
        size_of_point = np.repeat(sizes, sizes)
        for size, count in Counter(sizes.tolist()).items():
            old, failing = strata[size], drawn.points[size_of_point == size].reshape(count, size)
            examples = (*old.examples, *failing[: MOST_FAILURES - len(old.examples)].copy())
            counts = old.counts + noise.kind_counts(failing)
            strata[size] = Stratum(old.shots, old.failures + count, counts, examples)
        return self._replace(strata=strata)

    def reading(self, scale: float) -> Reading:
        """The estimate with all hazards scaled."""
        weighted = self._weighted(scale * self.length)
        if scale != 1:
            return weighted
        share = chance_of(self.fewest, math.inf, self.length)
        shots, count = self.shots, self.failures
        low = special.betaincinv(count, shots - count + 1, TAIL) if count else 0
        most = count + (not self.is_complete)  # Otherwise the next shot might have failed.
        high = special.betaincinv(most, shots - count, 1 - TAIL) if count < shots else 1
        rate = count / max(1, shots)
        return Reading(share * rate, share * low, share * high, True, *weighted[4:6])

    def _weighted(self, mean: float) -> Reading:
        sizes = sorted(size for size in self.strata if size >= self.safe)
        gaps = pairwise([self.safe - 1, *sizes])
        unreached = sum(chance_of(one + 1, other, mean) for one, other in gaps)
        unreached += chance_of(max(sizes, default=self.safe - 1) + 1, math.inf, mean)
        strata = [self.strata[size] for size in sizes]
        weights = np.exp(log_poisson(np.array(sizes), mean)) / [one.shots for one in strata]
        if not (unit := weights.max(initial=0)):
            return Reading(0, 0, unreached, False, np.zeros(0), [], unreached)
        weights /= unit
        parts = weights * [one.failures for one in strata]
        total, variance = float(parts.sum()), float(parts @ weights)
        low = _gamma_quantile(total, variance, TAIL) if variance else 0
        high = unit * _gamma_quantile(total + 1, variance + 1, 1 - TAIL) + unreached
        counts = weights @ np.array([one.counts for one in strata]) / (total or 1)
        chosen = zip(*np.unique(spread_over(parts), return_counts=True), strict=True)
        examples = [shot for at, count in chosen for shot in strata[at].examples[:count]]
        return Reading(unit * total, unit * low, high, False, counts, examples, unreached)


def _gamma_quantile(mean: float, variance: float, chance: float) -> float:
    return float(special.gammaincinv(mean * (mean / variance), chance) * variance / mean)


def widened(judge: Judge, rng: Random, tally: Tally, budget: float) -> Tally:
    """With shots of ever more points, for higher scales, until most fail or the budget is spent.

    The strata below decide how many a stratum gets, so its own share of failures stays unbiased.
    """
    chance = tally.failures / tally.shots
    size = max(tally.strata, key=lambda size: tally.strata[size].failures)
    while budget > 0 and chance < 0.3:
        below = [tally.strata[at] for at in range(size - size // 8, size + 1) if at in tally.strata]
        chance = max(chance, sum(one.failures for one in below) / sum(one.shots for one in below))
        size += 1
        wanted = max(4, min(tally.failures, 1000) / 4 / math.sqrt(size)) / chance
        more = min(wanted - getattr(tally.strata.get(size), "shots", 0), 1 + budget / size)
        for first in range(0, int(more), step := 1 + (1 << 20) // size):
            sizes = np.full(min(step, int(more) - first), size)
            tally = tally.plus_strata(judge.noise, draw_sized(judge, rng, sizes))
        budget -= max(0, more) * (size + 1) + 256
    return tally
