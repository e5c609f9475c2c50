"""The comparisons. `catalog` lists them."""

from .affine import AffineSet
from .catalog import CHECKS, Check, checks_for, first_difference, share_of_budget
from .trial import Trial

__all__ = [
    "CHECKS",
    "AffineSet",
    "Check",
    "Trial",
    "checks_for",
    "first_difference",
    "share_of_budget",
]
