"""What the checks are pointed at: Ontiq, or anyone's simulator or rewriter as a black box."""

from .callee import Function, callee_of
from .command import QASM_GATES, CommandTarget, command_line, command_target, qasm_of
from .engine import Engine, Shot, Stepper
from .function import FunctionTarget, Rewriter
from .pace import FEWEST_SHOTS, measured_pace
from .probe import example_of, refused_by
from .target import SECONDS, Declined, OutOfTime, Outsider, Target, Unanswered

__all__ = [
    "FEWEST_SHOTS",
    "QASM_GATES",
    "SECONDS",
    "CommandTarget",
    "Declined",
    "Engine",
    "Function",
    "FunctionTarget",
    "OutOfTime",
    "Outsider",
    "Rewriter",
    "Shot",
    "Stepper",
    "Target",
    "Unanswered",
    "callee_of",
    "command_line",
    "command_target",
    "example_of",
    "measured_pace",
    "qasm_of",
    "refused_by",
]
