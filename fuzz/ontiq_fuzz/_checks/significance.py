"""Exact tests of counts. Each takes its share of a trial's chance of a false alarm."""

import math
from collections.abc import Callable, Iterator
from random import Random

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ontiq._native import Bits, Bytes

from .._circuits import Difference
from .trial import Trial

_WHOLE_RECORD_BITS = 6
_RANDOM_PARITIES = 48
_LAGS = (1, 64, 512)
_POWER = 0.99


def expect_rates(
    counts: ArrayLike, trials: ArrayLike, rates: ArrayLike, trial: Trial, name: Callable[[int], str]
) -> None:
    """Raise `Difference` unless each count may be binomial. `name(i)` says what count i is of."""
    k, n, p = np.broadcast_arrays(*(np.array(a, float, ndmin=1) for a in (counts, trials, rates)))
    threshold = trial.threshold(len(k))
    # Within four deviations of the mean no tail is that small, and tails are slow to compute.
    far = (k - n * p) ** 2 > 16 * n * p * (1 - p) * (threshold < 1e-9)
    for index in np.flatnonzero(far).tolist():
        count, total, rate = k[index], n[index], min(1.0, p[index])
        if count < total * rate:
            tail = special.betaincc(count + 1, total - count, rate)
        else:
            tail = special.betainc(count, total - count + 1, rate) if count <= total else 0.0
        if 2 * tail < threshold:
            raise Difference(
                f"{name(index)} in {count:.0f} of {total:.0f}, but its chance is {rate:.6g}"
                f" (p = {2 * tail:.1e}, threshold {threshold:.1e})"
            )


def expect_fair(rows: ArrayLike, trial: Trial, what: str) -> None:
    """Raise `Difference` unless all these bits may be fair and independent."""
    bits = np.array(rows, np.int64, ndmin=2)
    size, (height, width) = bits.size, bits.shape
    expect_rates(bits.sum(), size, 0.5, trial, lambda _: f"{what}: a bit is 1")
    expect_rates(bits.sum(axis=0), height, 0.5, trial, f"{what}: bit {{}} is 1".format)
    expect_rates(bits.sum(axis=1), width, 0.5, trial, f"{what}: a bit of row {{}} is 1".format)
    signs, (first, second) = 1.0 - 2 * bits, np.triu_indices(height, 1)
    differing = (width - (signs @ signs.T)[first, second]) / 2
    expect_rates(
        differing, width, 0.5, trial, lambda i: f"{what}: rows {first[i]} and {second[i]} differ"
    )
    _expect_no_echo(signs, trial, f"{what}, within a row")
    _expect_no_echo(signs.reshape(1, -1), trial, what)


def _expect_no_echo(signs: np.ndarray, trial: Trial, what: str) -> None:
    """In each row of +1 and -1, entries at any one distance differ half the time."""
    width = signs.shape[1]
    spectrum = np.fft.rfft(signs, 2 * width)
    agreement = np.rint(np.fft.irfft(spectrum * spectrum.conj())[:, 1:width])
    pairs = np.broadcast_to(width - np.arange(1, width), agreement.shape).ravel()
    differing = (pairs - agreement.ravel()) / 2
    expect_rates(
        differing, pairs, 0.5, trial, lambda i: f"{what}: bits {i % (width - 1) + 1} apart differ"
    )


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
    weights = records.sum(axis=1, dtype=np.int32)  # Low noise shows best over a whole record.
    limits = 1 << np.arange(width.bit_length())[:, None]
    yield "at least 2^{} bits are 1", np.packbits(weights >= limits, axis=1), shots
    for lag in _LAGS:  # Pairs of shots that do not overlap, so the pairs are independent.
        pairs = shots // (2 * lag)
        split = columns[:16, : pairs * 2 * lag].reshape(min(16, width), pairs, 2, lag)
        differs = (split[:, :, 0] ^ split[:, :, 1]).reshape(len(split), pairs * lag)
        yield f"bit {{}} differs {lag} shots later", np.packbits(differs, axis=1), pairs * lag


def compare_samples(
    ours: Bits, theirs: Bits, trial: Trial, known: list[list[int]], reference: str = "Stim"
) -> float:
    """Raise `Difference` unless both may have one distribution, by Fisher's exact test.

    `known` lists parities worth testing. Returns the bias in a fair bit that would show.
    """
    width, rng = ours.shape[1], Random(trial.seed)
    parities = known + [
        sorted(rng.sample(range(width), rng.randint(2, min(width, 6))))
        for _ in range(_RANDOM_PARITIES if width > 2 else 0)
    ]
    kinds = list(zip(_features(ours, parities), _features(theirs, parities), strict=True))
    threshold = trial.threshold(sum(len(rows) for (_, rows, trials), _ in kinds if trials))
    for (template, our_rows, n), (_, their_rows, m) in kinds:
        a, b = (
            np.bitwise_count(rows).sum(axis=1, dtype=np.int64) for rows in (our_rows, their_rows)
        )
        total = a + b
        # A tail is at least its first term, which is cheap: most features need no more.
        first_term = _log_choose(n, a) + _log_choose(m, b) - _log_choose(n + m, total)
        for index in np.flatnonzero(first_term < math.log(threshold)):
            from scipy import stats  # It takes a second to load.

            tails = stats.hypergeom(n + m, total[index], n)
            p_value = 2 * min(tails.cdf(a[index]), tails.sf(a[index] - 1))
            if p_value < threshold:
                name = template.format(index)
                if template == "parity":
                    name = f"bits {parities[index]} have odd parity"
                raise Difference(
                    f"{name} in {a[index]} of {n}, but in {b[index]} of {m} in {reference}"
                    f" (p = {p_value:.1e}, threshold {threshold:.1e})"
                )
    sigmas = -special.ndtri(threshold / 2) + special.ndtri(_POWER)
    return float(sigmas * math.sqrt((1 / len(ours) + 1 / len(theirs)) / 4))


def _log_choose(n: int, k: np.ndarray) -> np.ndarray:
    logs: np.ndarray = special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)
    return logs
