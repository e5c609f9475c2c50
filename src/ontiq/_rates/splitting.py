"""Splitting: following failing shots from many points down to few.

A *replica* starts with shots that failed by chance. At each *level*, a number of points, it stirs
them by moves that keep them failing, and deletes points. A shot that no longer fails gets weight 0.
Another gets the number of tries until fresh points in the same places make it fail again. The mean
weight is the ratio of f at the two levels, and the product of those means is unbiased, however
poorly the moves mix.
"""

import math
from typing import NamedTuple

import numpy as np

from .._native import Reals, Terms, Words
from .judge import Judge
from .library import Library
from .line import NOTHING
from .moves import Random, fresh_points, moved, points_within
from .result import spread_over

_START = 0.1  # The share of shots that fail at the first level.
_RATIO = 0.4  # Of f at neighbouring levels, unless a single point makes more difference.
_DELETIONS = 4  # Tried on each shot, since their luck is most of the variance.
_STIRS = 7  # For each factor e by which f falls.
_NEEDED_MOVED = 2  # A stir moves about this many of the points that a failure needs.
_SCOUTS = 256
_MOST_POINTS, _EACH_EFFECT = 1 << 14, 128  # How far past the mean a first level is looked for.


class Ladder(NamedTuple):
    """The levels, in falling order. Above `start`, shots fail often enough to be counted."""

    levels: Words
    start: int
    chance: float  # Roughly f there.
    falls: Reals  # Roughly ln f at each level, less that at the next.


class Replica(NamedTuple):
    """One independent estimate. Each array has a row for each level."""

    size: int  # The shots that it followed.
    cost: float
    rates: Reals
    counts: Reals  # The points of each kind in a failing shot, times the rate.
    found: Reals  # For each shelf, the part of the rate that has its cores.
    own: Reals  # The rate as splitting alone has it.
    examples: list[Terms]


def _stirring(deleted: int, fall: float) -> tuple[int, int]:
    """The moves of a stir and the stirs, before a step by which ln f falls so far."""
    return max(1, round(_NEEDED_MOVED * deleted / fall)), math.ceil(_STIRS * fall)


def _stirred(judge: Judge, rng: Random, shots: Terms, moves: int, stirs: int) -> Terms:
    for _ in range(stirs):
        tried = moved(judge.noise.line, rng, shots, moves)
        shots = np.where(judge.fails(tried)[:, None], tried, shots)
    return shots


def _thinned(judge: Judge, rng: Random, shots: Terms, deleted: int) -> tuple[Terms, float]:
    """As many shots with fewer points, or none; and the mean weight."""
    count, level = shots.shape
    places = np.broadcast_to(np.arange(level) < deleted, (_DELETIONS * count, level))
    gaps = np.where(rng.permuted(places, axis=1), NOTHING, shots.repeat(_DELETIONS, axis=0))
    fails = judge.fails(gaps)
    gaps = _resampled(rng, gaps, fails.astype(np.float64), count)
    waiting, tries = np.arange(len(gaps)), np.zeros(len(gaps))
    while len(waiting):
        tries[waiting] += 1
        tried = gaps[waiting]
        tried[tried == NOTHING] = fresh_points(judge.noise.line, rng, len(tried) * deleted)
        waiting = waiting[~judge.fails(tried)]
    thin = gaps[gaps != NOTHING].reshape(len(gaps), level - deleted)
    return _resampled(rng, thin, tries, count), float(fails.mean() * tries.sum() / count)


def _resampled(rng: Random, shots: Terms, weights: Reals, count: int) -> Terms:
    if not weights.any():
        return shots[:0]
    return shots[spread_over(weights, count, 1 - rng.random())]


def _by_chance(judge: Judge, rng: Random, level: int, count: int) -> Terms:
    """The failing ones among so many fresh shots."""
    step, found = 1 + (1 << 20) // (level + 1), []
    for first in range(0, count, step):
        shots = fresh_points(judge.noise.line, rng, min(step, count - first), level)
        found.append(shots[judge.fails(shots)])
    return np.concatenate(found)


def scouted_ladder(judge: Judge, rng: Random) -> Ladder:
    """From a first descent, which is then thrown away.

    If loud noise is harmless, no level that can be afforded fails often. The ladder then starts
    low, so that the library counts what it can, and the result has a doubt.
    """
    mean = judge.noise.length
    most = 2 * mean + min(_MOST_POINTS, _EACH_EFFECT * len(judge.noise.hazards))
    level = 1 + int(mean)
    while (chance := len(_by_chance(judge, rng, level, _SCOUTS)) / _SCOUTS) < _START:
        if (level := level + 1 + level // (8 if chance else 3)) > most:
            level, chance = 64 + int(2 * mean), 1.0
            break
    levels, falls = [level], list[float]()
    while levels[0] < 2.5 * level:
        levels.insert(0, levels[0] + 1 + levels[0] // 12)
        falls.append(0.0)
    start, shots = len(falls), _by_chance(judge, rng, level, int(_SCOUTS / 2 / chance))
    needed = 4.0  # How many points a failure needs: -d ln f / d ln k.
    while level:
        deleted = max(1, int(level * min(1 / 8, -math.log(_RATIO) / needed)))
        if abs(level - mean - needed) < deleted + 4 * math.sqrt(mean) + needed + 4:
            deleted = max(1, deleted // 3)  # The rate itself is made of these levels.
        shrink = math.log((level + 0.5) / (level + 0.5 - deleted))
        falls.append(min(2.0, needed * shrink))
        if len(shots):
            shots = _stirred(judge, rng, shots, *_stirring(deleted, falls[-1]))
            shots, ratio = _thinned(judge, rng, shots, deleted)
            needed = max(1, 0.7 * needed - 0.3 * math.log(max(ratio, 0.1)) / shrink)
        levels.append(level := level - deleted)
    return Ladder(np.array(levels), start, chance, np.array(falls))


def coverage(judge: Judge, rng: Random, library: Library) -> Reals:
    """For each shelf, roughly the share of its way to fail that the library has.

    That is how often its cores, once they are well stirred, still contain a known one.
    """
    shares = np.empty(len(library.sizes))
    for shelf, size in enumerate(library.sizes.tolist()):
        cores = library.cores(rng, np.full(_SCOUTS // 2, shelf))[:, :size]
        shots, inside = points_within(judge.noise.line, rng, cores), [True]
        for stirs in (128, 32, 32, 32, 32):
            shots = _stirred(judge, rng, shots, 1, stirs)
            inside += list(library.look(judge.noise, shots)[0] > 0)
        shares[shelf] = np.mean(inside)
    return shares


def descend(judge: Judge, rng: Random, library: Library, ladder: Ladder, size: int) -> Replica:
    """Shots with a known core are left to the library, which is sampled at each level."""
    noise, levels, start = judge.noise, ladder.levels.tolist(), ladder.start
    rates, counts = np.zeros(len(levels)), np.zeros((len(levels), len(noise.kind_hazards)))
    found, own = np.zeros((len(levels), len(library.sizes))), np.zeros(len(levels))
    examples, cost = [], 0.0
    for row, level in enumerate(levels):
        if row <= start:
            tries = size // 16 if row < start else int(size / 2 / ladder.chance)
            shots = _by_chance(judge, rng, level, tries)
            rate, cost = len(shots) / tries, cost + tries * (level + 1)
        elif len(shots):
            deleted, fall = levels[row - 1] - level, float(ladder.falls[row - 1])
            shots = _stirred(judge, rng, shots, *_stirring(deleted, fall))
            shots, ratio = _thinned(judge, rng, shots, deleted)
            rate *= ratio
            cost += size * (level + 1) * (_DELETIONS + 1.5 + _STIRS * fall)
        if row == start:
            shots = _resampled(rng, shots, np.ones(len(shots)), size)
        failing, own[row] = shots.reshape(len(shots), level), rate
        weights = np.full(len(failing), rate / max(1, len(failing)))
        if row >= start:
            shelves = library.look(noise, failing)[1]
            known, their_weights, their_shelves = library.sample(judge, rng, level, size // 4)
            np.add.at(found[row], their_shelves, their_weights)
            failing = np.concatenate([failing[shelves < 0], known])
            weights = np.append(weights[shelves < 0], their_weights)
        rates[row], counts[row] = weights.sum(), noise.kind_counts(failing, weights.repeat(level))
        examples.append(_resampled(rng, failing, weights, 1).ravel())
    return Replica(size, cost, rates, counts, found, own, examples)
