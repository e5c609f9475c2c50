"""Checks that count: coins, rates of noise, and statistics against Stim's."""

from .baselines import baselines
from .coins import coins, exact_rates, noise_calls, rate_digits
from .error_models import error_models
from .logical_errors import logical_errors, rare_logical_errors
from .statistics import (
    detector_statistics,
    ensemble_statistics,
    fault_statistics,
    fresh_state_statistics,
    long_run_statistics,
    sampler_statistics,
)

__all__ = [
    "baselines",
    "coins",
    "detector_statistics",
    "ensemble_statistics",
    "error_models",
    "exact_rates",
    "fault_statistics",
    "fresh_state_statistics",
    "logical_errors",
    "long_run_statistics",
    "noise_calls",
    "rare_logical_errors",
    "rate_digits",
    "sampler_statistics",
]
