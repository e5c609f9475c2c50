"""From a `stim.Circuit` to a `Program`."""

import re
import warnings

import numpy as np
import stim

from ontiq._model import SHIFT, excerpt
from ontiq._native import CIRCUIT_QUBITS, NESTING, Words
from ontiq._program import (
    CHANNEL_SIZE,
    CODE,
    NAME,
    NOISE_1,
    ORIGIN_SIZE,
    Lowered,
    Program,
    assemble,
)
from ontiq._program import OFFSET as PLACE

from .instructions import INSTRUCTIONS
from .lower_kernel import ANTI_HERMITIAN, CHANNEL, LINE, lower_kernel
from .scan import (
    DEPTH,
    END,
    FIRST,
    HAS_ARGS,
    HAS_TAG,
    HASH,
    OFFSET,
    PARENT,
    QUBIT,
    RECORD,
    Scan,
    name_hash,
    scan,
)

_NAMES = tuple(sorted(INSTRUCTIONS, key=name_hash))
_HASHES = np.array([name_hash(name) for name in _NAMES])
_RULES = np.array([[*INSTRUCTIONS[name][:CHANNEL], -1] for name in _NAMES])
_NOISY = np.array([INSTRUCTIONS[name].channel is not None for name in _NAMES])
_NON_CLIFFORD_TAG = re.compile(
    r"^ *((?:S|SPP)(?:_DAG)?\[T(?:_DAG)?\]|(?:II?|SPP(?:_DAG)?)\[(?:R_[A-Z]+|U3?)\([^\]]*\])",
    re.MULTILINE | re.IGNORECASE,
)


def lower(circuit: stim.Circuit, held: int = 0, warn: bool = True) -> Program:
    """Qubits below `held` keep their numbers."""
    text = str(circuit)
    scanned = scan(text)
    lines, targets, kinds = scanned
    NESTING.check(int(lines[:, DEPTH].max(initial=0)))
    names = np.minimum(np.searchsorted(_HASHES, lines[:, HASH]), len(_NAMES) - 1)
    if (unknown := _HASHES[names] != lines[:, HASH]).any():
        raise ValueError(f"{_quote(text, int(np.argmax(unknown)))} is newer than this Ontiq")
    if (targets[kinds == RECORD] >> SHIFT == 0).any():
        raise ValueError("rec[-0] is not a measurement; the latest one is rec[-1]")
    if held >= circuit.num_qubits:
        qubits, width = np.arange(held), held
    else:
        qubits, width = _renumber(scanned, names, held)
    rules = _RULES[names]
    channels, tags = _read_noise(circuit, lines, names, rules)

    ops = np.empty((2 * len(lines) + 2 * np.count_nonzero(kinds), LINE + 1), np.int64)
    terms = np.empty(len(targets) + 2 * len(lines), np.int32)
    scratch = np.zeros(len(qubits), np.uint8), np.empty(NESTING.most + 1, np.int64)
    count, used, error, line = lower_kernel(lines, rules, targets, kinds, *scratch, ops, terms)
    if error:
        cause = "has an anti-Hermitian product, such as X0*Z0 for Y0"
        if error != ANTI_HERMITIAN:
            cause = "would change a record or sweep bit, which can only be a Z control"
        raise ValueError(f"{_quote(text, line)} {cause}")
    ops, origins = ops[:count, :LINE].copy(), ops[:count, LINE]
    noisy = np.flatnonzero(ops[:, CODE] >= NOISE_1).tolist() if tags else []
    sources = np.empty((count + 1, ORIGIN_SIZE), np.int64)
    sources[:-1, NAME], sources[:-1, PLACE] = names[origins], lines[origins, OFFSET]
    tagged = {op: tags[origins[op]] for op in noisy if origins[op] in tags}
    lowered = Lowered(ops, terms[:used].copy(), channels, sources)
    program = assemble(lowered, _NAMES, tagged, qubits, width)
    if warn and lines[:, HAS_TAG].any() and (found := _NON_CLIFFORD_TAG.search(text)):
        warnings.warn(
            f"{found[1][:60]!r} is a non-Clifford gate in other tools;"
            " here, as in Stim, the tag is ignored and the Clifford gate runs",
            stacklevel=2,
        )
    return program


def _quote(text: str, line: int) -> str:
    found = [content for content in text.split("\n") if content.strip()][line].strip()
    return excerpt(found, 60)


def _renumber(scanned: Scan, names: Words, held: int) -> tuple[Words, int]:
    """Close the gaps between qubits, in place. Returns the qubits in use, and the width."""
    lines, targets, kinds = scanned
    sizes = lines[:, END] - lines[:, FIRST]
    named = (kinds == QUBIT) & np.repeat(names != _NAMES.index("MPAD"), sizes)
    width = max(held, (int(targets[named].max(initial=-1)) >> SHIFT) + 1)
    used = named & np.repeat(names != _NAMES.index("QUBIT_COORDS"), sizes)
    numbers = targets[used] >> SHIFT
    present = np.zeros(width, np.bool_)
    present[:held] = present[numbers] = True
    qubits = np.flatnonzero(present)
    CIRCUIT_QUBITS.check(len(qubits))
    shifts = np.zeros(width, np.int32)
    shifts[qubits] = qubits - np.arange(len(qubits)) << SHIFT
    targets[used] -= shifts[numbers]
    return qubits, width


def _read_noise(
    circuit: stim.Circuit, lines: Words, names: Words, rules: Words
) -> tuple[Words, dict[int, str]]:
    """Give each noisy line its channel. The text has only six digits, so ask Stim for them."""
    blocks = {-1: circuit}

    def block(line: int) -> stim.Circuit:
        unopened = []
        while line not in blocks:
            unopened.append(line)
            line = int(lines[line, PARENT])
        for inner in reversed(unopened):
            blocks[inner] = blocks[line][int(lines[inner, OFFSET])].body_copy()
            line = inner
        return blocks[line]

    known: dict[tuple[float, ...], int] = {}
    channels, tags = [], {}
    noisy = np.flatnonzero(_NOISY[names] & (lines[:, HAS_ARGS] != 0))
    details = np.column_stack([noisy, names[noisy], lines[noisy][:, [PARENT, OFFSET, HAS_TAG]]])
    for line, name, parent, offset, tagged in details.tolist():
        instruction = block(parent)[offset]
        key = (name, *instruction.gate_args_copy())
        if key not in known:
            build = INSTRUCTIONS[_NAMES[name]].channel
            assert build is not None
            known[key] = len(known)
            channels.append(build(key[1:]))
        rules[line, CHANNEL] = known[key]
        if tagged:
            tags[line] = instruction.tag
    return np.array(channels, np.int64).reshape(-1, CHANNEL_SIZE), tags
