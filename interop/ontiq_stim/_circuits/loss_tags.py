"""The tags by which other tools write atom loss into circuits that Stim can still read."""

import re
from collections.abc import Sequence

from ontiq._program import opcodes

from .instructions import INSTRUCTIONS, WHOLE, Instruction

CARRIERS = ("I", "II", "I_ERROR", "II_ERROR")  # On others, such a tag is only a label.
_LOSS_WORDS = "loss|reload"

# What a tagged line becomes: the loss of each atom, of each pair or of all, or a reload.
LOSS_INSTRUCTIONS = (
    *(Instruction(opcodes.LOSE, group=group, channel=(1, 1)) for group in (1, 2, WHOLE)),
    Instruction(opcodes.RELOAD, channel=(1, 1)),
)
_EACH, _PAIRS, _TOGETHER, _RELOAD = range(len(INSTRUCTIONS), len(INSTRUCTIONS) + 4)


def first_loss_tag(text: str) -> str | None:
    """The first instruction of a printed circuit that seems to have one."""
    found = re.search(rf"(?m)^ *((?:{'|'.join(CARRIERS)})\[[^\]]*(?i:{_LOSS_WORDS})[^\]]*\])", text)
    return found[1] if found else None


def loss_of(name: str, tag: str, args: Sequence[float], targets: int) -> tuple[int, float] | None:
    """A line's place among all instructions and the rate of its fault, if it is about loss."""
    if not re.search(_LOSS_WORDS, tag, re.IGNORECASE):
        return None
    kinds = {"loss": _EACH, "correlated_loss": _PAIRS, "reload": _RELOAD}
    kind = _TOGETHER if tag.startswith("correlated_loss:") else kinds.get(tag)
    if name != "I_ERROR" or kind is None:
        raise ValueError(
            "is no loss tag that Ontiq knows; those are loss, reload, correlated_loss and"
            " correlated_loss:ID, on I_ERROR"
        )
    if kind == _RELOAD and len(args) < 2:
        return kind, 1 - (args[0] if args else 1)
    if kind == _PAIRS and len(args) == 3:
        raise ValueError("is the form of correlated_loss with three numbers, which Ontiq lacks")
    if len(args) != 1:
        raise ValueError(f"needs one probability, not {len(args)}")
    if kind == _PAIRS and targets % 2:
        raise ValueError(f"needs pairs of qubits, but has {targets}")
    return kind, args[0]
