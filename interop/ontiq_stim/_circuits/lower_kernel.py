"""The kernel that turns scanned lines into operations and terms."""

import numpy as np

from ontiq._native import (
    Bytes,
    Reals,
    Terms,
    Words,
    get,
    inline,
    kernel,
    part,
    put,
    routine,
    row_of,
    toggle,
)
from ontiq._program import BLOCK, Lowered, opcodes, origin, write_channels
from ontiq._table import LAST, NEGATED, SHIFT, Y, bare, index_of

from . import scanning
from .instructions import INSTRUCTIONS, LITERAL, NOTHING, STARRED, WHOLE
from .loss_tags import LOSS_INSTRUCTIONS
from .scanning import QUBIT, RECORD, Scan

# The numbers of each `Instruction`, in the order of `scanning.NAMES`, and then those for loss.
RULES = np.array([one[:5] for one in (*INSTRUCTIONS.values(), *LOSS_INSTRUCTIONS)])
_CODE, _ARG, _GROUP, _PAULI, _REVERSE_PAULI = range(5)

SIMULATOR_RULES = np.array([(one.simulated, *one[1:5]) for one in INSTRUCTIONS.values()])

LINE = (
    origin.PARENT
)  # This column of `origins` has each operation's line, until they are assembled.

ANTI_HERMITIAN, EDITS_RECORD = 1, 2


@routine
def _add(out: Lowered, count: int, line: int, code: int, start: int, arg: int) -> int:
    """Append an operation that has no terms yet."""
    op = row_of(out.ops, count)
    put(op, opcodes.CODE, code)
    put(op, opcodes.START, start)
    put(op, opcodes.STOP, start)
    put(op, opcodes.ARG, arg)
    put(op, opcodes.SIZE, 0)
    put(row_of(out.origins, count), LINE, line)
    return count + 1


@inline
def _last(rows: Words, count: int, column: int) -> int:
    return get(row_of(rows, count - 1), column) if count else -1


@inline
def _extend(ops: Words, count: int, stop: int, size: int) -> None:
    """Give the latest operation the terms up to `stop`, and `size` more products or sites."""
    op = row_of(ops, count - 1)
    put(op, opcodes.STOP, stop)
    put(op, opcodes.SIZE, get(op, opcodes.SIZE) + size)


@routine
def _product(
    targets: Terms, first: int, end: int, pauli: int, power: int, held: Bytes, terms: Terms, at: int
) -> tuple[int, int]:
    """Write targets as one product with each qubit once. Returns the next term and the phase."""
    for index in range(first, end):
        target = get(targets, index)
        left, right = get(held, index_of(target)), target & Y | pauli
        if left and left != right:
            power += 1 if (left - right) % 3 == 1 else 3
        power += (target & NEGATED) >> 1
        put(held, index_of(target), left ^ right)
    start = at
    for index in range(first, end):
        qubit = index_of(get(targets, index))
        if get(held, qubit):
            put(terms, at, qubit << SHIFT | get(held, qubit))
            put(held, qubit, 0)
            at += 1
    if at == start:
        put(terms, at, 0)
        at += 1
    put(terms, at - 1, get(terms, at - 1) | LAST | (power & 2) << 1)
    return at, power


@routine
def _name_every_atom(targets: Terms, held: Bytes, terms: Terms, start: int, at: int) -> int:
    """Where a product repeats a qubit, add an identity for each that has cancelled.

    One more identity ends it, and has the sign of its `!` alone, since a lost atom reads that.
    """
    if at - start == len(targets):
        return at
    sign, inverted = get(terms, at - 1) & NEGATED, 0
    put(terms, at - 1, get(terms, at - 1) & ~(LAST | NEGATED))
    at = at if get(terms, start) & Y else start
    for index in range(start, at):
        put(held, index_of(get(terms, index)), 1)
    for index in range(len(targets)):
        target = get(targets, index)
        inverted ^= target & NEGATED
        if not get(held, index_of(target)):
            put(held, index_of(target), 1)
            put(terms, at, bare(target))
            at += 1
    for index in range(start, at):
        put(held, index_of(get(terms, index)), 0)
    toggle(terms, start, sign ^ inverted)
    put(terms, at, bare(get(targets, 0)) | inverted | LAST)
    return at + 1


@kernel
def lower_kernel(
    found: Scan,
    num_lines: int,
    rules: Words,
    listed: Reals,
    is_lossy: bool,
    held: Bytes,
    loops: Words,
    out: Lowered,
) -> tuple[int, int, int, int]:
    """Returns the numbers of operations and terms, then an error (or 0) and its line."""
    targets, kinds, ops, terms = found.targets, found.kinds, out.ops, out.terms
    count = at = 0
    write_channels(listed, out.channels)
    for line in range(num_lines):
        row = row_of(found.lines, line)
        rule, channel = row_of(rules, get(row, scanning.NAME)), get(row, scanning.CHANNEL)
        first, end = get(row, scanning.FIRST), get(row, scanning.END)
        number, depth = get(row, scanning.NUMBER), get(row, scanning.DEPTH)
        code, arg = get(rule, _CODE), get(rule, _ARG)
        group, pauli = get(rule, _GROUP), get(rule, _PAULI)
        if code == NOTHING or (first == end and group != WHOLE and code >= opcodes.NOISE_1):
            continue
        if code == opcodes.GATE:
            while first < end:
                one, two = first, first + group - 1
                first += group
                kind, control = get(kinds, one) | get(kinds, two), pauli
                if get(kinds, two) != QUBIT:
                    one, two, control = two, one, get(rule, _REVERSE_PAULI)
                    if get(kinds, two) != QUBIT and control and pauli:
                        continue  # CZ between two classical bits does nothing.
                if kind != QUBIT and (get(kinds, two) != QUBIT or not control):
                    return 0, 0, EDITS_RECORD, line
                code = (
                    opcodes.GATE
                    if kind == QUBIT
                    else opcodes.FEEDBACK
                    if kind == RECORD
                    else opcodes.SWEEP
                )
                if (
                    _last(out.origins, count, LINE) != line
                    or _last(ops, count, opcodes.CODE) != code
                ):
                    count = _add(out, count, line, code, at, arg)
                put(terms, at, bare(get(targets, one)))
                put(terms, at + group - 1, bare(get(targets, two)) | control * (kind != QUBIT))
                at += group
                _extend(ops, count, at, 1)
        elif code in (opcodes.MEASURE, opcodes.ROTATE, opcodes.CORRELATED, opcodes.OTHERWISE):
            if first == end and group != WHOLE:
                continue
            start = at
            count = _add(out, count, line, code, at, channel if group == WHOLE else arg)
            while True:
                stop = end if group == WHOLE else first + max(group, 1)
                while group == STARRED and not get(targets, stop - 1) & LAST:
                    stop += 1
                power = 2 * arg if code == opcodes.ROTATE else 0
                if group == LITERAL:
                    power, first = 2 * (index_of(get(targets, first))), stop
                began = at
                at, power = _product(targets, first, stop, pauli, power, held, terms, at)
                if is_lossy and group == STARRED:
                    at = _name_every_atom(part(targets, first, stop), held, terms, began, at)
                if power & 1 and group != WHOLE:
                    return 0, 0, ANTI_HERMITIAN, line
                _extend(ops, count, at, 1)
                first = stop
                if first == end:
                    break
            if code == opcodes.MEASURE and channel >= 0:
                size = _last(ops, count, opcodes.SIZE)
                count = _add(out, count, line, opcodes.MISREAD, start, channel)
                _extend(ops, count, at, size)
        elif code >= opcodes.NOISE_1:
            count = _add(out, count, line, code, at, channel)
            for index in range(first, end):
                put(terms, at + index - first, bare(get(targets, index)))
            at += end - first
            _extend(ops, count, at, 1 if group == WHOLE else (end - first) // group)
        elif code == opcodes.DETECT:
            if (
                _last(ops, count, opcodes.CODE) != opcodes.DETECT
                or _last(ops, count, opcodes.SIZE) == BLOCK
            ):
                count = _add(out, count, line, opcodes.DETECT, at, 0)
            for index in range(first, end):
                put(terms, at + index - first, bare(get(targets, index)))
            if first == end:  # No records at all is the same as one record twice.
                put(terms, at, 0)
                put(terms, at + 1, 0)
                at += 2
            at += end - first
            put(terms, at - 1, get(terms, at - 1) | LAST)
            _extend(ops, count, at, 1)
        elif code == opcodes.OBSERVE_RECORDS:
            for kind in (RECORD, QUBIT):
                start = at
                for index in range(first, end):
                    put(terms, at, get(targets, index) & ~(LAST | NEGATED))
                    at += get(kinds, index) == kind
                if kind == RECORD or at > start:
                    code = opcodes.OBSERVE_RECORDS if kind == RECORD else opcodes.OBSERVE_PAULIS
                    count = _add(out, count, line, code, start, number)
                    _extend(ops, count, at, 0)
        else:
            count = _add(
                out, count, line, code, get(loops, depth) if code == opcodes.END else 0, number
            )
            _extend(ops, count, _last(ops, count, opcodes.START), depth)
            if code == opcodes.REPEAT:
                put(loops, depth, count - 1)
            elif code == opcodes.END:
                put(row_of(ops, get(loops, depth)), opcodes.STOP, count - 1)
    for index in range(count):
        place = row_of(out.origins, index)
        row = row_of(found.lines, get(place, LINE))
        put(place, origin.NAME, get(row, scanning.NAME))
        put(place, origin.OFFSET, get(row, scanning.OFFSET))
    return count, at, 0, 0
