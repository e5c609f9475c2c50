"""Finding whether a circuit can show contextuality, whichever gates a shot skips.

It cannot if X and Z of each qubit can be given opposite *types*, such that every gate on a pair
multiplies or swaps rows of one type, and the factors of every measured product have one type. A
gate such as H exchanges its qubit's two. That is a two-colouring, solved here by union-find.
"""

import numpy as np

from .._native import (
    Bytes,
    Terms,
    Words,
    get,
    inline,
    interruptibly,
    is_raised,
    kernel,
    part,
    put,
    routine,
    row_of,
    toggle,
)
from .._program import Code, Program, next_op, op_at, opcodes
from .._table import LAST, Y, Z, index_of, recipes

# Columns for each qubit: another in its set, whether their first types differ, and whether its own
# have been exchanged since.
_PARENT, _DIFFERS, _EXCHANGED, _COLUMNS = range(4)


def is_noncontextual(program: Program) -> bool:
    """Whether there are such types. From an initial state, we do not look for them."""
    if program.initial:
        return False
    ops, sets = program.ops.copy(), np.zeros((len(program.qubits), _COLUMNS), np.int64)
    sets[:, _PARENT] = np.arange(len(sets))
    # Types repeat after two turns of a loop. A third keeps its count odd.
    long = (ops[:, opcodes.CODE] == opcodes.REPEAT) & (ops[:, opcodes.ARG] > 3)
    ops[long, opcodes.ARG] = 2 + ops[long, opcodes.ARG] % 2
    code, loops = program.code._replace(ops=ops), np.empty(program.depth, np.int64)
    return interruptibly(lambda stop: _colour(code, sets, loops, stop), program.length)


@routine
def _root(sets: Words, row: int) -> tuple[int, int]:
    """The root of a row's qubit, and the row's type if that of the root's first X is 0."""
    node = row_of(sets, row >> 1)
    qubit, kind = row >> 1, row & 1 ^ get(node, _EXCHANGED)
    while get(node, _PARENT) != qubit:  # Halving the path on the way.
        parent = row_of(sets, get(node, _PARENT))
        toggle(node, _DIFFERS, get(parent, _DIFFERS))
        put(node, _PARENT, get(parent, _PARENT))
        qubit, kind = get(node, _PARENT), kind ^ get(node, _DIFFERS)
        node = row_of(sets, qubit)
    return qubit, kind


@routine
def _join(sets: Words, one: int, other: int) -> bool:
    """Give two rows one type, unless they already have opposite ones."""
    (first, first_kind), (second, second_kind) = _root(sets, one), _root(sets, other)
    if first != second:
        put(row_of(sets, first), _PARENT, second)
        put(row_of(sets, first), _DIFFERS, first_kind ^ second_kind)
    return first != second or first_kind == second_kind


@inline
def _gate_fits(sets: Words, recipe: Words, terms: Terms) -> bool:
    arity = get(recipe, recipes.ARITY)
    for at in range(0, len(terms), arity):
        first, second = 2 * index_of(get(terms, at)), 2 * index_of(get(terms, at + arity - 1))
        for index in range(get(recipe, recipes.NUM_MOVES)):
            target, source, swaps = recipes.move_at(recipe, index, first, second)
            if arity == 1 and swaps:
                toggle(row_of(sets, first >> 1), _EXCHANGED, 1)
            elif not _join(sets, target, source):
                return False
    return True


@inline
def _products_fit(sets: Words, terms: Terms, rotates: bool) -> bool:
    before = -1
    for index in range(len(terms)):
        term = get(terms, index)
        if term & Y:
            row = 2 * index_of(term) + (term & Y == Z)
            if rotates or term & Y == Y or (before >= 0 and not _join(sets, before, row)):
                return False
            before = row
        before = -1 if term & LAST else before
    return True


@kernel
def _colour(code: Code, sets: Words, loops: Words, stop: Bytes) -> bool:
    index, fits = 0, True
    while fits and index < len(code.ops) and not is_raised(stop):
        op = op_at(code.ops, index)
        if op.code == opcodes.REPEAT or op.code == opcodes.END:
            index = next_op(code.ops, index, loops)
            continue
        terms, index = part(code.terms, op.start, op.stop), index + 1
        if op.code == opcodes.GATE:
            fits = _gate_fits(sets, row_of(code.recipes, op.arg), terms)
        elif op.code == opcodes.MEASURE or op.code == opcodes.ROTATE:
            fits = _products_fit(sets, terms, op.code == opcodes.ROTATE)
    return fits
