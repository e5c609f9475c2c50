"""Splitting a circuit, as Stim prints it, into arrays of lines and targets.

Reading targets one by one from Python would take longer than running them. The input here is only
ever `str(stim.Circuit)`, so it is regular and already valid.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ontiq._native import Bytes, Terms, Words, get, inline, kernel, put, row_of
from ontiq._table import LAST, NEGATED, SHIFT, X, Y, Z, bare, index_of

from .instructions import INSTRUCTIONS

# Columns of `Scan.lines`. NUMBER is a repeat count or the whole part of the first argument.
NAME, FIRST, END, NUMBER, HAS_TAG, OFFSET, PARENT, DEPTH, CHANNEL, _COLUMNS = range(10)

# Kinds of target.
QUBIT, RECORD, SWEEP_BIT = range(3)

UNKNOWN_NAME, ZERO_LOOKBACK = 1, 2

_NEWLINE, _SPACE, _ZERO, _NINE, _STAR, _BANG = b"\n 09*!"
_OPEN_TAG, _CLOSE_TAG, _OPEN_ARGS, _CLOSE_ARGS, _OPEN_BLOCK, _CLOSE_BLOCK = b"[](){}"
_X, _Y, _Z, _R, _W, _PLUS = b"XYZrw+"


@inline
def _hash_step(value: int, byte: int) -> int:
    return (value * 131 + byte) & 0xFFFFFFFFFF


NAMES = tuple(INSTRUCTIONS)
_MPAD, _QUBIT_COORDS = NAMES.index("MPAD"), NAMES.index("QUBIT_COORDS")
_KNOWN = np.array(
    [
        (reduce(_hash_step, name.encode(), 0), INSTRUCTIONS[name].channel is not None)
        for name in NAMES
    ]
)


class Scan(NamedTuple):
    """A line has the targets `range(FIRST, END)` and is number OFFSET in the block of PARENT.

    Its NAME is a place in `NAMES`. Its CHANNEL is -1, and is to be set on the lines in `noisy`.
    """

    lines: Words
    targets: Terms  # Terms; LAST is set unless a `*` follows.
    kinds: Bytes
    noisy: Words


class Totals(NamedTuple):
    """What a scan found. With an error, it stopped on the line `num_lines`."""

    error: int
    num_lines: int
    num_targets: int
    num_controls: int  # Records and sweep bits.
    num_noisy: int
    num_tags: int
    depth: int
    num_sweep_bits: int
    width: int  # One more than the highest qubit.
    stim_width: int  # The same, with MPAD's literals taken for qubits, as Stim takes them.


def scan(text: str) -> tuple[Scan, Totals]:
    """Split the text that Stim printed. The arrays may be longer than the totals say."""
    data, most = np.frombuffer(bytearray(text + "\n", "utf-8"), np.uint8), text.count("\n") + 1
    found = Scan(
        np.empty((most, _COLUMNS), np.int64),
        np.empty(len(data) // 2, np.int32),
        np.empty(len(data) // 2, np.uint8),
        np.empty(most, np.int64),
    )
    return found, Totals._make(_scan(data, _KNOWN, found))


@inline
def digits_at(text: Bytes, at: int) -> tuple[int, int]:
    """The number that starts here, and where it stops."""
    number = 0
    while _ZERO <= get(text, at) <= _NINE:
        number = 10 * min(number, 1 << 59) + (get(text, at) - _ZERO)
        at += 1
    return number, at


@inline
def _heading(text: Bytes, at: int, known: Words, line: Words) -> int:
    """Read a name, tag and arguments. Returns where they stop; CHANNEL is 0 if it needs one."""
    value, byte, number = 0, get(text, at), 0
    while byte > _SPACE and byte != _OPEN_TAG and byte != _OPEN_ARGS:
        value, at = _hash_step(value, byte), at + 1
        byte = get(text, at)
    name = len(known) - 1
    while name >= 0 and get(known, 2 * name) != value:
        name -= 1
    put(line, NAME, name)
    put(line, HAS_TAG, byte == _OPEN_TAG)
    put(line, CHANNEL, -1)
    if byte == _OPEN_TAG:
        while get(text, at) != _CLOSE_TAG:
            at += 1
        at += 1
    if get(text, at) == _OPEN_ARGS and name >= 0:
        put(line, CHANNEL, get(known, 2 * name + 1) - 1)
        number, at = digits_at(text, at + 1)
        while get(text, at) != _CLOSE_ARGS:
            number = 1 << 62 if get(text, at) == _PLUS else number  # As in 1e+30.
            at += 1
        at += 1
    put(line, NUMBER, number)
    return at


@kernel
def _scan(
    text: Bytes, known: Words, out: Scan
) -> tuple[int, int, int, int, int, int, int, int, int, int]:
    at = index = count = controls = noisy = tags = offset = depth = deepest = width = literals = 0
    parent, sweep_bits = -1, 0
    while at < len(text):
        if get(text, at) <= _SPACE:
            at += 1
            continue
        line, closes = row_of(out.lines, index), get(text, at) == _CLOSE_BLOCK
        at = _heading(text, at, known, line)
        if get(line, NAME) < 0:
            return UNKNOWN_NAME, index, 0, 0, 0, 0, 0, 0, 0, 0
        put(out.noisy, noisy, index)
        noisy += get(line, CHANNEL) + 1
        tags += get(line, HAS_TAG)
        put(line, FIRST, count)
        opens = False
        flags, kind, value, highest = 0, QUBIT, 0, -1
        while get(text, at) != _NEWLINE:
            byte = get(text, at)
            if _ZERO <= byte <= _NINE:
                value, at = digits_at(text, at)
                if kind == RECORD and value == 0:
                    return ZERO_LOOKBACK, index, 0, 0, 0, 0, 0, 0, 0, 0
                put(out.targets, count, value << SHIFT | flags | LAST * (get(text, at) != _STAR))
                put(out.kinds, count, kind)
                highest = max(highest, value if kind == QUBIT else -1)
                sweep_bits = max(sweep_bits, value + 1 if kind == SWEEP_BIT else 0)
                count, controls, flags, kind = count + 1, controls + (kind != QUBIT), 0, QUBIT
                continue
            at += 1
            if byte != _SPACE:
                flags |= NEGATED * (byte == _BANG) | X * (byte == _X) | Y * (byte == _Y)
                flags |= Z * (byte == _Z)
                kind |= RECORD * (byte == _R) | SWEEP_BIT * (byte == _W)
                opens |= byte == _OPEN_BLOCK
        if opens:
            put(line, NUMBER, value)
            count -= 1
        elif get(line, NAME) == _MPAD:
            literals = max(literals, highest + 1)
        else:
            width = max(width, highest + 1)
        if closes:
            opening = row_of(out.lines, parent)
            offset, parent, depth = get(opening, OFFSET), get(opening, PARENT), depth - 1
            put(line, NUMBER, get(opening, NUMBER))
        put(line, END, count)
        put(line, OFFSET, offset)
        put(line, PARENT, parent)
        put(line, DEPTH, depth)
        offset += 1
        if opens:
            parent, offset, depth = index, 0, depth + 1
            deepest = max(deepest, depth)
        index += 1
    return 0, index, count, controls, noisy, tags, deepest, sweep_bits, width, max(width, literals)


def renumber(found: Scan, totals: Totals, held: int) -> Words:
    """Close the gaps between qubits, in place. Returns those in use; all below `held` are."""
    places = np.zeros(max(held, totals.width), np.int32)
    qubits = np.empty(min(len(places), held + totals.num_targets), np.int64)
    return qubits[: _renumber(found, totals.num_lines, held, places, qubits)]


@kernel
def _renumber(found: Scan, num_lines: int, held: int, places: Terms, qubits: Words) -> int:
    count = 0
    for moving in range(2):
        for index in range(num_lines):
            line = row_of(found.lines, index)
            if get(line, NAME) == _MPAD or get(line, NAME) == _QUBIT_COORDS:
                continue
            for at in range(get(line, FIRST), get(line, END)):
                target = get(found.targets, at)
                if get(found.kinds, at) == QUBIT and moving:
                    put(
                        found.targets,
                        at,
                        target - bare(target) | get(places, index_of(target)) << SHIFT,
                    )
                elif get(found.kinds, at) == QUBIT:
                    put(places, index_of(target), 1)
        for qubit in range(0 if moving else len(places)):
            if qubit < held or get(places, qubit):
                put(places, qubit, count)
                put(qubits, count, qubit)
                count += 1
    return count
