"""Running a program on one state: a replay, a reference run, a simulator or a path's table."""

from .missing_atoms import LOSES, PARTNER, STAYS, Atoms
from .records import LOOPS, MADE, Run
from .simulator import Simulator, prepared
from .simulator_kernels import Prepared
from .table_walk import (
    NO_ATOMS,
    NO_BITS,
    NO_SCRIPT,
    Disturbances,
    Results,
    Script,
    follow_code,
    prepare,
    run_kernel,
    run_on,
)

__all__ = [
    "LOOPS",
    "LOSES",
    "MADE",
    "NO_ATOMS",
    "NO_BITS",
    "NO_SCRIPT",
    "PARTNER",
    "STAYS",
    "Atoms",
    "Disturbances",
    "Prepared",
    "Results",
    "Run",
    "Script",
    "Simulator",
    "follow_code",
    "prepare",
    "prepared",
    "run_kernel",
    "run_on",
]
