"""Showing that shots cannot fail, by trying every set of a few effects, or by linear algebra."""

import math
from typing import NamedTuple

import numpy as np

from .._native import Terms
from .judge import Judge
from .line import NOTHING, Noise
from .moves import Random
from .result import Reading

_ALL_SUMS, _SOME_SUMS = 16, 1024  # A rank up to which all sums are tried; and how many otherwise.


def number_of_sets(noise: Noise, size: int) -> int:
    """Of distinct effects. A shot with k points has the symptoms of at most k."""
    return math.comb(len(noise.effects), size)


def failing_sets(judge: Judge, size: int, first: int, end: int) -> Terms:
    """Of the sets of `size` effects that have these ranks."""
    effects = judge.noise.effects
    binomials = [np.ones(len(effects), np.int64)]
    for _ in range(size):
        binomials.append(np.minimum(np.cumsum(binomials[-1]) - binomials[-1], end))
    ranks, sets = np.arange(first, end), np.empty((end - first, size), np.int32)
    for column in range(size, 0, -1):
        places = np.searchsorted(binomials[column], ranks, "right") - 1
        ranks -= binomials[column][places]
        sets[:, column - 1] = effects[places]
    return sets[judge.effects_fail(sets)]


class Span(NamedTuple):
    """Effects whose detectors are independent, and the first logical error met, if there is any."""

    basis: Terms
    logical: Terms  # Together they flip an observable, and no detector.


def span_of(noise: Noise) -> Span:
    """By elimination, on integers with the observables in their lowest bits."""
    effects, count, shift = noise.effects, noise.num_detectors, noise.num_observables
    lowest = noise.line.symptoms[noise.line.starts[effects]]
    basis: list[int] = []
    by_top: dict[int, tuple[int, int]] = {}  # A sum's symptoms, and which of the basis are in it.
    for effect in effects[np.argsort(lowest, kind="stable")].tolist():
        symptoms = noise.symptoms_of(effect).tolist()
        bits = sum(1 << (at + shift if at < count else at - count) for at in symptoms)
        members = 1 << len(basis)
        while other := by_top.get(bits.bit_length()):
            bits, members = bits ^ other[0], members ^ other[1]
        if bits:
            basis.append(effect)
            if not bits >> shift:
                logical = [one for at, one in enumerate(basis) if members >> at & 1]
                return Span(np.array(basis, np.int32), np.array(logical, np.int32))
            by_top[bits.bit_length()] = bits, members
    return Span(np.array(basis, np.int32), np.zeros(0, np.int32))


class Harmless(NamedTuple):
    """`Evidence` that detectors fix the observables, and that the decoder knows how."""

    is_rigorous: bool

    @property
    def method(self) -> str:
        """No stratum can fail."""
        return "strata"

    def reading(self, scale: float) -> Reading:
        """Zero, at any scale."""
        return Reading(0, 0, 0, self.is_rigorous, np.zeros(0), [])


def harmless(judge: Judge, rng: Random, basis: Terms) -> Harmless | None:
    """For noise with no logical error: `None` if the decoder is seen to fail all the same."""
    is_whole = len(basis) <= _ALL_SUMS
    if is_whole:
        chosen = np.arange(1 << len(basis))[:, None] >> np.arange(len(basis)) & 1
        sums = [np.where(chosen, basis, NOTHING)]
    else:
        sizes = np.geomspace(2, min(len(basis), _SOME_SUMS), 8).astype(int)
        sums = [judge.noise.effects[:, None]]
        sums += [rng.choice(basis, (_SOME_SUMS, size)) for size in (0, *sizes)]
    return None if any(judge.effects_fail(sets).any() for sets in sums) else Harmless(is_whole)
