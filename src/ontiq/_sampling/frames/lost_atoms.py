"""The rules for lost atoms on 512 shots at a time, in a circuit that cannot show contextuality.

There the value of each measured product is the sum of the values of its factors, whichever gates a
shot skips. So a frame holds the values of X_q and Z_q themselves, with no reference run.
"""

from typing import NamedTuple

from ..._native import Terms, Vector, Words, get, inline, put, routine, simd
from ..._program import BLOCK, LossRules, coin_shows, draws
from ..._table import NEGATED, SHIFT, index_of, names_qubits, recipes
from .rules import Coins, coin_at, crossing_moves, x_row, z_row
from .transposing import Sink, emit


class LostLanes(NamedTuple):
    """Which shots have lost which atom. Without loss, `lost` has no rows."""

    lost: Words  # A row of eight words for each qubit.
    rules: LossRules
    heralds: Words  # A row for each of the latest 512 records; or none, if they are not wanted.
    sink: Sink  # Where those go.


@inline
def lost_in(atoms: LostLanes, term: int) -> Vector:
    """The shots that have lost a term's qubit."""
    return simd.load(atoms.lost, 8 * index_of(term))


@inline
def is_lost(atoms: LostLanes, term: int, lane: int) -> int:
    """1 if one shot has."""
    return get(atoms.lost, 8 * index_of(term) + (lane >> 6)) >> (lane & 63) & 1


@inline
def lose(atoms: LostLanes, terms: Terms, arity: int, hits: Words) -> None:
    """Each hit's shot loses the atoms of its site. Terms have no flags, and a loss is odd."""
    for place in range(arity):
        for index in range(len(hits)):
            hit = get(hits, index)
            term, lane = get(terms, place + arity * draws.site_of(hit)), draws.lane_of(hit)
            at, fired = (term >> SHIFT - 3) + (lane >> 6), hit & 1
            put(atoms.lost, at, get(atoms.lost, at) | fired << (lane & 63))


@routine
def conjugate_present(frame: Words, atoms: LostLanes, recipe: Words, terms: Terms) -> None:
    """Apply a gate to each pair, in the shots that have both atoms. It changes no sign."""
    moves = get(recipe, recipes.NUM_MOVES)
    is_like_cx, one, two = crossing_moves(recipe)
    for at in range(0, len(terms), 2):
        first, second = get(terms, at), get(terms, at + 1)
        present = (lost_in(atoms, first) | lost_in(atoms, second)) ^ simd.splat(-1)
        if is_like_cx:
            simd.flip(frame, first + one[0], simd.load(frame, second + one[1]) & present)
            simd.flip(frame, second + two[0], simd.load(frame, first + two[1]) & present)
            continue
        for index in range(moves):
            target, source, swaps = recipes.move_at(recipe, index, first >> 3, second >> 3)
            change = simd.load(frame, 8 * source) & present
            if swaps:
                change ^= simd.load(frame, 8 * target) & present
                simd.flip(frame, 8 * source, change)
            simd.flip(frame, 8 * target, change)


@inline
def lost_and_sign(atoms: LostLanes, product: Terms) -> tuple[Vector, int]:
    """The shots that have lost an atom of a product, and -1 if the product is negated or else 0."""
    shots, sign = simd.splat(0), 0
    for index in range(len(product)):
        sign ^= get(product, index) & NEGATED
        shots |= lost_in(atoms, get(product, index))
    return shots if names_qubits(product) else simd.splat(0), -1 if sign else 0


@inline
def note_herald(atoms: LostLanes, record: int, shots: Vector) -> None:
    """Call it for every record in turn, with the shots in which that is of a lost atom."""
    if len(atoms.heralds):
        simd.store(atoms.heralds, 8 * (record % BLOCK), shots)
        if record % BLOCK == BLOCK - 1:
            emit(atoms.heralds, 0, BLOCK, record // BLOCK * 64, atoms.sink)


@inline
def finish_heralds(atoms: LostLanes, records: int) -> None:
    """Write the last of them."""
    if len(atoms.heralds) and records % BLOCK:
        emit(atoms.heralds, 0, records % BLOCK, records // BLOCK * 64, atoms.sink)


@inline
def read_lost(atoms: LostLanes, coins: Coins, record: int, coin: Vector, flags: int) -> Vector:
    """What a lost atom reads. `coin` is that of its measurement."""
    if atoms.rules.reads >= 0:
        return simd.splat(-atoms.rules.reads)
    return coin_at(coins, draws.FAIR_READS + record) if coin_shows(atoms.rules, flags) else coin


@inline
def reload(frame: Words, atoms: LostLanes, term: int, coin: Vector, failed: Vector) -> None:
    """Reset a qubit and bring it back, in the shots that have lost it and do not fail."""
    shots = lost_in(atoms, term) & (failed ^ simd.splat(-1))
    simd.flip(frame, x_row(term), coin & shots)
    simd.flip(frame, z_row(term), simd.load(frame, z_row(term)) & shots)
    simd.flip(atoms.lost, 8 * index_of(term), shots)
