"""Timing Ontiq and its peer in turn on the same work, and checking that they agree."""

import os
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import stim

import ontiq_stim


class Result(NamedTuple):
    """Median seconds for a unit of work, and the median of the peer's time over ours."""

    ours: float
    peer: float
    ratio: float
    others: dict[str, float] | None = None  # Stim's time over that of other simulators.


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


class Racer(NamedTuple):
    """How long to spend: `turns` on each side, each of about `turn_seconds` for the peer."""

    turns: int
    turn_seconds: float

    def race(
        self, ours: Callable[[], object], peer: Callable[[], object], units: int = 1
    ) -> Result:
        ours()  # Loads the kernels.
        times = [(seconds(ours), seconds(peer)) for _ in range(self.turns)]
        mine, theirs = (statistics.median(side) / units for side in zip(*times, strict=True))
        return Result(mine, theirs, statistics.median(b / a for a, b in times))

    def sampling(
        self,
        circuit: stim.Circuit,
        detectors: bool = True,
        threads: int = 1,
        format: str | None = "b8",
    ) -> Result:
        """Shots written to the null device or, with no format, into a packed array."""
        ours, peer = samplers(circuit, detectors)
        check_rates(ours, peer)

        def take(sampler: Any, shots: int, **options: int) -> None:
            if format:
                sampler.sample_write(shots, filepath=os.devnull, format=format, **options)
            else:
                sampler.sample(shots, bit_packed=True, **options)

        shots = 4096
        while (taken := seconds(partial(take, peer, shots))) < self.turn_seconds / 8:
            shots *= 4
        shots = max(1 << 15, int(shots * self.turn_seconds / taken) // 1024 * 1024)
        return self.race(
            lambda: take(ours, shots, threads=threads), lambda: take(peer, shots), shots
        )

    def trajectory(self, circuit: stim.Circuit) -> Result:
        """One run of a noiseless circuit on a new simulator."""
        check_trajectory(circuit)
        return self.race(
            lambda: ontiq_stim.OnticSimulator().do(circuit),
            lambda: stim.TableauSimulator().do(circuit),
        )


def samplers(circuit: stim.Circuit, detectors: bool) -> tuple[Any, Any]:
    if detectors:
        return ontiq_stim.compile_detector_sampler(circuit, 1), circuit.compile_detector_sampler(
            seed=1
        )
    return ontiq_stim.compile_sampler(circuit, 1), circuit.compile_sampler(seed=1)


def check_rates(ours: Any, peer: Any, shots: int = 2048) -> None:
    """Each bit, and the number of ones in a shot, has the same mean to within seven sigmas.

    Our shots are the start of a long run, so they come from the kernel that is timed.
    """
    theirs = peer.sample(shots)
    packed = ours.sample(1 << 15, bit_packed=True)[:shots]
    mine = np.unpackbits(packed, axis=1, count=theirs.shape[1], bitorder="little").view(np.bool_)
    a, b = mine.mean(axis=0), theirs.mean(axis=0)
    totals = mine.sum(axis=1), theirs.sum(axis=1)
    gaps = np.append(a - b, totals[0].mean() - totals[1].mean())
    variances = np.append((a + b) * (1 - (a + b) / 2), totals[0].var() + totals[1].var())
    if (abs(gaps) > 7 * np.sqrt(variances / shots)).any():
        raise SystemExit("Ontiq's samples do not agree with Stim's")


def check_trajectory(circuit: stim.Circuit) -> None:
    """Both end in the same stabilizer group. Its signs depend on outcomes, so they are left out."""
    ours, peer = ontiq_stim.OnticSimulator(1), stim.TableauSimulator(seed=1)
    ours.do(circuit)
    peer.do(circuit)
    inverse = peer.current_inverse_tableau()
    for text in ours.state.measurement_context[:: 1 + circuit.num_qubits // 256]:
        if inverse(stim.PauliString(text)).pauli_indices("XY"):
            raise SystemExit("Ontiq's final state does not agree with Stim's")
