"""What the checks are pointed at."""

from .subjects import Engine, Shot, Stepper, Target, literal_shot

__all__ = ["Engine", "Shot", "Stepper", "Target", "literal_shot"]
