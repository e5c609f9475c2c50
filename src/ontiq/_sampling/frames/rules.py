"""The model's rules on 512 shots at a time, one to a bit of a vector.

Coins and faults change only the signs in an ontic state. So each shot is the reference run (all
coins 0, no faults) conjugated by one Pauli F, its frame, and each row of the state differs from the
reference's by the sign [F, row]. A frame holds that bit for X_q and then for Z_q, 16 words a qubit.
Gates move these bits by the same recipes as rows.
"""

from typing import NamedTuple

from ..._native import Terms, Vector, Words, get, inline, routine, scalar, simd, toggle
from ..._program import draws
from ..._table import LAST, X, Z, bare, recipes


@inline
def x_row(term: int) -> int:
    """The word of a frame at which [F, X] for this term's qubit starts."""
    return bare(term)


@inline
def z_row(term: int) -> int:
    """The word of a frame at which [F, Z] for this term's qubit starts."""
    return bare(term) + 8


@inline
def flip_lane(rows: Words, at: int, lane: int, bit: int) -> None:
    """Add a bit to one shot of the vector that starts at word `at`."""
    toggle(rows, at + (lane >> 6), bit << (lane & 63))


@inline
def anticommutes(frame: Words, term: int) -> Vector:
    """[F, P] for the Pauli of one term."""
    bits = simd.splat(0)
    if term & X:
        bits ^= simd.load(frame, x_row(term))
    if term & Z:
        bits ^= simd.load(frame, z_row(term))
    return bits


@inline
def read_product(frame: Words, terms: Terms, start: int) -> tuple[Vector, int]:
    """[F, P] for the product that starts here, and where it stops."""
    bits = simd.splat(0)
    while True:
        term = get(terms, start)
        bits ^= anticommutes(frame, term)
        start += 1
        if term & LAST:
            return bits, start


@inline
def multiply_frames(frame: Words, term: int, shots: Vector) -> None:
    """Multiply F by the Pauli of one term, in these shots."""
    if term & X:
        simd.flip(frame, z_row(term), shots)
    if term & Z:
        simd.flip(frame, x_row(term), shots)


@inline
def multiply_lane(frame: Words, term: int, pauli: int, lane: int) -> None:
    """Multiply one shot's F by the Pauli in the two lowest bits of `pauli`, on a term's qubit."""
    flip_lane(frame, z_row(term), lane, pauli & X != 0)
    flip_lane(frame, x_row(term), lane, pauli & Z != 0)


@inline
def crossing_moves(recipe: Words) -> tuple[bool, tuple[int, int], tuple[int, int]]:
    """Whether each qubit takes one row from the other, as in CX.

    Then for each qubit: the word, 0 or 8, of its own row and that of the other's.
    """
    one, two = recipes.move_at(recipe, 0, 0, 2), recipes.move_at(recipe, 1, 0, 2)
    crosses = not (one[2] or two[2]) and (one[0] < 2) != (two[0] < 2)
    if one[0] >= 2:
        one, two = two, one
    words = (8 * one[0], 8 * (one[1] & 1)), (8 * (two[0] & 1), 8 * two[1])
    return crosses and get(recipe, recipes.NUM_MOVES) == 2, words[0], words[1]


@routine
def conjugate_frames(frame: Words, recipe: Words, terms: Terms) -> None:
    """Apply a gate to each qubit or pair, in every shot."""
    arity, moves, at = get(recipe, recipes.ARITY), get(recipe, recipes.NUM_MOVES), 0
    is_like_cx, one, two = crossing_moves(recipe)
    if is_like_cx:
        while at < len(terms):
            first, second = get(terms, at), get(terms, at + 1)
            simd.flip(frame, first + one[0], simd.load(frame, second + one[1]))
            simd.flip(frame, second + two[0], simd.load(frame, first + two[1]))
            at += 2
    else:
        while at < len(terms) and moves:
            first, second = get(terms, at) >> 3, get(terms, at + arity - 1) >> 3
            at += arity
            for index in range(moves):
                target, source, swaps = recipes.move_at(recipe, index, first, second)
                old, bits = simd.load(frame, 8 * target), simd.load(frame, 8 * source)
                if swaps:
                    simd.store(frame, 8 * source, old)
                simd.store(frame, 8 * target, bits if swaps else bits ^ old)


@inline
def multiply_by_gate(frame: Words, recipe: Words, terms: Terms) -> None:
    """Give each qubit's rows the signs of a one-qubit gate, in every shot."""
    for half in range(2):
        for index in range(len(terms) if get(recipe, recipes.PHASES + half) else 0):
            simd.flip(frame, get(terms, index) + 8 * half, simd.splat(-1))


class Coins(NamedTuple):
    """A block's coins: random, or for formulas just coin `lone` in lane 0, the next in lane 1..."""

    key: Vector
    lone: int  # -1 if they are random.


@inline
def coin_at(coins: Coins, index: int) -> Vector:
    """One coin of each shot."""
    return (
        draws.random_vector(coins.key, index)
        if coins.lone < 0
        else simd.one_bit(index - coins.lone)
    )


@routine
def conjugate_signs(row: Words, coins: Coins) -> Vector:
    """How the sign of a table's row changes when coin k negates C_k, for every k."""
    bits = simd.splat(0)
    for pair in range(len(row) >> 1):
        word = get(row, 2 * pair + 1)
        while word:
            bits ^= coin_at(coins, 64 * pair + scalar.lowest_bit(word))
            word = scalar.without_lowest(word)
    return bits
