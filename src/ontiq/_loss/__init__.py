"""Sampling circuits that lose atoms: all shots as frames where that is exact, or a state each."""

from .lossy_batch import LossPlan, LossyBatch

__all__ = ["LossPlan", "LossyBatch"]
