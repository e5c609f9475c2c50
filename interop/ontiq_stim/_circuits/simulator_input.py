"""What a simulator is told to do, in the form that the engine takes. Qubits keep their numbers."""

from functools import lru_cache
from typing import Any, NamedTuple

import stim

from ontiq._program import Program
from ontiq._sampling import Prepared, prepared

from .instructions import INSTRUCTIONS
from .lowering import lower_text
from .memo import Memo, printed
from .parsing import as_source, parse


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


_IDLE = {name for name, instruction in INSTRUCTIONS.items() if instruction.is_idle}

step_of = Memo(_make, _text_of).get


@lru_cache(1024, typed=True)
def step_of_targets(name: str, args: tuple[float, ...], *targets: Any) -> Step:
    """One instruction with Stim's own kinds of target, such as `stim.target_rec(-1)`."""
    return step_of(stim.CircuitInstruction(name, targets, args))
