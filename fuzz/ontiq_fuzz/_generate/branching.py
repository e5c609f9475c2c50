"""Branching programs: circuits, each for the shots whose earlier bits meet a condition."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from .tableaux import random_tableau
from .writer import Writer

# A shot's first bits are given from outside, and are 1 with these chances. Its outcomes follow.
GIVEN = (0.5,) * 10 + (0.1, 0.02, 0.002, 0)
_RECORDS_KEPT = 128


class Branch(NamedTuple):
    """A circuit that runs where all `tests` hold or, if `negated`, where they do not."""

    circuit: stim.Circuit
    tests: tuple[tuple[int, bool], ...] = ()  # Which bit, and its value.
    negated: bool = False

    def mask(self, bits: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """From a row of bits for each shot."""
        found = np.ones(len(bits), np.bool_)
        for column, value in self.tests:
            found &= bits[:, column] == value
        return ~found if self.negated else found

    def __str__(self) -> str:
        tests = " and ".join(f"bit {column} is {value:d}" for column, value in self.tests)
        head = f"{'unless' if self.negated else 'if'} {tests}" if tests else "always"
        return f"{head}: {str(self.circuit).replace(chr(10), '; ')[:200]}"


class Branching(NamedTuple):
    """A program, and the tableau that it starts from."""

    branches: list[Branch]
    initial: stim.Tableau | None

    @property
    def num_bits(self) -> int:
        """Those of a shot at the end. A skipped measurement counts, as 0."""
        return len(GIVEN) + sum(branch.circuit.num_measurements for branch in self.branches)


def given_bits(rng: Random, shots: int, width: int) -> NDArray[np.bool_]:
    """A row of `width` bits for each shot, of which only the given ones are filled in."""
    bits = np.zeros((shots, width), np.bool_, order="F")
    numbers = np.random.default_rng(rng.getrandbits(64)).random((shots, len(GIVEN)))
    bits[:, : len(GIVEN)] = numbers < GIVEN
    return bits


class _Author:
    def __init__(self, w: Writer) -> None:
        self.w, self.branches, self.made = w, list[Branch](), 0

    def add(self, circuit: stim.Circuit, tests: Sequence[tuple[int, bool]], negated: bool) -> None:
        self.branches.append(Branch(circuit, tuple(tests), negated and bool(tests)))
        self.made += circuit.num_measurements
        self.w.earlier += 0 if tests else circuit.num_measurements  # Every shot has these.

    def tests(self) -> list[tuple[int, bool]]:
        rng, end = self.w.rng, len(GIVEN) + self.made
        pools = [range(len(GIVEN)), range(end - min(4, self.made) if self.made else 0, end)]
        count = rng.choice([0, 1, 1, 1, 2])
        return [(rng.choice(rng.choice(pools)), self.w.chance(2)) for _ in range(count)]

    def pad(self, count: int) -> None:
        bits = self.w.rng.getrandbits(count)
        self.w.add("MPAD", [bits >> place & 1 for place in range(count)])

    def link(self) -> None:
        """A chain of correlated errors may go on from an earlier call."""
        w = self.w
        if w.rates:
            name = w.rng.choice(["E", "ELSE_CORRELATED_ERROR", "ELSE_CORRELATED_ERROR"])
            w.add(name, w.product().split("*")[:3], [w.rng.choice(w.rates)])

    def anything(self, branching: bool) -> None:
        w = self.w
        moves = [w.gate, w.gate, w.measurement, w.measurement, w.feedback, w.noise, self.link]
        moves += [w.feedback, w.annotation, lambda: self.pad(w.rng.choice([1, 3, 63, 65, 130]))]
        if w.chance(8):
            circuit = w.block(lambda: w.repeat(lambda: w.several(2, *moves), 2))
        else:
            circuit = w.block(lambda: w.several(4, *moves))
        tests, negated = self.tests() if branching else [], w.chance(3)
        self.add(circuit, tests, negated)
        if tests and w.chance(3):  # Both sides get the same circuit, so they may merge.
            self.add(circuit, tests, not negated)
        if tests and w.chance(3):  # A Pauli in effect, so the sides merge with different signs.
            name, qubit = w.rng.choice(["S", "SQRT_X", "SQRT_Y"]), w.rng.choice(w.active)
            self.add(stim.Circuit(f"{name} {qubit} {qubit}"), self.tests(), False)

    def scatter(self, calls: int) -> None:
        """So many paths that tables wait for their gates."""
        for _ in range(calls):
            circuit = self.w.block(self.w.gate if not self.w.chance(10) else self.reset)
            self.add(circuit, [(self.w.rng.randrange(len(GIVEN) - 1), self.w.chance(2))], False)

    def reset(self) -> None:
        self.w.add(self.w.rng.choice(["R", "RX"]), self.w.qubits())


def branching_program(
    rng: Random, num_qubits: int, rates: Sequence[float], scattered: int = 0
) -> Branching:
    """`scattered` calls in a row measure nothing. Now and then a program does not branch at all."""
    w = Writer(rng, num_qubits, rates)
    author, branching = _Author(w), not w.chance(8)
    initial = random_tableau(rng, rng.randint(1, num_qubits)) if w.chance(4) else None
    if num_qubits > 8:  # The last two qubits come later.
        author.add(stim.Circuit(f"I {num_qubits - 3}"), [], False)
        narrower = Writer(rng, num_qubits - 2, ())
        author.add(narrower.block(narrower.scramble), author.tests() * branching, False)
    if not w.chance(4):
        w.reach = rng.choice([3, 8, _RECORDS_KEPT])
        author.add(w.block(lambda: author.pad(w.reach)), [], False)
    for _ in range(rng.randint(1, 6)):
        author.anything(branching)
    author.scatter(scattered)
    for _ in range(rng.randint(1, 6)):
        author.anything(branching)
    author.add(w.block(lambda: w.add(rng.choice(["M", "MX", "MY"]), w.active)), [], False)
    return Branching(author.branches, initial)
