"""The other models of the paper's comparison. Each lacks something that `OnticState` has.

They are written to be read, not to be fast.
"""

from ._eight import EightState
from ._interface import Model
from ._partial_value import PartialValueState
from ._qsl import QSLState
from ._value_table import ValueTableState

__all__ = ["EightState", "Model", "PartialValueState", "QSLState", "ValueTableState"]
