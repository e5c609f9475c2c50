"""Copies that share nothing that can change."""

import copy
from typing import TypeVar

from .._native import OwnsMemory

_C = TypeVar("_C", bound="CopiedWhole")


class CopiedWhole(OwnsMemory):
    """Makes `copy.copy` deep, apart from the program, which never changes."""

    def __copy__(self: _C) -> _C:
        program = vars(self).get("_program")
        return copy.deepcopy(self, {id(program): program})
