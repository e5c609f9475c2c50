"""Splitting a circuit, as Stim prints it, into arrays of lines and targets.

Reading targets one by one from Python would take longer than running them. The input here is only
ever `str(stim.Circuit)`, so it is regular and already valid.
"""

from typing import NamedTuple

import numpy as np

from ontiq._model import LAST, NEGATED, SHIFT, X, Y, Z
from ontiq._native import Bytes, Terms, Words, get, kernel, put

# Columns of `Scan.lines`. NUMBER is a repeat count or the whole part of the first argument.
HASH, FIRST, END, NUMBER, HAS_ARGS, HAS_TAG, OFFSET, PARENT, DEPTH, _COLUMNS = range(10)

# Kinds of target.
QUBIT, RECORD, SWEEP_BIT = range(3)

_NEWLINE, _SPACE, _ZERO, _NINE, _STAR, _BANG = b"\n 09*!"
_OPEN_TAG, _CLOSE_TAG, _OPEN_ARGS, _CLOSE_ARGS, _OPEN_BLOCK, _CLOSE_BLOCK = b"[](){}"
_X, _Y, _Z, _R, _W, _PLUS = b"XYZrw+"


class Scan(NamedTuple):
    """A line has the targets `range(FIRST, END)` and is number OFFSET in the block of PARENT."""

    lines: Words
    targets: Terms  # Terms; LAST is set unless a `*` follows.
    kinds: Bytes


def name_hash(name: str) -> int:
    """The HASH of a line with this instruction."""
    value = 0
    for byte in name.encode():
        value = (value * 131 + byte) & 0xFFFFFFFFFF
    return value


def scan(text: str) -> Scan:
    """Split the text that Stim printed."""
    data = np.frombuffer(text.encode() + b"\n", np.uint8)
    lines = np.empty((text.count("\n") + 1, _COLUMNS), np.int64)
    targets, kinds = np.empty(len(data) // 2, np.int32), np.empty(len(data) // 2, np.uint8)
    num_lines, num_targets = _scan(data, lines, targets, kinds)
    return Scan(lines[:num_lines], targets[:num_targets], kinds[:num_targets])


@kernel
def _scan(text: Bytes, lines: Words, targets: Terms, kinds: Bytes) -> tuple[int, int]:
    at = line = count = offset = depth = 0
    parent = -1
    while at < len(text):
        byte = get(text, at)
        if byte <= _SPACE:
            at += 1
            continue
        closes = byte == _CLOSE_BLOCK
        name = number = 0
        while byte > _SPACE and byte != _OPEN_TAG and byte != _OPEN_ARGS:
            name = (name * 131 + byte) & 0xFFFFFFFFFF
            at += 1
            byte = get(text, at)
        row = line * _COLUMNS
        put(lines, row + HASH, name)
        put(lines, row + HAS_TAG, byte == _OPEN_TAG)
        if byte == _OPEN_TAG:
            while get(text, at) != _CLOSE_TAG:
                at += 1
            at += 1
        put(lines, row + HAS_ARGS, get(text, at) == _OPEN_ARGS)
        if get(text, at) == _OPEN_ARGS:
            at += 1
            while _ZERO <= get(text, at) <= _NINE:
                number = min(10 * number + get(text, at) - _ZERO, 1 << 59)
                at += 1
            while get(text, at) != _CLOSE_ARGS:
                number = 1 << 62 if get(text, at) == _PLUS else number  # As in 1e+30.
                at += 1
            at += 1
        put(lines, row + FIRST, count)
        opens = False
        flags, kind, value = 0, QUBIT, 0
        while get(text, at) != _NEWLINE:
            byte = get(text, at)
            at += 1
            if _ZERO <= byte <= _NINE:
                value = byte - _ZERO
                while _ZERO <= get(text, at) <= _NINE:
                    value = 10 * value + (get(text, at) - _ZERO)
                    at += 1
                put(targets, count, value << SHIFT | flags | LAST * (get(text, at) != _STAR))
                put(kinds, count, kind)
                count += 1
                flags, kind = 0, QUBIT
            elif byte != _SPACE:
                flags |= NEGATED * (byte == _BANG) | X * (byte == _X) | Y * (byte == _Y)
                flags |= Z * (byte == _Z)
                kind |= RECORD * (byte == _R) | SWEEP_BIT * (byte == _W)
                opens |= byte == _OPEN_BLOCK
        if opens:
            number, count = value, count - 1
        if closes:
            offset, depth = get(lines, parent * _COLUMNS + OFFSET), depth - 1
            number = get(lines, parent * _COLUMNS + NUMBER)
            parent = get(lines, parent * _COLUMNS + PARENT)
        put(lines, row + END, count)
        put(lines, row + NUMBER, number)
        put(lines, row + OFFSET, offset)
        put(lines, row + PARENT, parent)
        put(lines, row + DEPTH, depth)
        offset += 1
        if opens:
            parent, offset, depth = line, 0, depth + 1
        line += 1
    return line, count
