"""The contextual ontological model of stabilizer quantum mechanics (Hindlycke and Larsson).

This package is the model alone. `ontiq_stim` runs Stim circuits on it.
"""

from typing import TYPE_CHECKING

from . import _moved as _moved
from ._lazy import on_first_use

if TYPE_CHECKING:
    from . import baselines as baselines
    from ._inspect import (
        Distribution,
        Fault,
        FaultTable,
        Formula,
        Relation,
        Replay,
        Trace,
        TraceStep,
    )
    from ._model import GATES, OnticState
    from ._native import LimitError
    from ._rates import ErrorRate
    from .baselines import QSLState
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "_inspect": "Distribution Fault FaultTable Formula Relation Replay Trace TraceStep",
            "_model": "GATES OnticState",
            "_native": "LimitError",
            "_rates": "ErrorRate",
            "baselines": "baselines QSLState",
        },
    )

    def __dir__() -> list[str]:
        return [*__all__, "baselines"]


__all__ = [
    "GATES",
    "Distribution",
    "ErrorRate",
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
