"""Without noise, a circuit's possible records form an affine set. Stim's samples span it."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import stim
from numpy.typing import NDArray

# This many samples in a row fall within a smaller affine set with a chance of at most 2^-80.
SPARE_SHOTS = 80


def numbers_of(records: NDArray[Any]) -> list[int]:
    """Each row of bits as an int, whose highest bit is the first measurement."""
    packed, spare = np.packbits(records, axis=1), -records.shape[1] % 8
    return [int.from_bytes(row.tobytes()) >> spare for row in packed]


class AffineSet:
    """`origin` plus any sum of the vectors of `basis`, each an int as `numbers_of` gives it."""

    def __init__(self, width: int, origin: int, directions: Iterable[int] = ()) -> None:
        self.width, self.origin = width, origin
        self.basis: dict[int, int] = {}  # By bit length.
        for direction in directions:
            self.include(origin ^ direction)

    @classmethod
    def of_samples(cls, records: NDArray[Any]) -> "AffineSet":
        """The smallest that holds these records."""
        rows = numbers_of(records)
        return cls(records.shape[1], rows[0], (row ^ rows[0] for row in rows))

    @classmethod
    def of_formulas(cls, formulas: Sequence[tuple[int, Iterable[int]]]) -> "AffineSet":
        """The records that these sums of a constant and some coins can give."""
        origin, effects = 0, dict[int, int]()
        for place, (constant, coins) in enumerate(reversed(formulas)):
            origin |= constant << place
            for coin in coins:
                effects[coin] = effects.get(coin, 0) | 1 << place
        return cls(len(formulas), origin, effects.values())

    @classmethod
    def of_circuit(cls, circuit: stim.Circuit, seed: int) -> "AffineSet":
        """What Stim can sample from a circuit without noise."""
        sampler = circuit.compile_sampler(seed=seed)
        found, idle = cls.of_samples(sampler.sample(1)), 0
        while idle < SPARE_SHOTS:
            for record in numbers_of(sampler.sample(128)):
                idle = 0 if found.include(record) else idle + 1
        return found

    def _reduced(self, record: int) -> int:
        vector, basis = record ^ self.origin, self.basis
        while (length := vector.bit_length()) in basis:
            vector ^= basis[length]
        return vector

    def include(self, record: int) -> bool:
        """Grow to hold a record. Returns whether it was new."""
        if vector := self._reduced(record):
            self.basis[vector.bit_length()] = vector
        return bool(vector)

    def first_impossible(self, record: int) -> int | None:
        """The first measurement of a record that those before it rule out, if any."""
        vector = self._reduced(record)
        return self.width - vector.bit_length() if vector else None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, AffineSet):
            return NotImplemented
        corners = (other.origin ^ vector for vector in (0, *other.basis.values()))
        return self.basis.keys() == other.basis.keys() and not any(map(self._reduced, corners))

    @property
    def random(self) -> list[int]:
        """The measurements that are fair whatever came before them."""
        return sorted(self.width - length for length in self.basis)

    @cached_property
    def relations(self) -> dict[int, tuple[int, tuple[int, ...]]]:
        """Each other measurement, as a constant plus earlier random ones. Ask once it is whole."""
        pivots, reduced = sum(1 << length - 1 for length in self.basis), dict[int, int]()

        def cleared(vector: int, mask: int) -> int:
            while length := (vector & mask).bit_length():
                vector ^= reduced[length]
            return vector

        for length in sorted(self.basis):
            reduced[length] = cleared(self.basis[length], pivots ^ 1 << length - 1)
        random, origin = self.random, f"{cleared(self.origin, pivots):0{self.width}b}"
        earlier: dict[int, list[int]] = {i: [] for i in sorted({*range(self.width)} - {*random})}
        for index in random:
            vector = reduced[self.width - index] & ~pivots
            while length := vector.bit_length():
                earlier[self.width - length].append(index)
                vector ^= 1 << length - 1
        return {index: (int(origin[index]), tuple(them)) for index, them in earlier.items()}

    @property
    def fixed_parities(self) -> list[list[int]]:
        """The groups of measurements whose sum never varies. Noise shows best in these."""
        return [[*earlier, index] for index, (_, earlier) in self.relations.items() if earlier]

    def first_unlike(self, other: "AffineSet") -> int | None:
        """The first measurement of which two sets say different things, if any."""
        indices = range(self.width) if self != other else ()
        return next((i for i in indices if self.relations.get(i) != other.relations.get(i)), None)

    def describe(self, index: int) -> str:
        """What this set says of one measurement."""
        if index not in self.relations:
            return "random"
        constant, earlier = self.relations[index]
        terms = ["1"] * constant + [f"m{i}" for i in earlier]
        return "+".join(terms[:12]) + "+..." * (len(terms) > 12) or "0"
