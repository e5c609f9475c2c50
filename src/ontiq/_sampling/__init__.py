"""Running a program: on one state, and on many shots at a time."""

from typing import TYPE_CHECKING

from .._lazy import on_first_use
from .batch import Batch, chunks, expect_sampling, num_bytes, reference_run
from .blocks import DETECTORS, FORMULAS, MEASUREMENTS
from .emit import spread_rows
from .live import Live, prepared
from .live_calls import Prepared
from .symptoms import SymptomTable
from .tabulation import symptom_table
from .trajectory import NO_BITS, NO_FAULTS, Disturbances, Results, prepare, run

if TYPE_CHECKING:
    from .ensemble import Ensemble
else:
    __getattr__ = on_first_use(__name__, {"ensemble": "Ensemble"})

__all__ = [
    "DETECTORS",
    "FORMULAS",
    "MEASUREMENTS",
    "NO_BITS",
    "NO_FAULTS",
    "Batch",
    "Disturbances",
    "Ensemble",
    "Live",
    "Prepared",
    "Results",
    "SymptomTable",
    "chunks",
    "expect_sampling",
    "num_bytes",
    "prepare",
    "prepared",
    "reference_run",
    "run",
    "spread_rows",
    "symptom_table",
]
