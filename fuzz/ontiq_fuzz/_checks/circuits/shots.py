"""What the checks of sampling share: some shots taken the plain way, and how files must look."""

from functools import cached_property
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import stim

import ontiq_stim
from ontiq._native import Bits, Bytes

from ..._generate import sizes
from ..trial import Trial, expect_equal

FORMATS = ("01", "b8", "r8", "ptb64", "hits", "dets")

_MOST_WORK = 1 << 31  # Shots times length.


def packed(bits: Bits) -> Bytes:
    """Rows as Stim packs them."""
    return np.packbits(bits, axis=1, bitorder="little")


def unpacked(rows: Bytes, count: int) -> Bits:
    """The inverse of `packed`."""
    bits: Bits = np.unpackbits(rows, axis=1, bitorder="little")[:, :count].view(np.bool_)
    return bits


class Shots:
    """A range of shots taken the plain way, to hold the other ways to."""

    def __init__(self, trial: Trial, rng: Random, wanted: int, most_bits: int) -> None:
        self.case, self.seed, self.rng = trial.case, trial.seed, rng
        circuit = self.case.circuit
        self.count = max(
            1, min(wanted, most_bits // self.case.width, _MOST_WORK // self.case.length)
        )
        self.first = rng.choice(sizes.FIRST_SHOTS)
        self.sweep: Bits | None = None
        generator = np.random.default_rng(rng.getrandbits(64))
        if rng.randrange(3) and circuit.num_sweep_bits:
            self.sweep = generator.integers(0, 2, (self.count, circuit.num_sweep_bits), np.bool_)

    def measuring(self, **options: Any) -> ontiq_stim.CompiledMeasurementSampler:
        """A new sampler."""
        case = self.case
        return ontiq_stim.compile_sampler(case.circuit, self.seed, initial=case.initial, **options)

    def detecting(self) -> ontiq_stim.CompiledDetectorSampler:
        """A new detector sampler; or one that has had enough calls to use a table of symptoms."""
        case = self.case
        sampler = ontiq_stim.compile_detector_sampler(case.circuit, self.seed, initial=case.initial)
        for _ in range(sizes.CALLS_FOR_A_TABLE * (self.rng.randrange(3) > 0)):
            sampler.sample(0, separate_observables=True)
        return sampler

    def options(self, start: int = 0, stop: int | None = None) -> dict[str, Any]:
        """Arguments for some of the shots, given in a random one of the ways that mean the same."""
        sweep: Any = None if self.sweep is None else self.sweep[start:stop]
        if self.rng.randrange(2) and sweep is not None:
            sweep = packed(sweep)
        threads = self.rng.choice([1, 2, 3, 4, None])
        return {"first_shot": self.first + start, "sweep_bits": sweep, "threads": threads}

    @cached_property
    def measurements(self) -> Bits:
        """On one thread, in one call."""
        sampler = self.measuring()
        rows: Bits = sampler.sample(
            self.count, first_shot=self.first, sweep_bits=self.sweep, threads=1
        )
        return rows

    @cached_property
    def symptoms(self) -> tuple[Bits, Bits]:
        """Detectors and observables, likewise."""
        both: tuple[Bits, Bits] = self.detecting().sample(
            self.count, first_shot=self.first, separate_observables=True, threads=1
        )
        return both


def layout(place: str, detectors: Bits, observables: Bits) -> dict[str, Bits]:
    """The parts of a row, as `expect_file` takes them."""
    if place == "prepend":
        return {"L": observables, "D": detectors}
    return {"D": detectors, "L": observables} if place == "append" else {"D": detectors}


def expect_file(path: Path, format: str, **parts: Bits) -> None:
    """Stim reads these parts of each row from the file, and would itself write the same bytes."""
    names = {"M": "num_measurements", "D": "num_detectors", "L": "num_observables"}
    counts = {names[letter]: bits.shape[1] for letter, bits in parts.items()}
    what = f"{'+'.join(parts)} in format {format}"
    reordered = format == "dets" and list(parts) == ["L", "D"]  # Stim reads D first from any order.
    rows = np.hstack(list(parts.values())[:: -1 if reordered else 1])
    if rows.size:
        ours = stim.read_shot_data_file(path=path, format=format, **counts)
        expect_equal(ours, rows, f"{what}, as Stim reads it")
    if not reordered:
        copy = path.with_suffix(".stim-wrote")
        stim.write_shot_data_file(data=rows, path=copy, format=format, **counts)
        expect_equal(path.read_bytes(), copy.read_bytes(), f"the bytes of {what}")
