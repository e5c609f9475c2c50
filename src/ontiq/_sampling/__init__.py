"""Running a program: on one state, and on many shots at a time."""

from typing import TYPE_CHECKING

from .._lazy import on_first_use

if TYPE_CHECKING:
    from .batch import Batch, expect_sampling, reference_run
    from .chunking import ShotSource, chunk_size, chunks, empty_rows, num_bytes
    from .ensemble import Ensemble
    from .error_model import ErrorBatch, Errors
    from .frames import DETECTORS, FORMULAS, MEASUREMENTS, spread_rows
    from .one_state import (
        LOOPS,
        LOSES,
        NO_ATOMS,
        NO_BITS,
        PARTNER,
        STAYS,
        Atoms,
        Disturbances,
        Prepared,
        Results,
        Run,
        Script,
        Simulator,
        follow_code,
        prepare,
        prepared,
        run_on,
    )
    from .symptoms import SymptomTable, list_sites, symptom_table
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "batch": "Batch expect_sampling reference_run",
            "chunking": "ShotSource chunk_size chunks empty_rows num_bytes",
            "ensemble": "Ensemble",
            "error_model": "ErrorBatch Errors",
            "frames": "DETECTORS FORMULAS MEASUREMENTS spread_rows",
            "one_state": "Atoms Disturbances LOOPS LOSES NO_ATOMS NO_BITS PARTNER Prepared "
            "Results Run STAYS Script Simulator follow_code prepare prepared "
            "run_on",
            "symptoms": "SymptomTable list_sites symptom_table",
        },
    )

__all__ = [
    "DETECTORS",
    "FORMULAS",
    "LOOPS",
    "LOSES",
    "MEASUREMENTS",
    "NO_ATOMS",
    "NO_BITS",
    "PARTNER",
    "STAYS",
    "Atoms",
    "Batch",
    "Disturbances",
    "Ensemble",
    "ErrorBatch",
    "Errors",
    "Prepared",
    "Results",
    "Run",
    "Script",
    "ShotSource",
    "Simulator",
    "SymptomTable",
    "chunk_size",
    "chunks",
    "empty_rows",
    "expect_sampling",
    "follow_code",
    "list_sites",
    "num_bytes",
    "prepare",
    "prepared",
    "reference_run",
    "run_on",
    "spread_rows",
    "symptom_table",
]
