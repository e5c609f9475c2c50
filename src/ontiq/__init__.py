"""The contextual ontological model of stabilizer quantum mechanics (Hindlycke and Larsson).

This package is the model alone. `ontiq_stim` runs Stim circuits on it.
"""

from ._inspect import Distribution, Fault, FaultTable, Formula, Relation, Replay, Trace, TraceStep
from ._model import GATES, OnticState
from ._native import LimitError
from .baselines import QSLState

__all__ = [
    "GATES",
    "Distribution",
    "Fault",
    "FaultTable",
    "Formula",
    "LimitError",
    "OnticState",
    "QSLState",
    "Relation",
    "Replay",
    "Trace",
    "TraceStep",
]
