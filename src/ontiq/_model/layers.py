"""Measuring a layer of products on a wide state, with case B.i done for many of them at once."""

from .._native import Terms, get, inline, lowest_bit, put, routine, without_lowest
from .layout import LIVE, Basis
from .members import (
    COUNT,
    FACTORS,
    HINT,
    MOST,
    PIVOT_HINT,
    POWER,
    START,
    STOP,
    Layer,
    commutes,
    flip_crossings,
    join,
    on_pivots,
    write_pivots,
)
from .rows import multiply_rows
from .steps import expand, locate, lowest_index, step_a, step_b_i, step_b_ii, step_c
from .store import most_pieces, put_off_expansion, waits
from .sweep import finish
from .waiting import release, settle_to, true_pivot


@inline
def measure_in(layer: Layer, basis: Basis, terms: Terms, start: int, stop: int, coin: int) -> int:
    """`measure`, but until `finish` only this and Pauli gates may act on the state."""
    outcome = -1
    if get(layer.members, COUNT) == 0:
        power, hint, at = locate(basis, terms, start, stop)
        if step_b_ii(basis, at, hint, -1):
            outcome = step_a(power)
    if outcome < 0:
        outcome = _steps_a_and_b(layer, basis, terms, start, stop)
    step_c(basis, terms, start, stop, coin)
    return outcome


@routine
def _steps_a_and_b(layer: Layer, basis: Basis, terms: Terms, start: int, stop: int) -> int:
    members, expansion, width = layer.members, basis.expansion, len(basis.expansion)
    if get(members, COUNT) == MOST or not commutes(layer, terms, start, stop):
        finish(layer, basis, terms)
    power, hint = expand(basis, terms, start, stop)
    meets = hint & get(members, PIVOT_HINT)
    picks, factors = on_pivots(layer, expansion, 1) if meets else 0, 0
    while picks:
        member = lowest_bit(picks)
        picks = without_lowest(picks)
        at, theirs = member * layer.products.shape[1], get(members, HINT + member)
        sign, cancelled = multiply_rows(expansion, 0, layer.products, at, width, theirs)
        power += sign + get(members, POWER + member)
        hint = (hint | theirs) ^ cancelled
        factors ^= get(members, FACTORS + member)
    outcome, pivot = step_a(power), lowest_index(expansion, 1, hint)

    if pivot < 0:
        if meets:
            write_pivots(layer, expansion, 0, factors)
            hint |= get(members, PIVOT_HINT)
        put_off_expansion(basis, hint)
        if get(basis.memory, LIVE) > most_pieces(basis):
            finish(layer, basis, terms)
            settle_to(basis, most_pieces(basis))
    else:
        if get(basis.memory, LIVE):
            pivot = true_pivot(basis, pivot, hint)
            if waits(basis, pivot):  # It has to enter the rows, which have to be up to date.
                finish(layer, basis, terms)
                step_b_i(basis, terms, start, stop, outcome, -1)
                return outcome
        member = get(members, COUNT)
        put(members, START + member, start)
        put(members, STOP + member, stop)
        flip_crossings(layer, terms, member)
        join(layer, expansion, pivot, power + 2 * outcome, hint, factors)
        if get(basis.memory, LIVE):
            release(basis, pivot)
    return outcome
