"""Each format, on rows whose ones lie where a format changes its ways."""

from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import ontiq_stim

from ..._generate import sizes
from ..._targets import Engine
from ..trial import Trial, expect_equal
from .shots import FORMATS, expect_file

_SHOTS = 128


def formats(subject: Engine, trial: Trial) -> None:
    """The sweep bits of a shot are its measurements, so each row can be chosen."""
    rng, gaps = trial.rng("formats"), sizes.ZERO_RUNS
    places = [end - 1 for end in accumulate(gap + 1 for gap in rng.sample(gaps, len(gaps)))]
    width = places[-1] + 1 + rng.choice(gaps)
    places += [place for place in sizes.PRINTED_INDICES if place < width]
    rows = np.zeros((_SHOTS, width), np.bool_)
    rows[:, places[: len(gaps)]] = True  # The first shot has just these.
    rows[1:, places] = np.random.default_rng(trial.seed).random((_SHOTS - 1, len(places))) < 0.7
    rows[-1] = True
    circuit = "".join(f"CX sweep[{bit}] 0\nMR 0\n" for bit in range(width))
    sampler = ontiq_stim.compile_sampler(circuit, trial.seed)
    with TemporaryDirectory() as folder:
        for format in FORMATS:
            path = Path(folder, format)
            path.write_bytes(b"earlier" * rng.choice([0, 1, 100_000]))
            with path.open("rb") as held:
                sampler.sample_write(_SHOTS, filepath=path, format=format, sweep_bits=rows)
                expect_equal(
                    held.read() == path.read_bytes(), True, "an open handle sees the shots"
                )
            expect_file(path, format, M=rows)
