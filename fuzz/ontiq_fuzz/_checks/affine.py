"""Check 2: without noise, the possible records form an affine set, which is compared exactly."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ontiq import Formula
from ontiq._native import Bits

from .._case import Case, Difference
from .._targets import Engine, Target
from .trial import Trial

# With this many more samples than measurements, they fail to span with a chance below 2^-64.
SPARE_SHOTS = 65


class AffineSet(NamedTuple):
    """Records as ints, measurement i in bit i. The form is canonical, so equal sets compare so."""

    origin: int
    basis: dict[int, int]  # By lowest bit, which no other vector has.

    @classmethod
    def spanned(cls, origin: int, directions: Iterable[int]) -> "AffineSet":
        """`origin` plus any sum of the directions."""
        basis: dict[int, int] = {}
        for vector in directions:
            while vector and (lowest := vector & -vector) in basis:
                vector ^= basis[lowest]
            if vector:
                basis[vector & -vector] = vector
        for lowest in sorted(basis, reverse=True):
            origin ^= basis[lowest] if origin & lowest else 0
            for other in basis:
                basis[other] ^= basis[lowest] if other < lowest and basis[other] & lowest else 0
        return cls(origin, basis)

    @classmethod
    def of_samples(cls, records: Bits) -> "AffineSet":
        """The smallest that holds these records."""
        packed = np.packbits(records, axis=1, bitorder="little")
        rows = [int.from_bytes(row.tobytes(), "little") for row in packed]
        return cls.spanned(rows[0], (row ^ rows[0] for row in rows))

    @classmethod
    def of_formulas(cls, formulas: list[Formula]) -> "AffineSet":
        """The records that these formulas can give."""
        effects: dict[int, int] = {}
        for index, formula in enumerate(formulas):
            for coin in formula.coins:
                effects[coin] = effects.get(coin, 0) | 1 << index
        origin = sum(formula.constant << index for index, formula in enumerate(formulas))
        return cls.spanned(origin, effects.values())

    def earlier(self, index: int) -> list[int]:
        """The random measurements whose sum fixes this one; just itself if it is random."""
        return sorted(low.bit_length() - 1 for low, v in self.basis.items() if v >> index & 1)

    def describe(self, index: int) -> str:
        """What this set says of one measurement."""
        if 1 << index in self.basis:
            return "random"
        terms = ["1"] * (self.origin >> index & 1) + [f"m{i}" for i in self.earlier(index)]
        return "+".join(terms) or "0"


@lru_cache(maxsize=1)  # Four checks of one trial ask for it.
def stim_support(case: Case, seed: int) -> AffineSet:
    """What Stim's noiseless samples span."""
    circuit = case.noiseless.prepared
    shots = circuit.num_measurements + SPARE_SHOTS
    return AffineSet.of_samples(circuit.compile_sampler(seed=seed).sample(shots))


def _compare(ours: AffineSet, trial: Trial, what: str) -> None:
    theirs = stim_support(trial.case, trial.seed)
    for index in range(trial.case.circuit.num_measurements) if ours != theirs else ():
        found, expected = ours.describe(index), theirs.describe(index)
        if found != expected:
            raise Difference(
                f"without noise, m{index} is {found} in {what}, but {expected} in Stim"
            )


def exact_formulas(subject: Engine, trial: Trial) -> None:
    """The formulas give just the records that Stim can."""
    _compare(AffineSet.of_formulas(subject.formulas(trial.case.noiseless)), trial, "the formulas")


def exact_samples(subject: Engine | Target, trial: Trial) -> None:
    """The sampler's records span what Stim's do."""
    count = trial.case.circuit.num_measurements
    ours = AffineSet.of_samples(
        subject.sample(trial.case.noiseless, count + SPARE_SHOTS, trial.seed)
    )
    _compare(ours, trial, "the samples")
    if isinstance(subject, Target):  # It has no lockstep to count its outcomes.
        trial.random += len(ours.basis)
        trial.deterministic += count - len(ours.basis)
