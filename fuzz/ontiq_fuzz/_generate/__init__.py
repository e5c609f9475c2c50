"""Random cases. Every choice comes from one `random.Random`."""

from .circuits import FAMILIES, LARGEST, random_case, random_tableau

__all__ = ["FAMILIES", "LARGEST", "random_case", "random_tableau"]
