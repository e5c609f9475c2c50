"""The comparisons. `catalog` lists them, and says how to add one."""

from .catalog import (
    CHECKS,
    PLANS,
    Check,
    Found,
    Plan,
    checks_for,
    first_difference,
    needs_circuit,
    plans_for,
    plans_with,
)
from .trial import Trial

__all__ = [
    "CHECKS",
    "PLANS",
    "Check",
    "Found",
    "Plan",
    "Trial",
    "checks_for",
    "first_difference",
    "needs_circuit",
    "plans_for",
    "plans_with",
]
