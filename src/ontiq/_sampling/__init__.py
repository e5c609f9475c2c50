"""Running a program: on one state, and on many shots at a time."""

from typing import TYPE_CHECKING

from .._lazy import on_first_use

if TYPE_CHECKING:
    from .batch import Batch, chunks, expect_sampling, num_bytes, reference_run
    from .blocks import DETECTORS, FORMULAS, MEASUREMENTS
    from .emit import spread_rows
    from .ensemble import Ensemble
    from .live import Live, prepared
    from .live_calls import Prepared
    from .symptoms import SymptomTable
    from .tabulation import symptom_table
    from .trajectory import NO_BITS, NO_FAULTS, Disturbances, Results, prepare, run
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "batch": "Batch chunks expect_sampling num_bytes reference_run",
            "blocks": "DETECTORS FORMULAS MEASUREMENTS",
            "emit": "spread_rows",
            "ensemble": "Ensemble",
            "live": "Live prepared",
            "live_calls": "Prepared",
            "symptoms": "SymptomTable",
            "tabulation": "symptom_table",
            "trajectory": "NO_BITS NO_FAULTS Disturbances Results prepare run",
        },
    )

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
