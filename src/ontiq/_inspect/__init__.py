"""Opening up a shot or a circuit: replays, faults, formulas and traces."""

from .distribution import Distribution, Formula, Relation, check_noiseless
from .faults import Fault, FaultTable, draw_faults
from .replay import Replay
from .trace import follow
from .trace_view import Trace, TraceStep

__all__ = [
    "Distribution",
    "Fault",
    "FaultTable",
    "Formula",
    "Relation",
    "Replay",
    "Trace",
    "TraceStep",
    "check_noiseless",
    "draw_faults",
    "follow",
]
