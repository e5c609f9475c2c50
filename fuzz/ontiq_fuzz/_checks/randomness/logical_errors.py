"""Estimates of logical error rates: against Stim's shots, and against rates known exactly."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import stim
from scipy import special

import ontiq_stim
from ontiq import ErrorRate
from ontiq._native import Bytes

from ..._circuits import Difference
from ..._oracles import SPARE_SHOTS, Repetition
from ..._targets import Engine
from ..significance import expect_rates
from ..trial import Trial, expect_refusal

_PRECISION = 0.1
_FREEDOM = 23  # Of Student's t, for the fewest replicas that splitting stops at.
_SIZES = ((3, 0.03), (7, 1e-4), (17, 3e-3), (5, 1e-7), (11, 0.05), (21, 0.02))


def _bounds(result: ErrorRate, trial: Trial) -> tuple[float, float]:
    """Its interval, stretched in the logarithm from 95% to what a false alarm is allowed."""
    if not result.low:
        return 0, 1 if result.high else 0
    stretch = special.stdtrit(_FREEDOM, trial.threshold(1) / 2) / special.ndtri(0.025)
    factor = math.exp(min(600, stretch * math.log(result.high / result.low) / 2))
    return result.rate / factor, result.rate * factor


def _expect_failures(
    result: ErrorRate, circuit: stim.Circuit, decode: Callable[[Bytes], Bytes], trial: Trial
) -> None:
    if result.rate and not result.failures:
        raise Difference(f"the rate is {result.rate:.3g}, but no failing shot is listed")
    sampler = ontiq_stim.compile_detector_sampler(circuit, trial.seed)
    pack = partial(np.packbits, axis=1, bitorder="little")
    own = sampler.replay(0).faults
    for faults in result.failures:
        replay = sampler.replay(0, omit=own, add=faults)
        if np.array_equal(decode(pack([replay.detectors])), pack([replay.observables])):
            raise Difference(f"this failing shot is decoded well: {'; '.join(map(str, faults))}")
        trial.deterministic += 1


def logical_errors(subject: Engine, trial: Trial) -> None:
    """On any circuit, with a decoder that predicts each observable by some one detector."""
    circuit, rng = trial.case.prepared, trial.rng("logical errors")
    if not circuit.num_observables:
        return
    chosen = [rng.randint(0, circuit.num_detectors) for _ in range(circuit.num_observables)]

    def decode(detectors: Bytes) -> Bytes:
        bits = np.pad(np.unpackbits(detectors, axis=1, bitorder="little"), ((0, 0), (0, 1)))
        return np.packbits(bits[:, chosen], axis=1, bitorder="little")

    estimate = partial(ontiq_stim.logical_error_rate, circuit, decoder=decode, workers=1)
    quiet = trial.case.noiseless.prepared.compile_detector_sampler(seed=trial.seed)
    if quiet.sample(SPARE_SHOTS, append_observables=True).any():
        expect_refusal(estimate, "a random detector or observable", "random")
        return
    result = estimate(precision=_PRECISION, seed=trial.seed)
    _expect_failures(result, circuit, decode, trial)
    sampler = circuit.compile_detector_sampler(seed=trial.seed)
    detectors, observables = sampler.sample(trial.shots, separate_observables=True, bit_packed=True)
    count = (decode(detectors) != observables).any(axis=1).sum()
    nearest = np.clip(count / trial.shots, *_bounds(result, trial))
    expect_rates(count, trial.shots, nearest, trial, lambda _: "the decoder fails on Stim's shots")


def rare_logical_errors(subject: Engine, trial: Trial) -> None:
    """On a repetition code, by each method in turn, and at other scales."""
    rng, (distance, noise) = trial.rng("rare logical errors"), _SIZES[trial.turn % len(_SIZES)]
    code = Repetition.random(rng, distance, noise, rng.choice([1, 3, 8]))
    result = ontiq_stim.logical_error_rate(
        code.circuit, decoder=code.decode, precision=_PRECISION, seed=trial.seed, workers=1
    )
    _expect_failures(result, code.circuit, code.decode, trial)
    for one in map(result.at, (1, 0.1, 2)):
        (low, high), exact = _bounds(one, trial), code.rate(one.scale)
        if not (one.doubts or low <= exact <= high):
            text = str(code.circuit).replace("\n", "; ")
            raise Difference(f"got {one!r}, but the rate is {exact:.3g}, in the circuit {text}")
