"""Opening up a shot or a circuit: replays, faults, formulas and traces."""

from .distribution import Distribution, Formula, Relation, check_noiseless
from .faults import Fault, FaultTable, ShotFaults, draw_faults, faults_of_lossy_shots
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
    "ShotFaults",
    "Trace",
    "TraceStep",
    "check_noiseless",
    "draw_faults",
    "faults_of_lossy_shots",
    "follow",
]
