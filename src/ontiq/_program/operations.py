"""A program's operations as kernels read them."""

from typing import NamedTuple

from .._native import Terms, Words, get, inline, put, row_of
from .._table import recipes
from .opcodes import (
    APPENDS_RECORD,
    ARG,
    CODE,
    END,
    RECORDED,
    RECORDS_IF_FLAGGED,
    REPEAT,
    SIZE,
    START,
    STOP,
)


class Code(NamedTuple):
    """What a kernel needs to run a program."""

    ops: Words
    terms: Terms
    channels: Words
    recipes: Words


class Op(NamedTuple):
    """One row of `ops`."""

    code: int
    start: int
    stop: int
    arg: int
    size: int


@inline
def op_at(ops: Words, index: int) -> Op:
    """The operation at this index."""
    at = index * ops.shape[1]
    start, stop = get(ops, at + START), get(ops, at + STOP)
    return Op(get(ops, at + CODE), start, stop, get(ops, at + ARG), get(ops, at + SIZE))


@inline
def records_made(op: Op, effects: int) -> int:
    """How many records an operation with these declared effects appends."""
    flagged = effects & RECORDS_IF_FLAGGED != 0 and op.arg & RECORDED != 0
    return op.size if flagged or effects & APPENDS_RECORD else 0


@inline
def next_op(ops: Words, index: int, loops: Words) -> int:
    """The operation that follows a REPEAT or an END. `loops` counts iterations by depth."""
    op = op_at(ops, index)
    left = op.arg if op.code == REPEAT else get(loops, op.size) - 1
    put(loops, op.size, left)
    return (op.start if op.code == END and left else index) + 1


@inline
def is_pauli_gate(code: Code, op: Op) -> bool:
    """Whether a GATE changes signs alone."""
    return get(row_of(code.recipes, op.arg), recipes.NUM_MOVES) == 0
