"""The class path that stored pickles of an `OnticState` name."""

from ._model import OnticState

__all__ = ["OnticState"]
