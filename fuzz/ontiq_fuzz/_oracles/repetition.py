"""Repetition codes under a majority vote, whose rate of failure is known exactly at any noise."""

import math
from collections.abc import Callable, Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np
import stim

# Each has the text for a qubit q and a spare one s, and the chance that it flips q.
_CHANNELS: dict[str, tuple[Callable[[int, int, float], str], Callable[[float], float]]] = {
    "flip": (lambda q, s, p: f"X_ERROR[flip]({p}) {q}", lambda p: p),
    "one": (lambda q, s, p: f"DEPOLARIZE1[one]({p}) {q}", lambda p: 2 * p / 3),
    "two": (lambda q, s, p: f"DEPOLARIZE2[two]({p}) {s} {q}", lambda p: 8 * p / 15),
    "biased": (
        lambda q, s, p: f"PAULI_CHANNEL_1[biased]({p / 8}, {p / 4}, {5 * p / 8}) {q}",
        lambda p: 3 * p / 8,
    ),
    "erase": (lambda q, s, p: f"HERALDED_ERASE[erase]({p}) {q}", lambda p: p / 2),
    "chain": (
        lambda q, s, p: f"E[chain]({p}) Z{q}\nELSE_CORRELATED_ERROR[chain]({p}) Y{q} X{s}",
        lambda p: (1 - p) * p,
    ),
    "loop": (lambda q, s, p: f"REPEAT 2 {{\nY_ERROR[loop]({p}) {q}\n}}", lambda p: 2 * p * (1 - p)),
}


class Repetition(NamedTuple):
    """Codes side by side. Each has an odd number of qubits, and each qubit some channels' rates."""

    codes: Sequence[Sequence[dict[str, float]]]

    @classmethod
    def random(cls, rng: Random, distance: int, noise: float, spread: float) -> "Repetition":
        """One code, with rates up to `spread` times more or less than `noise`."""
        chosen = (rng.sample(list(_CHANNELS), rng.randint(1, 3)) for _ in range(distance))
        return cls(
            [[{name: noise * spread ** rng.uniform(-1, 1) for name in names} for names in chosen]]
        )

    def beside(self, other: "Repetition") -> "Repetition":
        """A shot fails if any code does."""
        return Repetition([*self.codes, *other.codes])

    @property
    def circuit(self) -> stim.Circuit:
        """Each code has an observable. A channel's tag is its name."""
        lines, first, spare = [], 0, sum(map(len, self.codes))
        for index, code in enumerate(self.codes):
            for qubit, channels in enumerate(code, first):
                lines += [_CHANNELS[name][0](qubit, spare, p) for name, p in channels.items()]
            lines.append(f"M {' '.join(map(str, range(first, first := first + len(code))))}")
            lines += [f"DETECTOR rec[-{at}] rec[-{at - 1}]" for at in range(len(code), 1, -1)]
            lines.append(f"OBSERVABLE_INCLUDE({index}) rec[-{len(code)}]")
        return stim.Circuit("\n".join(lines))

    def decode(self, detectors: Any) -> Any:
        """From packed rows to packed rows."""
        bits = np.unpackbits(detectors, axis=1, bitorder="little")
        parts = np.split(bits, np.cumsum([len(code) - 1 for code in self.codes]), axis=1)[:-1]
        votes = [
            2 * np.bitwise_xor.accumulate(part, axis=1).sum(axis=1) > part.shape[1]
            for part in parts
        ]
        return np.packbits(np.transpose(votes), axis=1, bitorder="little")

    def rate(self, scale: float = 1, only: str = "") -> float:
        """With the hazards of all channels scaled, or those of one name."""
        total = 0.0
        for code in self.codes:
            counts = np.ones(1)  # The chance of each number of flipped qubits.
            for channels in code:
                odd = 0.0
                for name, p in channels.items():
                    hazard = -math.log1p(-p) * (scale if only in ("", name) else 1)
                    odd += _CHANNELS[name][1](-math.expm1(-hazard)) * (1 - 2 * odd)
                counts = np.convolve(counts, [1 - odd, odd])
            total += (1 - total) * counts[len(code) // 2 + 1 :].sum()
        return float(total)
