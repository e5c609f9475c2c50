"""Expanding a product and changing the basis, while a layer holds back earlier changes."""

from ..._native import Terms, get, inline, part, put, routine, scalar, toggle
from ..expanding import Expansion, expand, expansion_of, lowest_conjugate
from ..layout import LIVE, SCRATCH_AT, Basis
from ..pivoting import exchange_pair
from ..rows import multiply_rows
from ..settling import release, settle_to, true_pivot
from ..waiting_products import most_pieces, put_off, waits
from .four_russians import finish_layer
from .held_products import (
    COUNT,
    FACTORS,
    HINT,
    MEETS,
    MOST,
    PIVOT_HINT,
    POWER,
    START,
    STOP,
    USED_MEMBERS,
    Layer,
    add_member,
    commutes,
    flip_crossings,
    on_pivots,
    write_pivots,
)


@inline
def expansion_in(layer: Layer, basis: Basis, terms: Terms, product: Terms) -> Expansion:
    """`expansion_of`, in the basis that the members lead to, apart from its factors in K."""
    members = layer.members
    if get(members, COUNT) and (get(members, COUNT) == MOST or not commutes(layer, product)):
        finish_layer(layer, basis, terms)
    put(members, USED_MEMBERS, 0)
    put(members, MEETS, 0)
    return _reduced(layer, basis, product) if get(members, COUNT) else expansion_of(basis, product)


@routine
def _reduced(layer: Layer, basis: Basis, product: Terms) -> Expansion:
    members, scratch, expansion = layer.members, basis.scratch, expand(basis, product)
    power, hint = expansion.power, expansion.hint
    put(members, MEETS, hint & get(members, PIVOT_HINT))
    picks = on_pivots(layer, scratch, 1) if get(members, MEETS) else 0
    while picks:
        member = scalar.lowest_bit(picks)
        picks = scalar.without_lowest(picks)
        at, theirs = member * layer.products.shape[1], get(members, HINT + member)
        sign, cancelled = multiply_rows(scratch, 0, layer.products, at, len(scratch), theirs)
        power += sign + get(members, POWER + member)
        hint = (hint | theirs) ^ cancelled
        toggle(members, USED_MEMBERS, get(members, FACTORS + member))
    return Expansion(power, hint, SCRATCH_AT)


@inline
def change_generator_in(layer: Layer, basis: Basis, terms: Terms, expansion: Expansion) -> None:
    """`change_generator`, for what `expansion_in` gave."""
    hint = expansion.hint
    if get(layer.members, MEETS):
        write_pivots(layer, basis.scratch, 0, get(layer.members, USED_MEMBERS))
        hint |= get(layer.members, PIVOT_HINT)
    put_off(basis, Expansion(0, hint, expansion.at), -1)
    if get(basis.memory, LIVE) > most_pieces(basis):
        finish_layer(layer, basis, terms)
        settle_to(basis, most_pieces(basis))


@routine
def exchange_pair_in(
    layer: Layer, basis: Basis, terms: Terms, start: int, stop: int, expansion: Expansion, v: int
) -> None:
    """`exchange_pair`, held back if it can be, for what `expansion_in` gave and its outcome v."""
    members, product = layer.members, part(terms, start, stop)
    if expansion.at != SCRATCH_AT:
        expansion = expand(basis, product)
    pivot = lowest_conjugate(basis, expansion)
    if get(basis.memory, LIVE):
        pivot = true_pivot(basis, pivot, expansion.hint)
        if waits(basis, pivot):  # It has to enter the rows, which have to be up to date.
            finish_layer(layer, basis, terms)
            exchange_pair(basis, product, v, -1)
            return
    member, used = get(members, COUNT), get(members, USED_MEMBERS)
    put(members, START + member, start)
    put(members, STOP + member, stop)
    flip_crossings(layer, product, member)
    add_member(layer, basis.scratch, pivot, expansion.power + 2 * v, expansion.hint, used)
    if get(basis.memory, LIVE):
        release(basis, pivot)
