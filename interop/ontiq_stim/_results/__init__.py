"""Stim's result formats, and the files that they go to."""

from .formats import Encoding
from .output import FilePath, Write, check_distinct, open_outputs

__all__ = ["Encoding", "FilePath", "Write", "check_distinct", "open_outputs"]
