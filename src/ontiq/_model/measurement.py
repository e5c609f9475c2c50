"""Measuring a Pauli P, in the paper's three steps."""

from typing import NamedTuple

import numpy as np

from .._native import Bits, Terms, Words, get, inline, part, quick_kernel, routine
from .._table import (
    DECLINED,
    Basis,
    Expansion,
    Layer,
    Table,
    X,
    Y,
    Z,
    apply_pauli,
    bare,
    basis_in,
    change_generator,
    change_generator_in,
    exchange_pair,
    exchange_pair_in,
    expansion_in,
    expansion_of,
    has_conjugates,
    layout,
    shadow,
)
from .coins import toss


@inline
def step_a(power: int) -> int:
    """Retrieve the outcome v, where P is expanded as `i^power M^a C^b`.

    The product of those basis elements is then `(-1)^v i^w P`.
    """
    return (-power & 3) >> 1


@inline
def step_b(basis: Basis, product: Terms, expansion: Expansion, outcome: int, pivot: int) -> None:
    """Store `(-1)^v P` as M_k. Each other C_j that anticommutes with P is multiplied by C_k."""
    if has_conjugates(basis, expansion):
        # Case i: P anticommutes with M_k. That multiplies the other such M_j, and replaces C_k.
        exchange_pair(basis, product, outcome, pivot)
    else:
        # Case ii: P is in the measurement context, and M_k is one of its factors.
        change_generator(basis, expansion, pivot)


@inline
def step_c(basis: Basis, product: Terms, coin: int) -> None:
    """Disturb: coin 1 negates C_k. Only C_k anticommutes with P now, so applying P does that."""
    for index in range(len(product)):
        if get(product, index) & Y:  # No branch on the coin, which could not be foreseen.
            apply_pauli(basis, get(product, index) & (~Y | -coin))


@routine
def measure(basis: Basis, product: Terms, coin: int, pivot: int) -> int:
    """The outcome of P. A pivot of -1 takes the lowest k; any other comes from a `Reading`."""
    shadow.before_measuring(basis.memory, product)
    expansion = expansion_of(basis, product)
    outcome = step_a(expansion.power)
    step_b(basis, product, expansion, outcome, pivot)
    step_c(basis, product, coin)
    return outcome


@inline
def measure_in(layer: Layer, basis: Basis, terms: Terms, start: int, stop: int, coin: int) -> int:
    """The same for `terms[start:stop]`, in a layer that puts off case B.i until it is finished."""
    product = part(terms, start, stop)
    shadow.before_measuring(basis.memory, product)
    expansion = expansion_in(layer, basis, terms, product)
    outcome = step_a(expansion.power)
    if has_conjugates(basis, expansion):
        exchange_pair_in(layer, basis, terms, start, stop, expansion, outcome)
    else:
        change_generator_in(layer, basis, terms, expansion)
    step_c(basis, product, coin)
    return outcome


@inline
def correction(term: int) -> int:
    """The Pauli that a reset applies, on the same qubit, when measuring this term gives 1."""
    return bare(term) | (Z if term & Y == X else X)


HIDDEN = 2  # Added to a value that depends on the signs of the C_k.


@routine
def read(basis: Basis, product: Terms) -> int:
    """Step A alone: the value of P, plus HIDDEN if it is a hidden value."""
    expansion = expansion_of(basis, product)
    return step_a(expansion.power) + HIDDEN * has_conjugates(basis, expansion)


@quick_kernel
def read_call(memory: Words, product: Terms, length: int) -> int:
    """`read`, for a product on `length` qubits; `DECLINED` if the state has fewer."""
    return read(basis_in(memory), product) if length <= get(memory, layout.NUM_QUBITS) else DECLINED


@quick_kernel
def measure_call(memory: Words, rng: Words, product: Terms, coin: int, pivot: int) -> int:
    """`measure`. A coin of -1 is tossed."""
    return measure(basis_in(memory), product, toss(rng) if coin < 0 else coin, pivot)


def measure_on(table: Table, product: Terms, coin: int, pivot: int) -> int:
    """`measure`, with a given coin."""
    return measure_call(table.memory, np.empty(0, np.int64), product, coin, pivot)


class Reading(NamedTuple):
    """Step A in full: the outcome, and which M_k and C_k the observable is a product of."""

    outcome: int
    m: Bits
    c: Bits

    @classmethod
    def of(cls, table: Table, product: Terms) -> "Reading":
        """Nothing changes."""
        power, m, c = table.factors(product)
        return cls(step_a(power), m, c)

    @property
    def is_random(self) -> bool:
        """Case B.i: the outcome depends on hidden values."""
        return bool(self.c.any())

    @property
    def pivots(self) -> Words:
        """The indices that step B may use."""
        return np.flatnonzero(self.c if self.is_random else self.m)
