"""Listing every noise site of a run, with what each bit of a fault's outcome flips there."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._native import Bytes, Terms, Words, interruptibly, is_raised, kernel, limits, put, row_of
from ..._program import Code, Program, op_at, opcodes
from .sensitivity import (
    OBSERVABLE,
    SUM,
    Position,
    Walk,
    end_of,
    first_coin_matters,
    flipped_at,
    has_overflowed,
    leave_sites,
    member,
    new_walk,
    sets_needed,
    size_of,
    step_back,
)

_LISTED, _OVERFLOWED, _RANDOM = range(3)


class Sites(NamedTuple):
    """Bit b at site s flips `symptoms[starts[4 * s + b]:starts[4 * s + b + 1]]`.

    Sites are in the order of the run. A symptom is a detector, or ~k for observable k.
    """

    places: Words  # Rows (operation, step, target).
    starts: Words
    symptoms: Terms


def list_sites(program: Program) -> Sites:
    """Refuses a program with a detector or an observable that is random without noise."""
    limits.RATE_LENGTH.check(program.length)

    def attempt(width: int, sites: int, size: int) -> tuple[Sites, Walk, tuple[int, int, int]]:
        limits.RATE_FAULTS.check(max(sites, size // 16, sets_needed(program) * width // 16))
        out = Sites(
            np.empty((sites, 3), np.int64), np.full(4 * sites + 1, size), np.empty(size, np.int32)
        )
        walk = new_walk(program, width)
        task = partial(_list, program.code, walk, end_of(program), program.num_steps, out)
        return out, walk, interruptibly(task, width * program.length)

    width, ending = 4, _OVERFLOWED
    while ending == _OVERFLOWED:
        _, walk, (ending, sites, size) = attempt(width := 4 * width, 0, 0)
    if ending == _RANDOM:
        first = int(walk.sets[SUM, 1])
        name = f"detector D{first}" if first < OBSERVABLE else f"observable L{first - OBSERVABLE}"
        raise ValueError(f"{name} is random even without noise")
    return attempt(width, sites, size)[0]


@kernel
def _list(
    code: Code, walk: Walk, at: Position, step: int, out: Sites, stop: Bytes
) -> tuple[int, int, int]:
    """Returns how it ended, and counts of sites and symptoms. Any `out` is filled from its end."""
    sites = size = 0
    while at.op > 0 and not is_raised(stop):
        op, at = op_at(code.ops, at.op - 1), step_back(walk, code, at)
        step -= op.code != opcodes.REPEAT and op.code != opcodes.END
        if op.code < opcodes.NOISE_1:
            continue
        for target in range(op.size - 1, -1, -1):
            sites += 1
            row = len(out.places) - sites
            for bit in range(3, -1, -1):
                which = flipped_at(walk, code.terms, op, at, target, bit)
                if has_overflowed(walk.sets, which):
                    return _OVERFLOWED, 0, 0
                size += size_of(walk.sets, which)
                if row >= 0:
                    put(out.starts, 4 * row + bit, len(out.symptoms) - size)
                    for index in range(size_of(walk.sets, which)):
                        found = member(walk.sets, which, index)
                        found = found if found < OBSERVABLE else ~(found - OBSERVABLE)
                        put(out.symptoms, len(out.symptoms) - size + index, found)
            if row >= 0:
                put(row_of(out.places, row), 0, at.op)
                put(row_of(out.places, row), 1, step)
                put(row_of(out.places, row), 2, target)
        at = leave_sites(walk, op, at)
    if at.op < 0 or first_coin_matters(walk):
        return _OVERFLOWED if has_overflowed(walk.sets, SUM) else _RANDOM, 0, 0
    return _LISTED, sites, size
