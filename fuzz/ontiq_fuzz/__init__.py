"""Differential fuzzing against Stim. `ontiq_fuzz.strategies` has the Hypothesis strategies."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._api import assert_agrees, check, run
    from ._report import Failure, Report

__all__ = ["Failure", "Report", "assert_agrees", "check", "run"]

if not TYPE_CHECKING:  # Names load on first use, so that `ontiq-fuzz --help` needs no Numba.

    def __getattr__(name: str) -> object:
        if name == "strategies":
            return import_module(".strategies", __name__)
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("._report" if name.istitle() else "._api", __name__), name)
