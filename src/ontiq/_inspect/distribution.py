"""The exact outcomes of a noiseless program, as affine formulas in its coins."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._native import Bytes, Remembered, Words, limits, threaded, whole_number
from .._program import Program
from .._sampling import FORMULAS, Batch, chunk_size, chunks, empty_rows, num_bytes, reference_run
from .._table import as_words, row_reduce, unpack
from .copying import CopiedWhole


def coin_name(coin: int) -> str:
    """The paper's r, s and t, then r3, r4 and so on."""
    return "rst"[coin] if coin < 3 else f"r{coin}"


def affine_text(constant: int, names: Iterable[str]) -> str:
    """A sum mod 2, as `1+r+s`."""
    return "+".join(["1"] * constant + list(names)) or "0"


class Formula(NamedTuple):
    """An outcome: `constant` plus the listed coins, mod 2."""

    constant: int
    coins: tuple[int, ...]

    def __str__(self) -> str:
        return affine_text(self.constant, map(coin_name, self.coins))


class Relation(NamedTuple):
    """An outcome: `constant` plus the listed earlier outcomes, mod 2."""

    constant: int
    outcomes: tuple[int, ...]

    def __str__(self) -> str:
        return affine_text(self.constant, (f"m{index}" for index in self.outcomes))


class Distribution(CopiedWhole):
    """The records that a noiseless circuit can give, all equally likely. See `distribution`.

    Each measurement is in just one of `certain`, `random` and `dependent`.
    """

    def __init__(self, program: Program) -> None:
        self.num_measurements = count = program.num_measurements
        self.num_coins = program.num_coins
        limits.FORMULA_BITS.check(count * self.num_coins)
        self._constants = reference_run(program)
        self._coins, self._effects = _effects_of_coins(program)
        basis = as_words(self._effects, 2 * -(-count // 128))
        pivots = row_reduce(basis, np.zeros(len(basis), np.uint8), np.arange(count))
        self._pivots, self._basis = pivots, basis[: len(pivots)].view(np.uint8)

    @property
    def num_random_bits(self) -> int:
        """There are 2 to this power possible records."""
        return len(self._pivots)

    @property
    def random(self) -> list[int]:
        """The measurements that are fair coins whatever came before them."""
        return [int(index) for index in self._pivots]

    @Remembered
    def certain(self) -> dict[int, int]:
        """The measurements that always give the same outcome, and that outcome."""
        varies = unpack(np.bitwise_or.reduce(self._effects, axis=0), self.num_measurements)
        return {int(index): int(self._constants[index]) for index in np.flatnonzero(~varies)}

    @Remembered
    def dependent(self) -> dict[int, Relation]:
        """The other measurements, each with the earlier random ones that fix it."""
        relations = {}
        for index in sorted(set(range(self.num_measurements)) - {*self.certain, *self.random}):
            earlier = self._pivots[_column(self._basis, index)]
            constant = (self._constants[index] + self._constants[earlier].sum()) % 2
            relations[index] = Relation(int(constant), tuple(earlier.tolist()))
        return relations

    def formula(self, index: int) -> Formula:
        """One outcome in terms of the coins, numbered as `Replay.coins` numbers them.

        >>> from ontiq_stim import distribution
        >>> distribution("H 0\\nM !0").formula(0)
        Formula(constant=1, coins=(0,))
        """
        index = whole_number(index, "a measurement's index", below=self.num_measurements)
        coins = self._coins[_column(self._effects, index)]
        return Formula(int(self._constants[index]), tuple(coins.tolist()))

    @Remembered
    def formulas(self) -> list[Formula]:
        """Every outcome in terms of the coins."""
        return [self.formula(index) for index in range(self.num_measurements)]

    def probability(self, bits: str | Iterable[int]) -> Fraction:
        """The probability of a whole record, given as `"0110"` or as a sequence of bits.

        >>> from ontiq_stim import distribution
        >>> distribution("H 0\\nCX 0 1\\nM 0 1").probability("11")
        Fraction(1, 2)
        """
        values: list[Any] = list(bits)
        if len(values) != self.num_measurements:
            raise ValueError(f"a record has {self.num_measurements} bits, not {len(values)}")
        if not all(value in (0, 1, "0", "1") for value in values):
            raise ValueError("a record holds only 0 and 1")
        flips = np.array([int(value) for value in values], np.bool_) ^ self._constants
        implied = np.bitwise_xor.reduce(self._basis[flips[self._pivots]], axis=0)
        possible = np.array_equal(unpack(implied, len(flips)), flips)
        return Fraction(int(possible), 1 << self.num_random_bits)

    def __str__(self) -> str:
        lines = [f"measurements: {self.num_measurements}, random bits: {self.num_random_bits}"]
        for index, formula in enumerate(self.formulas):
            kind = "certain" if index in self.certain else "random"
            if index in self.dependent:
                kind = f"fixed: {self.dependent[index]}"
            lines.append(f"m{index} = {formula}  ({kind})")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Distribution of {self.num_measurements} bits, {self.num_random_bits} random>"


def check_noiseless(program: Program) -> None:
    """Refuse a program that `Distribution` cannot take."""
    if program.fault_rate:
        raise ValueError(
            "the circuit is noisy, so its outcomes are not formulas in the coins;"
            " use circuit.without_noise() or --without_noise, or sample it"
        )


def _column(packed: Bytes, index: int) -> Words:
    return np.flatnonzero(packed[:, index >> 3] & 1 << (index & 7))


def _effects_of_coins(program: Program) -> tuple[Words, Bytes]:
    """The coins that matter, and the measurements that each one flips."""
    batch = Batch(program, 0, FORMULAS)

    def task(coins: range, stop: Bytes) -> tuple[Words, Bytes]:
        out, unused = empty_rows(batch.widths, len(coins))
        batch.fill(coins.start, (out, unused), None, stop)
        matter = np.flatnonzero(out.any(axis=1))
        return coins.start + matter, out[matter]

    size = chunk_size(batch, num_bytes(batch.num_bits))
    parts = [(np.zeros(0, np.int64), empty_rows(batch.widths, 0)[0])]
    parts += threaded(task, chunks(range(program.num_coins), size), 1, batch.work(size))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
