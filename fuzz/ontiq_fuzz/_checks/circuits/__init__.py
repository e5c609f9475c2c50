"""Checks that take any circuit: its exact outcomes, its replays and its ways to shots."""

from .atom_loss import loss
from .commands import can_run_commands, commands, ontiq
from .exact import exact_distribution, exact_formulas, exact_runs, exact_samples, layers
from .formats import formats
from .literal_run import widened_text
from .lockstep import lockstep
from .ontic import ontic
from .routes import few_shots, giant_shots, many_shots
from .traces import traces

__all__ = [
    "can_run_commands",
    "commands",
    "exact_distribution",
    "exact_formulas",
    "exact_runs",
    "exact_samples",
    "few_shots",
    "formats",
    "giant_shots",
    "layers",
    "lockstep",
    "loss",
    "many_shots",
    "ontic",
    "ontiq",
    "traces",
    "widened_text",
]
