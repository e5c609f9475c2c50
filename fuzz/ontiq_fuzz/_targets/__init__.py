"""What the checks are pointed at: Ontiq, or anyone's simulator as a black box."""

from .command import command_target
from .engine import Engine, Shot, Stepper
from .function import Function, LocalTarget, function_target
from .probe import refused_by
from .target import SECONDS, Target

__all__ = [
    "SECONDS",
    "Engine",
    "Function",
    "LocalTarget",
    "Shot",
    "Stepper",
    "Target",
    "command_target",
    "function_target",
    "refused_by",
]
