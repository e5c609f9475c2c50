"""What is right, worked out with no code of the engine's."""

from .affine import SPARE_SHOTS, AffineSet, numbers_of
from .channels import outcome_rates
from .follower import Follower
from .literal import LiteralModel, Pauli, decomposition
from .literal_simulator import LiteralSimulator
from .mirror import Mirror
from .repetition import Repetition
from .survivors import Survivors

__all__ = [
    "SPARE_SHOTS",
    "AffineSet",
    "Follower",
    "LiteralModel",
    "LiteralSimulator",
    "Mirror",
    "Pauli",
    "Repetition",
    "Survivors",
    "decomposition",
    "numbers_of",
    "outcome_rates",
]
