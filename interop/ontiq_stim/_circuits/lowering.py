"""From a `stim.Circuit` to a `Program`."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import stim

from ontiq._model import excerpt
from ontiq._native import Reals, Words, limits
from ontiq._program import CHANNEL_SIZE, LossRules, Lowered, Program, assemble, opcodes, origin

from .dialects import non_clifford_tag
from .instructions import INSTRUCTIONS
from .loss_tags import CARRIERS, LOSS_INSTRUCTIONS, first_loss_tag, loss_of
from .lower_kernel import ANTI_HERMITIAN, LINE, RULES, SIMULATOR_RULES, lower_kernel
from .memo import Memo, printed
from .scanning import (
    CHANNEL,
    END,
    FIRST,
    HAS_TAG,
    NAME,
    NAMES,
    OFFSET,
    PARENT,
    UNKNOWN_NAME,
    renumber,
    scan,
)

_NO_NUMBERS, _NO_CHANNELS = np.zeros(0), np.zeros((0, CHANNEL_SIZE), np.int64)
_NAMES = NAMES + ("I_ERROR",) * len(LOSS_INSTRUCTIONS)
_OUTCOMES = [one.channel or () for one in (*INSTRUCTIONS.values(), *LOSS_INSTRUCTIONS)]


def lower(
    circuit: stim.Circuit, held: int = 0, warn: bool = True, loss: LossRules | None = None
) -> Program:
    """Qubits below `held` keep their numbers, and the others lose the gaps between them."""
    if warn and not held and not loss:
        return _programs.get(circuit)
    return lower_text(circuit, printed(circuit), held, warn, loss)[0]


_programs = Memo(lambda circuit, text: lower_text(circuit, text, 0, True))


def lower_text(
    items: Any, text: str, held: int | None, warn: bool, loss: LossRules | None = None
) -> tuple[Program, bool]:
    """Lower a circuit or a list of instructions, given its text. `None` is for a simulator.

    Also says whether there was no warning, which remembering the program would silence.
    """
    found, totals = scan(text)
    error, num_lines, num_targets, num_controls, num_noisy, num_tags, depth, *widths = totals
    num_sweep_bits, width, stim_width = widths
    if error == UNKNOWN_NAME:
        raise ValueError(f"{_quote(text, num_lines)} is newer than this Ontiq")
    if error:
        raise ValueError("rec[-0] is not a measurement; the latest one is rec[-1]")
    limits.NESTING.check(depth)
    if held is None:
        limits.STATE_QUBITS.check(stim_width)
        qubits, width = np.arange(stim_width), stim_width
    else:
        qubits, width = renumber(found, totals, held), max(held, width)
        limits.CIRCUIT_QUBITS.check(len(qubits))
    listed, channels, tags = _NO_NUMBERS, _NO_CHANNELS, dict[int, str]()
    if num_noisy or (loss and num_tags):
        lines, rated = found.lines[:num_lines], found.noisy[:num_noisy]
        block = _block_finder(items, lines)
        losses = _read_losses(block, lines, text) if loss else {}
        listed, channels, tags = _read_noise(block, lines, rated, losses, num_tags > 0)
    rules = SIMULATOR_RULES if held is None else RULES
    most = 2 * (num_lines + num_controls)
    ops, origins = np.empty((most, 5), np.int64), np.empty((most + 1, origin.COLUMNS), np.int64)
    terms = np.empty(num_targets + 2 * num_lines, np.int32)
    scratch = np.zeros(len(qubits), np.uint8), np.empty(depth + 1, np.int64)
    count, used, error, line = lower_kernel(
        found,
        num_lines,
        rules,
        listed,
        bool(loss),
        *scratch,
        Lowered(ops, terms, channels, origins),
    )
    if error:
        cause = "has an anti-Hermitian product, such as X0*Z0 for Y0"
        if error != ANTI_HERMITIAN:
            cause = "would change a record or sweep bit, which can only be a Z control"
        raise ValueError(f"{_quote(text, line)} {cause}")
    if tags:
        noisy = np.flatnonzero(ops[:count, opcodes.CODE] >= opcodes.NOISE_1).tolist()
        tags = {op: tags[origins[op, LINE]] for op in noisy if origins[op, LINE] in tags}
    lowered = Lowered(ops[:count], terms[:used], channels, origins[: count + 1])
    program = assemble(lowered, _NAMES, tags, qubits, width, num_sweep_bits, listed)
    if loss:
        if (program.ops[:, opcodes.CODE] == opcodes.OBSERVE_PAULIS).any():
            raise ValueError("with loss, an observable cannot have Pauli targets")
        program = program._replace(loss=loss)
    doubts = [*ignored_tags(text, bool(loss))] if warn and num_tags else []
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return program, not doubts


def ignored_tags(text: str, with_loss: bool) -> Iterator[str]:
    """A warning for each sort of tag in a printed circuit that means more in other tools."""
    if suspect := non_clifford_tag(text):
        yield (
            f"{suspect[:60]!r} is a non-Clifford gate in other tools;"
            " here, as in Stim, the tag is ignored and the Clifford gate runs"
        )
    if suspect := None if with_loss else first_loss_tag(text):
        yield (
            f"{suspect[:60]!r} stands for atom loss in other tools; here, as in Stim, it does"
            " nothing, unless you sample with loss=True or --loss"
        )


def _quote(text: str, line: int) -> str:
    found = [content for content in text.split("\n") if content.strip()][line].strip()
    return excerpt(found, 60)


def _block_finder(items: Any, lines: Words) -> Callable[[int], Any]:
    """From the line that opens a block, or -1, to Stim's object for what is inside."""
    blocks = {-1: items}

    def block(line: int) -> Any:
        if line in blocks:
            return blocks[line]
        unopened = []
        while line not in blocks:
            unopened.append(line)
            line = lines.item(line, PARENT)
        for inner in reversed(unopened):
            blocks[inner] = blocks[line][lines.item(inner, OFFSET)].body_copy()
            line = inner
        return blocks[line]

    return block


def _read_losses(
    block: Callable[[int], Any], lines: Words, text: str
) -> dict[int, tuple[int, float]]:
    """`loss_of` each line that is about loss and has targets."""
    carries = np.isin(lines[:, NAME], [*map(NAMES.index, CARRIERS)]) & (lines[:, HAS_TAG] != 0)
    losses = {}
    for line in np.flatnonzero(carries).tolist():
        row = lines[line].tolist()
        item, targets = block(row[PARENT])[row[OFFSET]], row[END] - row[FIRST]
        try:
            found = loss_of(item.name, item.tag, item.gate_args_copy(), targets)
        except ValueError as error:
            raise ValueError(f"{_quote(text, line)} {error}") from None
        if found and targets:
            losses[line] = found
    return losses


def _read_noise(
    block: Callable[[int], Any],
    lines: Words,
    noisy: Words,
    losses: dict[int, tuple[int, float]],
    has_tags: bool,
) -> tuple[Reals, Words, dict[int, str]]:
    """Give each noisy line its channel. The text has only six digits, so ask Stim for them.

    Returns the list that `write_channels` takes, room for its rows, and the tags by line.
    """
    chosen = lines.take(noisy, axis=0)
    names, offsets, parents = (chosen[:, column].tolist() for column in (NAME, OFFSET, PARENT))
    known: dict[tuple[float, ...], int] = {}
    lines[noisy, CHANNEL] = [
        known.setdefault((name, *block(parent)[offset].gate_args_copy()), len(known))
        for name, offset, parent in zip(names, offsets, parents, strict=True)
    ]
    for line, loss in losses.items():
        lines[line, [NAME, CHANNEL]] = loss[0], known.setdefault(loss, len(known))
    listed: list[float] = []
    for key in known:
        listed += (*_OUTCOMES[int(key[0])], len(key) - 1, *key[1:])
    tagged = [*noisy[chosen[:, HAS_TAG] != 0].tolist(), *losses] if has_tags else []
    tags = {at: block(lines.item(at, PARENT))[lines.item(at, OFFSET)].tag for at in tagged}
    return np.array(listed), np.empty((len(known), CHANNEL_SIZE), np.int64), tags
