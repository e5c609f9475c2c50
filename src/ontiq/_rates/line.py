"""A shot as points on a line, where each mechanism is as long as its hazard.

As in `_program/draws`, the number of points is Poisson, and given that number they are uniform and
independent. So with f(k) the chance that the decoder fails on k points, and L the line's length,
the rate with all hazards scaled by s is the sum of `Poisson(k; s L) f(k)`.

A *point* is the index of a mechanism. Mechanisms with equal symptoms have one *effect*.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._native import Reals, Terms, Words
from .._program import CERTAIN
from .mechanisms import Mechanisms

NOTHING = -1  # In place of a point or an effect.

GROUP, SITE, EFFECT, KIND = range(4)  # Columns of `Line.mechanisms`.


class Choices(NamedTuple):
    """Row r offers `values[starts[r]:starts[r + 1]]`, with cumulative chances `bounds`."""

    starts: Words
    values: Terms
    bounds: Reals
    guides: Terms  # For each of as many equal parts of a row's chance, where to start looking.


class Line(NamedTuple):
    """The mechanisms that matter and are not certain, in order of their effects."""

    mechanisms: Terms
    starts: Words  # Effect e flips `symptoms[starts[e]:starts[e + 1]]`.
    symptoms: Terms
    keys: Words  # Two words for each effect: the XOR of random ones for its symptoms.
    anywhere: Choices  # One row, of all effects.
    within: Choices  # The mechanisms of each effect.
    touching: Choices  # The effects of each symptom.


class Noise(NamedTuple):
    """A line, and what only Python needs to know of it."""

    line: Line
    hazards: Reals  # Of each effect.
    kind_hazards: Reals
    origins: Words  # Where each of the line's mechanisms is among all.
    certain: Words  # The mechanisms that always act.
    always: Words  # What those flip.
    num_sure: int  # Sites on the line that should always fire. Their hazard is only CERTAIN.
    num_detectors: int
    num_observables: int

    @property
    def length(self) -> float:
        """The mean number of points in a shot."""
        return float(self.kind_hazards.sum())

    @property
    def effects(self) -> Terms:
        """Those that flip anything."""
        return np.flatnonzero(np.diff(self.line.starts)).astype(np.int32)

    def symptoms_of(self, effect: int) -> Terms:
        """In increasing order."""
        return self.line.symptoms[self.line.starts[effect] : self.line.starts[effect + 1]]

    def points_for(self, effects: Terms) -> Terms:
        """One mechanism of each effect."""
        firsts = self.line.within.starts[effects]
        return np.where(effects == NOTHING, NOTHING, firsts).astype(np.int32)

    def acting(self, points: Terms) -> Words:
        """The faults of a shot, as their places among all mechanisms."""
        points = points[np.argsort(self.line.mechanisms[points, SITE], kind="stable")]
        _, firsts = np.unique(self.line.mechanisms[points, GROUP], return_index=True)
        return np.sort(np.append(self.certain, self.origins[points[firsts]]))

    def kind_counts(self, points: Terms, weights: Reals | None = None) -> Reals:
        """How many of these points are of each kind."""
        kinds = self.line.mechanisms[points.ravel(), KIND]
        return np.bincount(kinds, weights, len(self.kind_hazards)).astype(np.float64)


def _choices(starts: Any, values: Any, weights: Reals) -> Choices:
    rows = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    sums = np.append(0, np.cumsum(weights / np.bincount(rows, weights)[rows]))
    firsts, sizes = starts[rows], np.diff(starts)[rows]
    bounds = sums[1:] - sums[firsts]
    parts = rows + (np.arange(len(rows)) - firsts) / sizes
    guides = np.searchsorted(rows + bounds.clip(0, 1), parts).clip(firsts, firsts + sizes - 1)
    return Choices(
        starts.astype(np.int64), values.astype(np.int32), bounds, guides.astype(np.int32)
    )


def _keys(symptoms: Any) -> Words:
    words = np.random.default_rng(0).integers(-(2**63), 2**63, (symptoms.shape[1], 2))
    sums = np.bitwise_xor.accumulate(np.vstack([[0, 0], words[symptoms.indices]]))
    keys: Words = sums[symptoms.indptr[1:]] ^ sums[symptoms.indptr[:-1]]
    return keys


def lay_out(given: Mechanisms) -> Noise:
    """Groups that flip nothing are left out."""
    groups = np.unique(given.groups, return_inverse=True)[1]
    is_certain = (np.bincount(groups)[groups] == 1) & (given.hazards >= CERTAIN)
    flips = np.bincount(groups, np.diff(given.symptoms.indptr))[groups] > 0
    certain, kept = np.flatnonzero(is_certain), np.flatnonzero(flips & ~is_certain)
    always = np.flatnonzero(np.bincount(given.symptoms[certain].indices) & 1)

    keys = _keys(given.symptoms)
    kept = kept[np.lexsort(keys[kept].T)]
    is_new = np.ones(len(kept), np.bool_)
    is_new[1:] = (keys[kept[1:]] != keys[kept[:-1]]).any(axis=1)
    effects, firsts = np.cumsum(is_new) - 1, np.flatnonzero(is_new)
    hazards = np.bincount(effects, given.hazards[kept]).astype(np.float64)
    by_effect = given.symptoms[kept[firsts]]
    by_symptom = by_effect.tocsc()
    columns = groups[kept], given.sites[kept], effects, given.kinds[kept]
    line = Line(
        np.stack(columns, axis=1).astype(np.int32),
        by_effect.indptr.astype(np.int64),
        by_effect.indices.astype(np.int32),
        keys[kept[firsts]],
        _choices(np.array([0, len(firsts)]), np.arange(len(firsts)), hazards),
        _choices(np.append(firsts, len(kept)), np.arange(len(kept)), given.hazards[kept]),
        _choices(by_symptom.indptr, by_symptom.indices, hazards[by_symptom.indices]),
    )
    by_kind = np.bincount(given.kinds[kept], given.hazards[kept], len(given.kind_names))
    sizes = given.num_detectors, given.symptoms.shape[1] - given.num_detectors
    sure = int((np.bincount(given.sites[kept], given.hazards[kept]) > CERTAIN - 1e-6).sum())
    return Noise(line, hazards, by_kind.astype(np.float64), kept, certain, always, sure, *sizes)


def log_poisson(counts: Words, mean: float) -> Reals:
    """The logarithm of the chance of each number of points."""
    logs: Reals = special.xlogy(counts, mean) - mean - special.gammaln(counts + 1)
    return logs


def chance_of(fewest: int, end: float, mean: float) -> float:
    """The chance that the number of points is at least `fewest` and below `end`."""
    if fewest >= end:
        return 0.0
    if fewest <= mean:  # Each tail keeps its digits only on its own side.
        below = special.pdtr(fewest - 1, mean) if fewest else 0
        return float((special.pdtr(end - 1, mean) if end < np.inf else 1) - below)
    return float(special.pdtrc(fewest - 1, mean) - (end < np.inf and special.pdtrc(end - 1, mean)))
