"""What the replicas of splitting say together: Student's interval, and reasons to doubt it."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._native import Reals, Words
from .line import chance_of, log_poisson
from .result import TAIL, Reading, spread_over
from .splitting import Replica

FEWEST_REPLICAS = 24
_LARGEST_SHARE = 0.25  # Of the estimate, that one replica may make.
_TINY = 1e-290
_NOTICED = 0.02  # The share of the rate from which a missed way to fail is a doubt.


class Replicas(NamedTuple):
    """`Evidence` from replicas, each of which counts by its size."""

    length: float
    levels: Words
    core_sizes: Words
    coverage: Reals  # Of each.
    done: tuple[Replica, ...] = ()

    @property
    def method(self) -> str:
        """Its name."""
        return "splitting"

    @property
    def followed(self) -> int:
        """The shots of all together."""
        return sum(one.size for one in self.done)

    @property
    def effective(self) -> float:
        """The number of equal replicas that these are worth."""
        return self.followed**2 / sum(one.size**2 for one in self.done)

    def _level_weights(self, pooled: Reals, mean: float) -> Reals:
        """What f at each level adds to the rate. Between two, ln f is straight in ln k."""
        levels, pooled, sizes = self.levels[::-1], pooled[::-1], np.arange(self.levels[0] + 1)
        places = np.interp(np.log(sizes + 0.5), np.log(levels + 0.5), np.arange(len(levels)))
        below = np.minimum(places.astype(np.int64), len(levels) - 2)
        part, chances = places - below, np.exp(log_poisson(sizes, mean))
        is_known = (pooled[below] > 0) & (pooled[below + 1] > 0)
        growth = np.divide(pooled[below + 1], pooled[below], np.ones(len(sizes)), where=is_known)
        weights = np.bincount(below, chances * (1 - part) * growth**part, len(levels))
        weights += np.bincount(below + 1, chances * part * growth ** (part - 1))
        return weights[::-1].astype(np.float64)

    def _mean(self, values: Reals) -> tuple[Reals, Reals]:
        """Over the replicas, and its standard error."""
        shares = np.array([one.size for one in self.done]) / self.followed
        mean = shares @ values
        return mean, np.sqrt(shares**2 @ (values - mean) ** 2 / (1 - 1 / self.effective))

    def _shares(self, scale: float) -> tuple[float, Reals]:
        """The rate, and the weights that make shares of it out of values at the levels."""
        pooled = self._mean(np.array([one.rates for one in self.done]))[0]
        weights = self._level_weights(pooled, scale * self.length)
        rate = float(weights @ pooled)
        return (rate, weights / rate) if rate > _TINY else (0, 0 * weights)

    def reading(self, scale: float) -> Reading:
        """The estimate with all hazards scaled. It needs two replicas."""
        rate, weights = self._shares(scale)
        unreached = chance_of(int(self.levels[0]) + 1, math.inf, scale * self.length)
        if not rate:
            doubt = "No shot that matters at this noise was seen to fail."
            return Reading(0, 0, 1, False, np.zeros(0), [], unreached, [doubt])
        spread = self._mean(np.array([weights @ one.rates for one in self.done]))[1]
        error = max(float(spread), 1 / self.followed)  # All may agree by chance.
        # A replica's estimate is skewed upwards, so the interval is even in the logarithm.
        factor = math.exp(min(50, special.stdtrit(self.effective - 1, 1 - TAIL) * error))
        counts = self._mean(np.array([weights @ one.counts for one in self.done]))[0]
        parts = np.array([weights * one.rates * one.size for one in self.done]).T
        chosen = zip(*np.unravel_index(spread_over(parts.ravel()), parts.shape), strict=True)
        examples = [self.done[at].examples[row] for row, at in chosen]
        doubts = [
            f"Splitting missed a way to fail with {size} fault{'s' * (size > 1)}. What a search"
            f" found of it is counted, and is {share:.1%} of the rate. "
            + (f"That is at most {known:.0%} of it." if known < 0.9 else "There may be more.")
            for size, (share, known) in self.missed(scale).items()
        ]
        doubts += self.unsteadiness(scale)
        high = rate * factor + unreached
        return Reading(rate, rate / factor, high, False, counts, examples, unreached, doubts)

    def unsteadiness(self, scale: float) -> list[str]:
        """A doubt, if the replicas are too few or one stands out."""
        if self.effective < FEWEST_REPLICAS - 0.5:
            return [f"The replicas are too few for a sound interval: {self.effective:.0f} of them."]
        weights = self._shares(scale)[1]
        largest = max(weights @ one.rates * one.size for one in self.done) / self.followed
        if largest > _LARGEST_SHARE:
            return [f"The replicas disagree: one alone makes {largest:.0%} of the estimate."]
        return []

    def missed(self, scale: float) -> dict[int, tuple[float, float]]:
        """By size of core: the share of the rate that is counted, and its `coverage`.

        A size is missed if, with that many points, splitting saw far fewer failures than there are.
        """
        found = np.average([one.found for one in self.done], 0, [one.size for one in self.done])
        own = self._mean(np.array([one.own for one in self.done]))[0]
        shares, missed = self._shares(scale)[1] @ found, {}
        for shelf, (size, known) in enumerate(zip(self.core_sizes, self.coverage, strict=True)):
            row = max(0, int((self.levels >= size).sum()) - 1)
            may_matter = shares[shelf] / known**2 > _NOTICED  # A low coverage is far too high.
            if may_matter and own[row] < found[row, shelf] / known / 4:
                missed[int(size)] = float(shares[shelf]), float(known)
        return missed
