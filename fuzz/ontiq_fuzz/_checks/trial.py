"""One case under test, with what its checks share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from random import Random
from typing import Any

import numpy as np

from ontiq._native import Bits

from .._circuits import Case, Difference
from .._generate import Scope
from .._oracles import AffineSet

_MOST_BITS = 1 << 24


@dataclass
class Trial:
    """`alpha` is the chance of a false alarm that all its checks together may take.

    `turn` counts the earlier trials of the same plan. A check adds what it compared to the counts.
    """

    case: Case
    seed: int
    alpha: float
    most_shots: int
    turn: int = 0
    scope: Scope = field(default_factory=Scope)
    deterministic: int = field(default=0, init=False)
    random: int = field(default=0, init=False)
    statistical_tests: int = field(default=0, init=False)
    detectable_bias: float = field(default=0.0, init=False)
    rewritten: Case | None = field(default=None, init=False)  # What a rewriter made of the case.
    _shares: int = field(default=0, init=False)

    def rng(self, purpose: str) -> Random:
        """A check's own choices, which are the same whatever other checks have run."""
        return Random(f"{self.seed} {purpose}")

    def threshold(self, tests: int) -> float:
        """The p-value below which one of this many tests is a difference.

        Each call takes a smaller share of `alpha`, so any number of calls stays within it.
        """
        self._shares += 1
        self.statistical_tests += tests
        return self.alpha / (self._shares * (self._shares + 1) * max(1, tests))

    @property
    def shots(self) -> int:
        """Shots for a statistical check: fewer where records are long."""
        return min(self.most_shots, max(1024, _MOST_BITS // self.case.width // 1024 * 1024))

    @cached_property
    def support(self) -> AffineSet:
        """The records that Stim can give without noise."""
        return AffineSet.of_circuit(self.case.noiseless.prepared, self.seed)

    @cached_property
    def stim_records(self) -> Bits:
        """Stim's measurements."""
        records: Bits = self.case.prepared.compile_sampler(seed=self.seed).sample(self.shots)
        return records


def expect_equal(found: Any, expected: Any, what: str) -> None:
    """Raise `Difference`, which says where two values, texts or arrays first part."""
    if isinstance(expected, np.ndarray):
        found = np.asarray(found)
        if (found.shape, found.dtype) != (expected.shape, expected.dtype):
            forms = (f"{array.dtype} {array.shape}" for array in (found, expected))
            raise Difference("{}: got {}, expected {}".format(what, *forms))
        if not np.array_equal(found, expected):
            place = np.unravel_index(np.argmax(found != expected), found.shape)
            raise Difference(f"{what}: they first differ at {[*map(int, place)]}")
    elif found != expected:
        ours, theirs = str(found), str(expected)
        same = (at for at, (a, b) in enumerate(zip(ours, theirs, strict=False)) if a != b)
        start = max(0, next(same, min(len(ours), len(theirs))) - 40)
        ours, theirs = ("..." * bool(start) + text[start : start + 80] for text in (ours, theirs))
        raise Difference(f"{what}: got {ours}, expected {theirs}")


def expect_refusal(call: Callable[[], object], what: str, naming: str = "") -> None:
    """Raise `Difference` unless the call raises an error of misuse whose text has `naming`."""
    try:
        call()
    except (ValueError, TypeError) as error:
        if naming not in str(error):
            raise Difference(f"the error for {what} lacks {naming!r}: {error}") from None
    else:
        raise Difference(f"{what} was not refused")
