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
_NOTICED = 0.002  # The share of the rate from which a missed way to fail is a doubt.


class Replicas(NamedTuple):
    """`Evidence` from replicas, each of which counts by its size."""

    length: float
    levels: Words
    core_sizes: Words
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

    def reading(self, scale: float) -> Reading:
        """The estimate with all hazards scaled. It needs two replicas."""
        rates, mean = np.array([one.rates for one in self.done]), scale * self.length
        weights = self._level_weights(self._mean(rates)[0], mean)
        parts = rates * weights * [[one.size / self.followed] for one in self.done]
        unreached = chance_of(int(self.levels[0]) + 1, math.inf, mean)
        if not (rate := parts.sum()):
            doubt = "No shot that matters at this noise was seen to fail."
            return Reading(0, 0, 1, False, np.zeros(0), [], unreached, [doubt])
        weights /= rate
        error = float(self._mean(rates @ weights)[1])
        # A replica's estimate is skewed upwards, so the interval is even in the logarithm.
        factor = math.exp(min(50, special.stdtrit(self.effective - 1, 1 - TAIL) * error))
        counts = self._mean(np.array([weights @ one.counts for one in self.done]))[0]
        chosen = np.unravel_index(spread_over(parts.T.ravel()), parts.T.shape)
        examples = [self.done[at].examples[row] for row, at in zip(*chosen, strict=True)]
        doubts = [*self._missed(weights), *self._unsteady(parts.sum(axis=1) / rate)]
        high = rate * factor + unreached
        return Reading(rate, rate / factor, high, False, counts, examples, unreached, doubts)

    def is_steady(self) -> bool:
        """Whether there are enough replicas, and none stands out."""
        return not any(doubt.startswith("The replicas") for doubt in self.reading(1).doubts)

    def _unsteady(self, shares: Reals) -> list[str]:
        if self.effective < FEWEST_REPLICAS - 0.5:
            return [f"The replicas are too few for a sound interval: {self.effective:.0f} of them."]
        if shares.max() > _LARGEST_SHARE:
            return [f"The replicas disagree: one alone makes {shares.max():.0%} of the estimate."]
        return []

    def _missed(self, weights: Reals) -> list[str]:
        """Where splitting saw far less of a shelf than there is, the shelf may lack more."""
        found = np.array([weights @ one.found for one in self.done])
        lack, error = self._mean(found - [weights @ one.seen for one in self.done])
        shares = self._mean(found)[0]
        is_missed = (lack > 0.75 * shares) & (lack > 4 * error)
        return [
            f"Splitting missed a way to fail with {size} fault{'s' * (size > 1)}. A search found"
            f" some of it, which is counted and makes {share:.1%} of the rate; there may be more."
            for size, share in zip(
                self.core_sizes[is_missed].tolist(), shares[is_missed], strict=True
            )
            if share > max(_NOTICED, 30 / self.followed)
        ]
