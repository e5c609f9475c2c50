"""The other models of the paper's comparison."""

from ._qsl import QSLState

__all__ = ["QSLState"]
