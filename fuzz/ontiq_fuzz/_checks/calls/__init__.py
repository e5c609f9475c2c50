"""Checks that make up sequences of calls on states, simulators and ensembles."""

from .arguments import argument_forms
from .branching import branching, branching_coins, branching_statistics
from .broadcasts import broadcasts
from .ensemble_calls import ensemble_calls
from .interference import interrupts, two_threads
from .long_calls import long_calls
from .resizing import resized_ensemble, resized_simulator
from .simulator_calls import calls
from .state_calls import dense_state_calls, state_calls, wide_state_calls

__all__ = [
    "argument_forms",
    "branching",
    "branching_coins",
    "branching_statistics",
    "broadcasts",
    "calls",
    "dense_state_calls",
    "ensemble_calls",
    "interrupts",
    "long_calls",
    "resized_ensemble",
    "resized_simulator",
    "state_calls",
    "two_threads",
    "wide_state_calls",
]
