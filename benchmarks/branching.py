"""`OnticEnsemble` on one thread against a loop over `stim.TableauSimulator`. Times are a shot's."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

from ontiq_stim import OnticEnsemble
from protocols import (
    AtomLoss,
    Branching,
    FlaggedSteane,
    NeverMerging,
    RepeatedSyndromes,
    VerifiedCat,
)
from race import Racer, Result, seconds


def _cases(quick: bool) -> Iterator[tuple[str, Branching, int]]:
    yield "flagged Steane code, p = 0.001", FlaggedSteane(0.001), 100_000
    yield "repeat until success, 8 qubits", VerifiedCat(6, 0.02), 100_000
    yield "repeated syndromes, d = 3", RepeatedSyndromes(3, 0.003), 100_000
    yield "atom loss 0.01, d = 3", AtomLoss(3, 0.01), 100_000
    yield "paths that never merge, 10 qubits", NeverMerging(10), 20_000
    if quick:
        return
    yield "flagged Steane code, p = 0.02", FlaggedSteane(0.02), 100_000
    yield "flagged Steane code, p = 0.02, many shots", FlaggedSteane(0.02), 1_000_000
    yield "flagged Steane code, p = 0.02, 100 rounds", FlaggedSteane(0.02, 100), 100_000
    yield "flagged Steane code, few shots", FlaggedSteane(0.02), 1000
    yield "flagged Steane code, one shot", FlaggedSteane(0.02), 1
    yield "repeat until success, 102 qubits", VerifiedCat(100, 0.005), 100_000
    yield "repeated syndromes, d = 15", RepeatedSyndromes(15, 0.0001), 50_000
    yield "atom loss 0.001, d = 5", AtomLoss(5, 0.001), 100_000
    yield "atom loss 0.001, d = 5, 50 rounds", AtomLoss(5, 0.001, 50), 10_000
    yield "atom loss 0.01, d = 5", AtomLoss(5, 0.01), 20_000
    yield "atom loss 0.01, d = 11", AtomLoss(11, 0.01), 1000
    yield "paths that never merge, 500 qubits", NeverMerging(500), 200


def _run(protocol: Branching, shots: int) -> tuple[np.ndarray, int]:
    ensemble = OnticEnsemble(shots, seed=1, threads=1)
    return protocol.at_once(ensemble), ensemble.num_paths


def _race(racer: Racer, protocol: Branching, shots: int) -> tuple[str, Result]:
    """Also says the shots, the paths at the end and the peak of memory, the caller's included."""
    _run(protocol, 2)  # Loads the kernels.
    tracemalloc.start()
    ours, paths = _run(protocol, shots)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    few = max(8, int(8 * racer.turn_seconds / seconds(partial(protocol.by_shot, 8))))
    theirs = protocol.by_shot(few)
    spread = max(ours.var(), theirs.var()) * (1 / shots + 1 / few)
    if abs(ours.mean() - theirs.mean()) > 7 * np.sqrt(spread):
        raise SystemExit("the ensemble's results do not agree with Stim's")
    brief = racer._replace(turns=min(racer.turns, 3))
    whole = brief.race(partial(_run, protocol, shots), partial(protocol.by_shot, few))
    sizes = f"shots: {shots:,}; paths: {paths:,}; {peak / 1e6:,.1f} MB"
    return sizes, Result(whole.ours / shots, whole.peer / few, whole.ratio * shots / few)


def rows(racer: Racer, quick: bool) -> Iterator[tuple[str, Result]]:
    for name, protocol, shots in _cases(quick):
        sizes, result = _race(racer, protocol, 600 if quick else shots)
        yield f"{name} ({sizes})", result
