"""Checks that text and other tools' states are read as what they mean."""

from .conversions import conversions, wide_conversions
from .texts import reading

__all__ = ["conversions", "reading", "wide_conversions"]
