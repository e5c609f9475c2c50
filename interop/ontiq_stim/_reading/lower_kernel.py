"""The kernel that turns scanned lines into operations and terms."""

from ontiq._model import LAST, NEGATED, SHIFT, Y
from ontiq._native import Bytes, Terms, Words, get, inline, kernel, put, routine
from ontiq._program import (
    ARG,
    BLOCK,
    CODE,
    CORRELATED,
    DETECT,
    END,
    FEEDBACK,
    GATE,
    MEASURE,
    MISREAD,
    NOISE_1,
    OBSERVE_PAULIS,
    OBSERVE_RECORDS,
    REPEAT,
    ROTATE,
    SIZE,
    START,
    STOP,
    SWEEP,
)

from . import scan
from .instructions import LITERAL, NOTHING, STARRED, WHOLE
from .scan import QUBIT, RECORD

# Columns of `rules`, one row a line: the numbers of an `Instruction`, then its channel or -1.
_CODE, _ARG, _GROUP, _PAULI, _REVERSE_PAULI, CHANNEL = range(6)

LINE = 5  # `ops` has this one column more than a program's.

ANTI_HERMITIAN, EDITS_RECORD = 1, 2


@inline
def _add(ops: Words, count: int, line: int, code: int, start: int, arg: int) -> int:
    """Append an operation that has no terms yet."""
    at = count * (LINE + 1)
    put(ops, at + CODE, code)
    put(ops, at + START, start)
    put(ops, at + STOP, start)
    put(ops, at + ARG, arg)
    put(ops, at + SIZE, 0)
    put(ops, at + LINE, line)
    return count + 1


@inline
def _last(ops: Words, count: int, column: int) -> int:
    return get(ops, (count - 1) * (LINE + 1) + column) if count else -1


@inline
def _extend(ops: Words, count: int, stop: int, size: int) -> None:
    """Give the latest operation the terms up to `stop`, and `size` more products or sites."""
    put(ops, (count - 1) * (LINE + 1) + STOP, stop)
    put(ops, (count - 1) * (LINE + 1) + SIZE, _last(ops, count, SIZE) + size)


@routine
def _product(
    targets: Terms, first: int, end: int, pauli: int, power: int, held: Bytes, terms: Terms, at: int
) -> tuple[int, int]:
    """Write targets as one product with each qubit once. Returns the next term and the phase."""
    for index in range(first, end):
        target = get(targets, index)
        left, right = get(held, target >> SHIFT), target & Y | pauli
        if left and left != right:
            power += 1 if (left - right) % 3 == 1 else 3
        power += (target & NEGATED) >> 1
        put(held, target >> SHIFT, left ^ right)
    start = at
    for index in range(first, end):
        qubit = get(targets, index) >> SHIFT
        if get(held, qubit):
            put(terms, at, qubit << SHIFT | get(held, qubit))
            put(held, qubit, 0)
            at += 1
    if at == start:
        put(terms, at, 0)
        at += 1
    put(terms, at - 1, get(terms, at - 1) | LAST | (power & 2) << 1)
    return at, power


@kernel
def lower_kernel(
    lines: Words,
    rules: Words,
    targets: Terms,
    kinds: Bytes,
    held: Bytes,
    loops: Words,
    ops: Words,
    terms: Terms,
) -> tuple[int, int, int, int]:
    """Returns the numbers of operations and terms, then an error (or 0) and its line."""
    count = at = 0
    for line in range(len(lines)):
        row, rule = line * lines.shape[1], line * rules.shape[1]
        first, end = get(lines, row + scan.FIRST), get(lines, row + scan.END)
        number, depth = get(lines, row + scan.NUMBER), get(lines, row + scan.DEPTH)
        code, arg, group = (
            get(rules, rule + _CODE),
            get(rules, rule + _ARG),
            get(rules, rule + _GROUP),
        )
        pauli, channel = get(rules, rule + _PAULI), get(rules, rule + CHANNEL)
        if code == NOTHING or (first == end and group != WHOLE and code >= NOISE_1):
            continue
        if code == GATE:
            while first < end:
                one, two = first, first + group - 1
                first += group
                kind, control = get(kinds, one) | get(kinds, two), pauli
                if get(kinds, two) != QUBIT:
                    one, two, control = two, one, get(rules, rule + _REVERSE_PAULI)
                    if get(kinds, two) != QUBIT and control and pauli:
                        continue  # CZ between two classical bits does nothing.
                if kind != QUBIT and (get(kinds, two) != QUBIT or not control):
                    return 0, 0, EDITS_RECORD, line
                code = GATE if kind == QUBIT else FEEDBACK if kind == RECORD else SWEEP
                if _last(ops, count, LINE) != line or _last(ops, count, CODE) != code:
                    count = _add(ops, count, line, code, at, arg)
                put(terms, at, get(targets, one) & -16)
                put(terms, at + group - 1, get(targets, two) & -16 | control * (kind != QUBIT))
                at += group
                _extend(ops, count, at, 1)
        elif code in (MEASURE, ROTATE) or code >= CORRELATED:
            if first == end and group != WHOLE:
                continue
            start = at
            count = _add(ops, count, line, code, at, channel if group == WHOLE else arg)
            while True:
                stop = end if group == WHOLE else first + max(group, 1)
                while group == STARRED and not get(targets, stop - 1) & LAST:
                    stop += 1
                power = 2 * arg if code == ROTATE else 0
                if group == LITERAL:
                    power, first = 2 * (get(targets, first) >> SHIFT), stop
                at, power = _product(targets, first, stop, pauli, power, held, terms, at)
                if power & 1 and group != WHOLE:
                    return 0, 0, ANTI_HERMITIAN, line
                _extend(ops, count, at, 1)
                first = stop
                if first == end:
                    break
            if code == MEASURE and channel >= 0:
                size = _last(ops, count, SIZE)
                count = _add(ops, count, line, MISREAD, start, channel)
                _extend(ops, count, at, size)
        elif code >= NOISE_1:
            count = _add(ops, count, line, code, at, channel)
            for index in range(first, end):
                put(terms, at + index - first, get(targets, index) & -16)
            at += end - first
            _extend(ops, count, at, (end - first) // group)
        elif code == DETECT:
            if _last(ops, count, CODE) != DETECT or _last(ops, count, SIZE) == BLOCK:
                count = _add(ops, count, line, DETECT, at, 0)
            for index in range(first, end):
                put(terms, at + index - first, get(targets, index) & -16)
            if first == end:  # No records at all is the same as one record twice.
                put(terms, at, 0)
                put(terms, at + 1, 0)
                at += 2
            at += end - first
            put(terms, at - 1, get(terms, at - 1) | LAST)
            _extend(ops, count, at, 1)
        elif code == OBSERVE_RECORDS:
            for kind in (RECORD, QUBIT):
                start = at
                for index in range(first, end):
                    put(terms, at, get(targets, index) & ~(LAST | NEGATED))
                    at += get(kinds, index) == kind
                if kind == RECORD or at > start:
                    code = OBSERVE_RECORDS if kind == RECORD else OBSERVE_PAULIS
                    count = _add(ops, count, line, code, start, number)
                    _extend(ops, count, at, 0)
        else:
            count = _add(ops, count, line, code, get(loops, depth) if code == END else 0, number)
            _extend(ops, count, _last(ops, count, START), depth)
            if code == REPEAT:
                put(loops, depth, count - 1)
            elif code == END:
                put(ops, get(loops, depth) * (LINE + 1) + STOP, count - 1)
    return count, at, 0, 0
