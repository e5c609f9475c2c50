"""What is right, worked out with no code of the engine's."""

from .literal import LiteralModel, Pauli, decomposition
from .literal_simulator import LiteralSimulator

__all__ = ["LiteralModel", "LiteralSimulator", "Pauli", "decomposition"]
