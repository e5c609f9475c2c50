"""Check 3: two samples of records, compared by Fisher's exact test on many yes-or-no features."""

import math
from collections.abc import Iterator
from random import Random

import numpy as np

from ontiq._native import Bits, Bytes

from .._case import Difference, unrolled
from .._targets import Engine, Target
from .affine import stim_support
from .trial import Trial

try:
    from scipy import special, stats
except ImportError:
    raise ImportError("the fuzzer needs SciPy: install Ontiq with its `fuzz` extra") from None

_WHOLE_RECORD_BITS = 6
_RANDOM_PARITIES = 48
_LAGS = (1, 64, 512)
_FRESH_STATES = 64
_LONG_RUN_WORK = 1 << 21
_POWER = 0.99


def _features(records: Bits, parities: list[list[int]]) -> Iterator[tuple[str, Bytes, int]]:
    """For each kind of feature: a template for its name, a packed row for each, and the trials."""
    shots, width = records.shape
    columns = np.ascontiguousarray(records.T)
    packed = np.packbits(columns, axis=1)
    yield "bit {} is 1", packed, shots
    yield "bit {} differs from the next", packed[:-1] ^ packed[1:], shots
    if parities:
        rows = [np.bitwise_xor.reduce(packed[members], axis=0) for members in parities]
        yield "parity", np.array(rows), shots
    if width <= _WHOLE_RECORD_BITS:
        rows = [np.packbits(np.ones(shots, np.bool_))]
        for column in packed:
            rows = [row & ~column for row in rows] + [row & column for row in rows]
        yield "the record, lowest bit first, is the number {}", np.array(rows), shots
    for lag in _LAGS:  # Pairs of shots that do not overlap, so the pairs are independent.
        pairs = shots // (2 * lag)
        split = columns[:16, : pairs * 2 * lag].reshape(min(16, width), pairs, 2, lag)
        differs = (split[:, :, 0] ^ split[:, :, 1]).reshape(len(split), pairs * lag)
        yield f"bit {{}} differs {lag} shots later", np.packbits(differs, axis=1), pairs * lag


def compare_samples(ours: Bits, theirs: Bits, trial: Trial, known: list[list[int]]) -> float:
    """Raise `Difference`, with a chance of at most `trial.alpha` if both have one distribution.

    `known` lists parities worth testing. Returns the bias in a fair bit that would show.
    """
    width, rng = ours.shape[1], Random(trial.seed)
    parities = known + [
        sorted(rng.sample(range(width), rng.randint(2, min(width, 6))))
        for _ in range(_RANDOM_PARITIES if width > 2 else 0)
    ]
    kinds = list(zip(_features(ours, parities), _features(theirs, parities), strict=True))
    tests = sum(len(rows) for (_, rows, trials), _ in kinds if trials)
    trial.statistical_tests += tests
    threshold = trial.alpha / tests
    for (template, our_rows, n), (_, their_rows, m) in kinds:
        a, b = (
            np.bitwise_count(rows).sum(axis=1, dtype=np.int64) for rows in (our_rows, their_rows)
        )
        total = a + b
        # A tail is at least its first term, which is cheap: most features need no more.
        first_term = _log_choose(n, a) + _log_choose(m, b) - _log_choose(n + m, total)
        for index in np.flatnonzero(first_term < math.log(threshold)):
            tails = stats.hypergeom(n + m, total[index], n)
            p_value = 2 * min(tails.cdf(a[index]), tails.sf(a[index] - 1))
            if p_value < threshold:
                name = template.format(index)
                if template == "parity":
                    name = f"bits {parities[index]} have odd parity"
                raise Difference(
                    f"{name} in {a[index]} of {n}, but in {b[index]} of {m} in Stim"
                    f" (p = {p_value:.1e}, threshold {threshold:.1e})"
                )
    sigmas = -special.ndtri(threshold / 2) + special.ndtri(_POWER)
    return float(sigmas * math.sqrt((1 / len(ours) + 1 / len(theirs)) / 4))


def _log_choose(n: int, k: np.ndarray) -> np.ndarray:
    logs: np.ndarray = special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)
    return logs


def _compare_records(ours: Bits, trial: Trial) -> float:
    """Noise shows best in the parities that are fixed without it, so those are always tested."""
    support = stim_support(trial.case, trial.seed)
    fixed = ([*support.earlier(i), i] for i in range(ours.shape[1]) if 1 << i not in support.basis)
    return compare_samples(ours, trial.stim_records, trial, [p for p in fixed if len(p) > 1])


def sampler_statistics(subject: Engine | Target, trial: Trial) -> None:
    """The batch sampler's measurements."""
    if trial.case.circuit.num_measurements:
        ours = subject.sample(trial.case, trial.shots, trial.seed)
        trial.detectable_bias = _compare_records(ours, trial)


def detector_statistics(subject: Engine, trial: Trial) -> None:
    """The batch sampler's detectors and observables."""
    circuit = trial.case.prepared
    if circuit.num_detectors + circuit.num_observables:
        sampler = circuit.compile_detector_sampler(seed=trial.seed)
        theirs = sampler.sample(trial.shots, append_observables=True)
        compare_samples(subject.detect(trial.case, trial.shots, trial.seed), theirs, trial, [])


def _single_state_shots(trial: Trial, most: int) -> int:
    case = trial.case
    length = sum(len(step.targets_copy()) for _, step in unrolled(case.prepared)) + case.num_qubits
    return min(most, max(8, _LONG_RUN_WORK // (length * (1 + case.num_qubits // 8))))


def long_run_statistics(subject: Engine, trial: Trial) -> None:
    """The single-state engine's coins and noise, over many shots of one state."""
    if trial.case.circuit.num_measurements:
        shots = _single_state_shots(trial, trial.shots // 4 + 1)
        _compare_records(subject.long_run(trial.case, shots, trial.seed), trial)


def fresh_state_statistics(subject: Engine, trial: Trial) -> None:
    """The single-state engine's preparation, with a new state for each shot and no noise."""
    case = trial.case.noiseless
    if not case.circuit.num_measurements:
        return
    rng, records = Random(trial.seed), []
    for _ in range(_single_state_shots(trial, _FRESH_STATES)):
        stepper = subject.stepper(case, rng.getrandbits(64))
        stepper.do(case.circuit)
        records.append(stepper.current_measurement_record())
    theirs = case.prepared.compile_sampler(seed=trial.seed).sample(min(4096, trial.shots))
    compare_samples(np.array(records, np.bool_), theirs, trial, [])
