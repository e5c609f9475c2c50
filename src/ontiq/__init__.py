"""The contextual ontological model of stabilizer quantum mechanics (Hindlycke and Larsson).

This package is the model alone. `ontiq_stim` runs Stim circuits on it.
"""

from ._distribution import Distribution, Formula, Relation
from ._faults import Fault, FaultTable
from ._gates import GATES
from ._limits import LimitError
from ._qsl import QSLState
from ._replay import Replay
from ._state import OnticState
from ._trace_view import Trace, TraceStep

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
