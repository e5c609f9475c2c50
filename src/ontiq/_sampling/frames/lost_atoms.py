"""The rules for lost atoms on 512 shots at a time, in a circuit that cannot show contextuality.

There the value of each measured product is the sum of the values of its factors, whichever gates a
shot skips. So a frame holds the values of X_q and Z_q themselves, with no reference run.
"""

from typing import NamedTuple

from ..._native import Bytes, Terms, Vector, Words, get, inline, put, routine, scalar, simd, toggle
from ..._program import LossRules, draws
from ..._table import NEGATED, X, Z, index_of, names_qubits, recipes
from .rules import Coins, anticommutes, coin_at, multiply_frames


class LostLanes(NamedTuple):
    """Which shots have lost which atom. Without loss, `lost` has no rows."""

    lost: Words  # A row of eight words for each qubit.
    rules: LossRules
    heralds: Bytes  # A packed row for each shot, which starts as zeros; or no columns.
    row: int  # That of lane 0. Lanes outside `heralds` are left out.


@inline
def lost_in(atoms: LostLanes, term: int) -> Vector:
    """The shots that have lost a term's qubit."""
    return simd.load(atoms.lost, 8 * index_of(term))


@inline
def is_lost(atoms: LostLanes, term: int, lane: int) -> int:
    """1 if one shot has."""
    return get(atoms.lost, 8 * index_of(term) + (lane >> 6)) >> (lane & 63) & 1


@inline
def lose(atoms: LostLanes, term: int, lane: int, bit: int) -> None:
    """If the bit is 1, one shot loses it."""
    at = 8 * index_of(term) + (lane >> 6)
    put(atoms.lost, at, get(atoms.lost, at) | bit << (lane & 63))


@routine
def conjugate_present(frame: Words, atoms: LostLanes, recipe: Words, terms: Terms) -> None:
    """Apply a gate to each pair, in the shots that have both atoms. It changes no sign."""
    moves = get(recipe, recipes.NUM_MOVES)
    for at in range(0, len(terms), 2):
        first, second = get(terms, at), get(terms, at + 1)
        present = (lost_in(atoms, first) | lost_in(atoms, second)) ^ simd.splat(-1)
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
        if names_qubits(product):
            shots |= lost_in(atoms, get(product, index))
    return shots, -(sign // NEGATED)


@routine
def read_lost(atoms: LostLanes, coins: Coins, record: int, shots: Vector) -> Vector:
    """Set a record's herald in these shots, and give what a lost atom reads."""
    heralds = atoms.heralds
    words = simd.nonzero_words(shots) if heralds.shape[1] else 0
    while words:
        word = scalar.lowest_bit(words)
        words, lanes = scalar.without_lowest(words), simd.word_of(shots, word)
        while lanes:
            row = atoms.row + 64 * word + scalar.lowest_bit(lanes)
            lanes = scalar.without_lowest(lanes)
            if 0 <= row < len(heralds):
                toggle(heralds, row * heralds.shape[1] + (record >> 3), 1 << (record & 7))
    if atoms.rules.reads < 0:
        return coin_at(coins, draws.FAIR_READS + record)
    return simd.splat(-atoms.rules.reads)


@routine
def reload(frame: Words, atoms: LostLanes, term: int, coin: Vector, failed: Vector) -> None:
    """Reset a qubit and bring it back, in the shots that have lost it and do not fail."""
    shots = lost_in(atoms, term) & (failed ^ simd.splat(-1))
    multiply_frames(frame, term | Z, coin & shots)
    multiply_frames(frame, term | X, anticommutes(frame, term | Z) & shots)
    simd.flip(atoms.lost, 8 * index_of(term), shots)
