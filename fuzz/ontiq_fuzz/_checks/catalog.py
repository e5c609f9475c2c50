"""The list of checks, and running them on one case."""

import warnings
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from .._case import Difference
from .._targets import Engine, Target
from .affine import exact_formulas, exact_samples
from .lockstep import lockstep
from .ontic import ontic
from .statistics import (
    detector_statistics,
    fresh_state_statistics,
    long_run_statistics,
    sampler_statistics,
)
from .trial import Trial


class Check(NamedTuple):
    """A check, and the method of the subject that it examines."""

    name: str
    run: Callable[[Any, Trial], None]
    examines: str


CHECKS = (
    Check("lockstep", lockstep, "stepper"),
    Check("exact formulas", exact_formulas, "formulas"),
    Check("exact samples", exact_samples, "sample"),
    Check("ontic", ontic, "shot"),
    Check("sampler statistics", sampler_statistics, "sample"),
    Check("detector statistics", detector_statistics, "detect"),
    Check("long-run statistics", long_run_statistics, "long_run"),
    Check("fresh-state statistics", fresh_state_statistics, "stepper"),
)


def share_of_budget(alpha: float, index: int) -> float:
    """Each statistical check's part of `alpha` on the case at `index`. All parts sum to less."""
    return alpha / ((index + 1) * (index + 2)) / sum("statistics" in c.name for c in CHECKS)


def checks_for(subject: Engine | Target) -> list[Check]:
    """The checks that a subject has the methods for."""
    return [check for check in CHECKS if hasattr(subject, check.examines)]


def first_difference(
    subject: Engine | Target, trial: Trial, checks: Collection[Check]
) -> tuple[Check, str] | None:
    """The first check that fails, and why. The case is valid, so an exception is a failure too."""
    for check in checks:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*non-Clifford gate in other tools")
                check.run(subject, trial)
        except Difference as difference:
            return check, str(difference)
        except Exception as error:
            return check, f"raised {error!r}"
    return None
