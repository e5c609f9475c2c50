"""The half of a circuit that acts on a path's table: gates and measurements, with every coin 0.

Pauli gates, feedback and noise are left to the frames, so a circuit of only those splits nothing.
Programs may wait until an outcome is needed: each table then comes into the cache once for all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._model import read
from ..._native import (
    Bytes,
    Terms,
    Words,
    get,
    inline,
    is_raised,
    kernel,
    part,
    put,
    quick_kernel,
    row_of,
    scalar,
    window,
)
from ..._program import Code, Program, is_pauli_gate, op_at, opcodes
from ..._table import Y, basis_in
from ..one_state import LOOPS, MADE, NO_SCRIPT, Run, Script, follow_code
from .crew import Crew, Stops
from .paths import Pool

MOST_WAITING = 64  # A path has one word for the programs that it has yet to run.

_SCRIPT = NO_SCRIPT._replace(leaves_signs=True)


class _Backlog(NamedTuple):
    """Programs end to end, and what they are to run on."""

    code: Code
    starts: Words  # For each, and after the last: its first operation and its first term.
    tables: Words
    waiting: Words
    outcomes: Bytes


def outcome_rows(count: int, programs: Sequence[Program]) -> Bytes:
    """Room for what each of so many tables gives in one of these programs, in whole vectors."""
    return np.zeros(
        (count, max(program.num_measurements for program in programs) + 63 & -64), np.uint8
    )


def catch_up(
    pool: Pool, programs: Sequence[Program], outcomes: Bytes, work: float, crew: Crew
) -> None:
    """Run on each table the programs whose bits are set in its word of `waiting`, and clear that.

    Only the last program may record what a table gives. That goes to its row of `outcomes`.
    """
    code, starts = programs[0].code, [0, 0]
    if len(programs) > 1:
        ops = np.concatenate([program.ops for program in programs])
        code = code._replace(ops=ops, terms=np.concatenate([program.terms for program in programs]))
    for program in programs:
        starts += starts[-2] + len(program.ops), starts[-1] + len(program.terms)
    backlog = _Backlog(code, np.array(starts, np.int64), pool.tables, pool.waiting, outcomes)
    depth = max(program.depth for program in programs)

    def task(first: int, last: int, stops: Stops) -> int:
        return tables_kernel(
            backlog, _SCRIPT, np.empty(LOOPS + depth, np.int64), first, last, stops
        )

    crew.share(task, len(outcomes), work)


@quick_kernel
def survey(code: Code) -> tuple[bool, bool]:
    """Whether a program may change a table, and whether its records depend on one."""
    turns = reads = False
    for index in range(len(code.ops)):
        op = op_at(code.ops, index)
        if op.code == opcodes.GATE:
            turns |= not is_pauli_gate(code, op)
        elif op.code == opcodes.MEASURE or op.code == opcodes.ROTATE:
            for at in range(op.start, op.stop):
                if get(code.terms, at) & Y:
                    turns = True
                    reads |= op.code == opcodes.MEASURE and op.arg & opcodes.RECORDED != 0
    return turns, reads


@inline
def _code_at(backlog: _Backlog, which: int) -> Code:
    code, starts, size = (
        backlog.code,
        window(backlog.starts, 2 * which, 4, 1),
        backlog.code.ops.shape[1],
    )
    ops = window(code.ops, size * get(starts, 0), get(starts, 2) - get(starts, 0), size)
    return Code(ops, part(code.terms, get(starts, 1), get(starts, 3)), code.channels, code.recipes)


@kernel
def tables_kernel(
    backlog: _Backlog, script: Script, counters: Words, first: int, last: int, stops: Stops
) -> int:
    """`catch_up` on the paths `range(first, last)`."""
    for path in range(first, last):
        if is_raised(stops.between):
            break
        waiting = get(backlog.waiting, path)
        run = Run(part(counters, 0, 0), counters, row_of(backlog.outcomes, path))
        while waiting:
            put(counters, MADE, 0)
            code = _code_at(backlog, scalar.lowest_bit(waiting))
            follow_code(row_of(backlog.tables, path), run, code, script, stops.within)
            waiting = scalar.without_lowest(waiting)
        put(backlog.waiting, path, 0)
    return 0


@kernel
def read_kernel(tables: Words, product: Terms, values: Bytes) -> None:
    """`read` on each table."""
    for path in range(len(values)):
        put(values, path, read(basis_in(row_of(tables, path)), product))
