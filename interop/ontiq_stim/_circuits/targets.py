"""The targets of a simulator's methods, in each form that is taken."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import stim

from ontiq._native import LimitError, limits, whole_number


class TargetError(ValueError, TypeError, IndexError):
    """A target that is no qubit. Stim raises `IndexError` or `TypeError` for it."""


class TargetLimitError(LimitError, IndexError):
    """A qubit past the limit."""


def target_qubit(target: Any) -> int:
    """A checked qubit."""
    try:
        qubit = whole_number(target, "a qubit")
        limits.STATE_QUBITS.check(qubit + 1)
    except (TypeError, ValueError) as error:
        raise (TargetLimitError if isinstance(error, LimitError) else TargetError)(
            *error.args
        ) from None
    return qubit


def is_list(targets: Any) -> bool:
    """Whether this holds targets. An array with no axes is itself one."""
    return isinstance(targets, Iterable) and getattr(targets, "ndim", 1) != 0


def flat_targets(targets: Iterable[Any], is_inner: bool = False) -> Iterator[int | stim.GateTarget]:
    """Checked qubits and Stim's own targets, also from lists, tuples, ranges and arrays."""
    for target in targets:
        if isinstance(target, list | tuple | range | np.ndarray) and is_list(target):
            yield from flat_targets(target, True)
        elif is_inner and isinstance(target, bool | np.bool_):
            raise TargetError("booleans are no targets; numpy.flatnonzero gives a mask's qubits")
        else:
            yield target if isinstance(target, stim.GateTarget) else target_qubit(target)
