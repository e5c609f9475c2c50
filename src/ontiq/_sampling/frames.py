"""The model's rules on 512 shots at a time, one to a bit of a vector.

Coins and faults change only the signs in an ontic state. So each shot is the reference run (all
coins 0, no faults) conjugated by one Pauli F, its frame, and each row of the state differs from the
reference's by the sign [F, row]. A frame holds that bit for X_q and then for Z_q, 16 words a qubit.
Gates move these bits by the same recipes as rows.
"""

from .._model import (
    ARITY,
    LAST,
    MOVES,
    NUM_MOVES,
    X,
    Z,
    bare,
    is_swap,
    row_at,
    source_of,
    target_of,
)
from .._native import Terms, Vector, Words, flip, get, inline, load, routine, splat, store, toggle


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
    bits = splat(0)
    if term & X:
        bits ^= load(frame, x_row(term))
    if term & Z:
        bits ^= load(frame, z_row(term))
    return bits


@inline
def read_product(frame: Words, terms: Terms, start: int) -> tuple[Vector, int]:
    """[F, P] for the product that starts here, and where it stops."""
    bits = splat(0)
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
        flip(frame, z_row(term), shots)
    if term & Z:
        flip(frame, x_row(term), shots)


@inline
def multiply_lane(frame: Words, term: int, pauli: int, lane: int) -> None:
    """Multiply one shot's F by the Pauli in the two lowest bits of `pauli`, on a term's qubit."""
    flip_lane(frame, z_row(term), lane, pauli & X != 0)
    flip_lane(frame, x_row(term), lane, pauli & Z != 0)


@routine
def conjugate_frames(frame: Words, recipe: Words, terms: Terms, start: int, stop: int) -> None:
    """Apply a gate to each qubit or pair of `terms[start:stop]`, in every shot."""
    arity, moves = get(recipe, ARITY), get(recipe, NUM_MOVES)
    one, two = get(recipe, MOVES), get(recipe, MOVES + 1)
    if moves == 0:
        return
    if arity == 1 and moves == 1 and is_swap(one):  # H and its like.
        for index in range(start, stop):
            at = get(terms, index)
            x, z = load(frame, at), load(frame, at + 8)
            store(frame, at, z)
            store(frame, at + 8, x)
    elif moves == 2 and not is_swap(one | two) and (target_of(one) < 2) != (target_of(two) < 2):
        # CX and its like: each qubit takes one row from the other.
        if target_of(one) >= 2:
            one, two = two, one
        to_first, from_second = 8 * (target_of(one) & 1), 8 * (source_of(one) & 1)
        to_second, from_first = 8 * (target_of(two) & 1), 8 * (source_of(two) & 1)
        while start < stop:
            first, second = get(terms, start), get(terms, start + 1)
            flip(frame, first + to_first, load(frame, second + from_second))
            flip(frame, second + to_second, load(frame, first + from_first))
            start += 2
    else:
        while start < stop:
            first, second = get(terms, start) >> 3, get(terms, start + arity - 1) >> 3
            start += arity
            for index in range(moves):
                move = get(recipe, MOVES + index)
                target = 8 * row_at(target_of(move), first, second)
                source = 8 * row_at(source_of(move), first, second)
                old, bits = load(frame, target), load(frame, source)
                if is_swap(move):
                    store(frame, source, old)
                else:
                    bits ^= old
                store(frame, target, bits)
