"""The half of a circuit that acts on a path's table: gates and measurements, with every coin 0.

Pauli gates, feedback and noise are left to the frames, so a circuit of only those splits nothing.
Programs may wait until an outcome is needed: each table then comes into the cache once for all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._model import (
    LAST,
    NEGATED,
    NUM_MOVES,
    RECIPES,
    Basis,
    Y,
    apply_pauli,
    basis_in,
    conjugate,
    correction,
    index_of,
    measure,
    read,
    rotate,
)
from ..._native import (
    Bytes,
    Terms,
    Words,
    get,
    inline,
    is_raised,
    kernel,
    lowest_bit,
    prefetch,
    put,
    quick_kernel,
    row_of,
    toggle,
    window,
    without_lowest,
)
from ..._program import (
    END,
    FEEDBACK,
    GATE,
    HERALD,
    MEASURE,
    RECORDED,
    RECORDS,
    REPEAT,
    RESET,
    ROTATE,
    Code,
    Op,
    Program,
    next_op,
    op_at,
)
from .parts import Crew, Stops

MOST_WAITING = 64  # A path has one word for the programs that it has yet to run.


class _Backlog(NamedTuple):
    """Programs, end to end."""

    ops: Words
    terms: Terms
    recipes: Words
    starts: Words  # For each, and after the last: its first operation and its first term.


class _Run(NamedTuple):
    tables: Words
    waiting: Words
    outcomes: Words
    loops: Words
    ahead: int  # The words of the next table to prefetch.


def catch_up(
    tables: Words,
    waiting: Words,
    programs: Sequence[Program],
    work: float,
    crew: Crew,
    outcomes: Words,
) -> None:
    """Run on each table the programs whose bits are set in its word of `waiting`, and clear that.

    Only the last program may record what a table gives. Its outcomes, before any `!`, go to a row
    of bits for each table.
    """
    final = programs[-1]
    if len(programs) == 1:
        ops, terms, depth = final.ops, final.terms, final.depth
    else:
        ops = np.concatenate([program.ops for program in programs])
        terms = np.concatenate([program.terms for program in programs])
        depth = max(program.depth for program in programs)
    starts = [0, 0]
    for program in programs:
        starts += starts[-2] + len(program.ops), starts[-1] + len(program.terms)
    backlog = _Backlog(ops, terms, RECIPES, np.array(starts, np.int64))
    ahead = tables.shape[1] * (work > tables.size / 2)  # If most of each table will be used.

    def task(first: int, last: int, stops: Stops) -> int:
        run = _Run(tables, waiting, outcomes, np.empty(depth, np.int64), ahead)
        return tables_kernel(run, backlog, first, last, stops)

    crew.share(task, len(tables), work)


@inline
def is_pauli_gate(recipes: Words, op: Op) -> bool:
    """Whether a GATE changes signs alone."""
    return get(row_of(recipes, op.arg), NUM_MOVES) == 0


@quick_kernel
def survey(code: Code, origins: Words) -> tuple[bool, bool, int, int]:
    """Whether a program may change a table, whether its records depend on one, and its lookback.

    That is how many earlier records its feedback needs, and the k that reaches the oldest.
    """
    turns, reads, history, oldest = False, False, 0, 0
    for index in range(len(code.ops)):
        op = op_at(code.ops, index)
        if op.code == GATE:
            turns |= not is_pauli_gate(code.recipes, op)
        elif op.code == MEASURE or op.code == ROTATE:
            for at in range(op.start, op.stop):
                if get(code.terms, at) & Y:
                    turns = True
                    reads |= op.code == MEASURE and op.arg & RECORDED != 0
        elif op.code == FEEDBACK:
            made = get(row_of(origins, index), RECORDS)
            for at in range(op.start, op.stop, 2):
                back = index_of(get(code.terms, at))
                if back - made > history:
                    history, oldest = back - made, back
    return turns, reads, history, oldest


@inline
def _products(basis: Basis, terms: Terms, op: Op, outcomes: Words, made: int, stop: Bytes) -> int:
    start = op.start
    for end in range(start + 1, op.stop + 1):
        last = get(terms, end - 1)
        if not last & LAST or is_raised(stop):
            continue
        if op.code == ROTATE:
            rotate(basis, terms, start, end)
        else:
            if measure(basis, terms, start, end, 0, -1) != (last & NEGATED != 0):
                if op.arg & RECORDED:
                    toggle(outcomes, made >> 6, 1 << (made & 63))
                if op.arg & RESET:
                    apply_pauli(basis, correction(last))
            made += op.arg & RECORDED != 0
        start = end
    return made


@inline
def _follow(
    basis: Basis, backlog: _Backlog, which: int, outcomes: Words, loops: Words, stop: Bytes
) -> None:
    starts, size = window(backlog.starts, 2 * which, 4, 1), backlog.ops.shape[1]
    ops = window(backlog.ops, size * get(starts, 0), get(starts, 2) - get(starts, 0), size)
    terms = window(backlog.terms, get(starts, 1), get(starts, 3) - get(starts, 1), 1)
    index = made = 0
    while index < len(ops) and not is_raised(stop):
        op = op_at(ops, index)
        if op.code == REPEAT or op.code == END:
            index = next_op(ops, index, loops)
            continue
        if op.code == GATE and not is_pauli_gate(backlog.recipes, op):
            conjugate(basis, row_of(backlog.recipes, op.arg), terms, op.start, op.stop)
        elif op.code == HERALD:
            made += op.size
        elif op.code == MEASURE or op.code == ROTATE:
            made = _products(basis, terms, op, outcomes, made, stop)
        index += 1


@kernel
def tables_kernel(run: _Run, backlog: _Backlog, first: int, last: int, stops: Stops) -> int:
    """`catch_up` on the paths `range(first, last)`."""
    for path in range(first, last):
        waiting = get(run.waiting, path)
        if waiting and not is_raised(stops.between):
            for word in range(0, run.ahead, 8):
                prefetch(run.tables, (path + 1) * run.tables.shape[1] + word)
            basis, outcomes = basis_in(row_of(run.tables, path)), row_of(run.outcomes, path)
            while waiting:
                _follow(basis, backlog, lowest_bit(waiting), outcomes, run.loops, stops.within)
                waiting = without_lowest(waiting)
            put(run.waiting, path, 0)
    return 0


@kernel
def read_kernel(tables: Words, terms: Terms, values: Bytes, hidden: Bytes) -> None:
    """Step A on each table: the product's value, and whether that depends on hidden values."""
    for path in range(len(values)):
        value, is_random = read(basis_in(row_of(tables, path)), terms, 0, len(terms))
        put(values, path, value)
        put(hidden, path, is_random)
