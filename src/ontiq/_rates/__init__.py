"""The chance that a decoder fails, however rare. It knows neither Stim nor any decoder.

Start with `line`, for what a shot is, and then `estimate`, which chooses among the methods.
"""

from .estimate import INTERRUPTED, Goal, estimate
from .judge import Decode
from .mechanisms import Mechanisms, of_errors, of_program
from .result import ErrorRate

__all__ = [
    "INTERRUPTED",
    "Decode",
    "ErrorRate",
    "Goal",
    "Mechanisms",
    "estimate",
    "of_errors",
    "of_program",
]
