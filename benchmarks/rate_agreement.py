"""Estimate one logical error rate by each method, and by sinter on Stim.

Usage: python benchmarks/rate_agreement.py [FILE...]
Files are colour codes, and need Chromobius. Without any, it takes surface codes and PyMatching.
"""

import math
import sys
from pathlib import Path
from typing import Any
from unittest import mock

import sinter
import stim

from ontiq import ErrorRate
from ontiq_stim import logical_error_rate
from workloads import surface_code

METHODS = ("direct", "strata", "splitting")


def rate_by(method: str, circuit: stim.Circuit, **options: Any) -> ErrorRate:
    """Users cannot choose the method, so this replaces the choosing."""

    def to_the_end(run: Any) -> Any:
        if method == "splitting":
            return run._split_unless_strata_pay()
        run._prove(1 << 23 if method == "strata" else 0)
        return run._sample(run._tally(run._safe), math.inf)

    engine = sys.modules["ontiq._rates.estimate"]  # Its package has a function of that name.
    with (
        mock.patch.object(engine._Run, "to_the_end", to_the_end),
        mock.patch.object(engine, "_RIGOUR", 0),
    ):
        return logical_error_rate(circuit, **options)


def row(name: str, circuit: stim.Circuit, decoder: sinter.Decoder) -> str:
    results = [rate_by(method, circuit, decoder=decoder, seed=1) for method in METHODS]
    cells = [f"{one.low:.3g} to {one.high:.3g}{''.join(one.doubts)}" for one in results]
    (counts,) = sinter.collect(
        num_workers=2,
        tasks=[sinter.Task(circuit=circuit, decoder="it")],
        custom_decoders={"it": decoder},
        max_errors=400,
        max_shots=10**9,
    )
    rate, error = counts.errors / counts.shots, 1.96 / counts.errors**0.5
    return (
        f"| {name} | {' | '.join(cells)} | {rate * (1 - error):.3g} to {rate * (1 + error):.3g} |"
    )


if __name__ == "__main__":
    print("| Circuit | Direct | Strata | Splitting | sinter |\n|---|--:|--:|--:|--:|")
    for path in map(Path, sys.argv[1:]):
        import chromobius

        decoder = chromobius.sinter_decoders()["chromobius"]
        print(row(path.stem, stim.Circuit.from_file(path), decoder), flush=True)
    for d, p in () if sys.argv[1:] else [(5, 0.001), (7, 0.001)]:
        decoder = sinter.BUILT_IN_DECODERS["pymatching"]
        print(row(f"Surface code, d = {d}, p = {p}", surface_code(d, p), decoder), flush=True)
