"""What a simulator is told to do, in the form that the engine takes. Qubits keep their numbers."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import stim

from ontiq._native import STATE_QUBITS, LimitError, whole_number
from ontiq._program import Program
from ontiq._sampling import Prepared, prepared

from .circuits import as_source, parse
from .lowering import lower_text
from .memo import Memo, printed


class TargetError(ValueError, TypeError, IndexError):
    """A target that is no qubit. Stim raises `IndexError` or `TypeError` for it."""


class TargetLimitError(LimitError, IndexError):
    """A qubit past the limit."""


def target_qubit(target: Any) -> int:
    """A checked qubit."""
    try:
        qubit = whole_number(target, "a qubit")
        STATE_QUBITS.check(qubit + 1)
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


class Step(NamedTuple):
    """A lowered circuit, instruction or repeat block."""

    brief: Prepared
    program: Program


def _make(given: Any, text: str) -> tuple[Step, bool]:
    if isinstance(given, stim.CircuitInstruction):
        given = [given]
    elif isinstance(given, stim.CircuitRepeatBlock):
        block, given = given, stim.Circuit()
        given.append(block)
        text = str(given)
    elif not isinstance(given, stim.Circuit):
        constant, given = isinstance(given, str), parse(as_source(given))
        step, keep = _make(given, str(given))
        return step, keep and constant  # A file is read each time.
    program, keep = lower_text(given, text, None, True)
    return Step(prepared(program), program), keep


def _text_of(given: Any) -> str:
    """Most of a code's instructions are detectors, each unlike the others. They do nothing here."""
    return (
        "TICK" if type(given) is stim.CircuitInstruction and given.name in _IDLE else printed(given)
    )


_IDLE = {"DETECTOR", "SHIFT_COORDS", "TICK"}

step_of = Memo(_make, _text_of).get


@lru_cache(1024, typed=True)
def step_of_targets(name: str, args: tuple[float, ...], *targets: Any) -> Step:
    """One instruction with Stim's own kinds of target, such as `stim.target_rec(-1)`."""
    return step_of(stim.CircuitInstruction(name, targets, args))
