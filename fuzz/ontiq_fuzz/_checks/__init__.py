"""The comparisons. `catalog` lists them, and says how to add one."""

from .catalog import CHECKS, ON_CIRCUITS, PLANS, Check, Plan, first_difference, plans_with
from .trial import Trial

__all__ = [
    "CHECKS",
    "ON_CIRCUITS",
    "PLANS",
    "Check",
    "Plan",
    "Trial",
    "first_difference",
    "plans_with",
]
