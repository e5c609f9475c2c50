"""The failing shots that contain a known core, which need no splitting.

Draw a core by its chance, and add fresh points. A shot that contains n known cores is drawn n
times too often, so it counts 1 / n. That is unbiased for any list of cores, whole or not.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._native import Reals, Terms, Words, get, inline, kernel, put, row_of, scalar, simd
from .judge import Judge
from .line import EFFECT, NOTHING, Noise
from .moves import Random, fresh_points, points_within


class _Catalogue(NamedTuple):
    """The cores, the smallest first, in a multiple of eight rows."""

    effects: Terms  # Filled up with NOTHING.
    marks: Words  # For each, the bit `effect % 64` of each of its effects.
    cores: int


class Library(NamedTuple):
    """Cores, in one *shelf* for each size."""

    catalogue: _Catalogue
    sizes: Words
    firsts: Words  # Where each shelf starts, and where the last stops.
    logs: Reals  # For each shelf: the log of the chance that so many points make one of its cores.
    bounds: Reals  # Each core's shelf, plus the cumulative share of the shelf that ends with it.

    @classmethod
    def of(cls, noise: Noise, cores: list[Terms]) -> "Library":
        """From an array for each size."""
        sizes = np.array([shelf.shape[1] for shelf in cores], np.int64)
        firsts = np.cumsum([0, *map(len, cores)])
        effects = np.full((firsts[-1] + 7 & -8, sizes.max(initial=1)), NOTHING, np.int32)
        logs, bounds = np.zeros(len(cores)), np.zeros(firsts[-1])
        for place, shelf in enumerate(cores):
            rows = slice(firsts[place], firsts[place + 1])
            effects[rows, : sizes[place]] = shelf
            each = np.log(noise.hazards[shelf] / noise.length).sum(axis=1)
            logs[place] = special.logsumexp(each) + special.gammaln(sizes[place] + 1)
            bounds[rows] = place + np.cumsum(special.softmax(each))
        bits = np.where(effects == NOTHING, 0, np.int64(1) << (effects & 63).astype(np.int64))
        catalogue = _Catalogue(effects, np.bitwise_or.reduce(bits, axis=1), int(firsts[-1]))
        return cls(catalogue, sizes, firsts, logs, bounds)

    def look(self, noise: Noise, shots: Terms) -> tuple[Reals, Words]:
        """In how many ways each shot contains a core, and the shelf of the smallest, or -1."""
        ways, first = np.empty(len(shots)), np.empty(len(shots), np.int64)
        counts = np.zeros(len(noise.hazards), np.int32)
        _look(self.catalogue, noise.line.mechanisms[shots, EFFECT], counts, ways, first)
        return ways, np.searchsorted(self.firsts, first, "right") - 1

    def cores(self, rng: Random, shelves: Words) -> Terms:
        """One from each of these shelves, by its chance, and filled up with NOTHING."""
        rows = np.searchsorted(self.bounds, shelves + rng.random(len(shelves)))
        rows = rows.clip(self.firsts[shelves], self.firsts[shelves + 1] - 1)
        return self.catalogue.effects.take(rows, axis=0)

    def sample(
        self, judge: Judge, rng: Random, size: int, count: int
    ) -> tuple[Terms, Reals, Words]:
        """Failing shots of `size` points, their shelves, and weights whose sum is their chance."""
        line, sizes = judge.noise.line, self.sizes[self.sizes <= size]
        if not len(sizes):
            return np.zeros((0, size), np.int32), np.zeros(0), np.zeros(0, np.int64)
        logs = (
            self.logs[: len(sizes)] - special.betaln(sizes + 1, size - sizes + 1) - np.log(size + 1)
        )
        shares = 0.8 * special.softmax(logs) + 0.2 / len(sizes)
        shelves = rng.choice(len(sizes), count, p=shares)
        cores = self.cores(rng, shelves)
        shots, places = fresh_points(line, rng, count, size), np.nonzero(cores != NOTHING)
        shots[places] = points_within(line, rng, cores[places])
        shots = rng.permuted(shots, axis=1)  # Of two points at one site, the first acts.
        fails = judge.fails(shots)
        ways, smallest = self.look(judge.noise, shots[fails])
        return shots[fails], (np.exp(logs) / shares)[shelves[fails]] / count / ways, smallest


@inline
def _ways(core: Terms, counts: Terms) -> float:
    ways = 1.0
    for place in range(len(core)):
        if get(core, place) == NOTHING or not ways:
            break
        ways *= get(counts, get(core, place))
    return ways


@kernel
def _look(catalogue: _Catalogue, shots: Terms, counts: Terms, ways: Reals, first: Words) -> None:
    """The shots are rows of effects. `counts` is zero before and after."""
    for row in range(len(shots)):
        shot, mark, total, lowest = row_of(shots, row), 0, 0.0, -1
        for place in range(len(shot)):
            put(counts, get(shot, place), get(counts, get(shot, place)) + 1)
            mark |= 1 << (get(shot, place) & 63)
        for start in range(0, catalogue.cores, 8):
            fits = simd.nonzero_words(simd.load(catalogue.marks, start) & simd.splat(~mark)) ^ 255
            while fits and start + scalar.lowest_bit(fits) < catalogue.cores:
                core = start + scalar.lowest_bit(fits)
                total += _ways(row_of(catalogue.effects, core), counts)
                lowest = core if total and lowest < 0 else lowest
                fits = scalar.without_lowest(fits)
        for place in range(len(shot)):
            put(counts, get(shot, place), 0)
        put(ways, row, scalar.as_word(total))
        put(first, row, lowest)
