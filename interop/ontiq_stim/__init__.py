"""Stim's circuits, tableaux and result formats on the ontological model."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._convert import from_simulator, from_stabilizers, from_tableau, to_tableau
    from ._dem_sampler import CompiledDemSampler, compile_dem_sampler
    from ._ensemble import OnticEnsemble
    from ._exact import distribution, trace
    from ._loss import Loss
    from ._rates import logical_error_rate
    from ._samplers import (
        CompiledDetectorSampler,
        CompiledMeasurementSampler,
        compile_detector_sampler,
        compile_sampler,
    )
    from ._simulator import OnticSimulator
    from ._sinter import SinterSampler as SinterSampler
    from ._sinter import sinter_samplers as sinter_samplers

__all__ = [
    "CompiledDemSampler",
    "CompiledDetectorSampler",
    "CompiledMeasurementSampler",
    "Loss",
    "OnticEnsemble",
    "OnticSimulator",
    "compile_dem_sampler",
    "compile_detector_sampler",
    "compile_sampler",
    "distribution",
    "from_simulator",
    "from_stabilizers",
    "from_tableau",
    "logical_error_rate",
    "to_tableau",
    "trace",
]

# Names load on first use, so that `ontiq --help` needs no Numba and sinter stays optional.
_MODULES = {
    "_convert": ["from_simulator", "from_stabilizers", "from_tableau", "to_tableau"],
    "_dem_sampler": ["CompiledDemSampler", "compile_dem_sampler"],
    "_ensemble": ["OnticEnsemble"],
    "_exact": ["distribution", "trace"],
    "_loss": ["Loss"],
    "_rates": ["logical_error_rate"],
    "_samplers": [name for name in __all__ if name.lower().startswith("compile")],
    "_simulator": ["OnticSimulator"],
    "_sinter": ["SinterSampler", "sinter_samplers"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f".{module}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
