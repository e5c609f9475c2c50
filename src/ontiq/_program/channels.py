"""Noise channels as rows of numbers for the kernels that draw faults.

A fault's outcome is a Pauli code for its first qubit, plus four times the code for its second.
"""

from collections.abc import Sequence

import numpy as np

from .._native import Reals, Words, get, inline, put, quick_kernel, routine, row_of, scalar

# A site fires with PROBABILITY = 1 - exp(-HAZARD). These and MEAN_GAP = 1 / HAZARD hold a float's
# bits. The outcome is uniform in range(LOWEST, LOWEST + SPAN) or, if SPAN is 0, the number of
# THRESHOLDS that a random number of PICK_BITS bits reaches.
PROBABILITY, HAZARD, MEAN_GAP, LOWEST, SPAN, THRESHOLDS, CHANNEL_SIZE = 0, 1, 2, 3, 4, 5, 21
PICK_BITS = 56

LN_2 = 0.6931471805599453
CERTAIN = 64.0  # A hazard longer than any wait that can be drawn.


@inline
def log_ratio(s: float) -> float:
    """log((1 + s) / (1 - s)) for |s| < 0.172, to 13 digits.

    It uses only + and *, which round alike on every CPU. The C library's log does not.
    """
    t = s * s
    u = t * t
    low = (2 + t * (2 / 3)) + u * (2 / 5 + t * (2 / 7))
    high = (2 / 9 + t * (2 / 11)) + u * (2 / 13 + t * (2 / 15))
    return s * (low + u * u * high)


@inline
def outcome_picked(channel: Words, pick: int) -> int:
    """The outcome of a fault, for a random number of PICK_BITS bits."""
    outcome = get(channel, LOWEST) + (pick * get(channel, SPAN) >> PICK_BITS)
    if get(channel, SPAN) == 0:
        for threshold in range(THRESHOLDS, CHANNEL_SIZE):
            outcome += pick >= get(channel, threshold)
    return outcome


@inline
def _hazard(probability: float) -> float:
    if probability >= 1:
        return CERTAIN
    if probability < 1e-300:
        return 0.0
    if probability < 0.25:
        return log_ratio(probability / (2 - probability))
    mantissa, halvings = 1 - probability, 0
    while mantissa < 0.7071:
        mantissa, halvings = 2 * mantissa, halvings + 1
    return halvings * LN_2 - log_ratio((mantissa - 1) / (mantissa + 1))


@inline
def _listed_rate(listed: Reals, at: int, outcome: int) -> float:
    """An outcome's number in the channel that starts here. With a SPAN, outcome 0 has the one."""
    count = int(scalar.as_real(get(listed, at + 2)))
    outcomes = 1 if get(listed, at + 1) else count + (count & 1)
    letters = outcome ^ outcome >> 1 & 5
    place = (4 * (letters & 3) + (letters >> 2) if outcomes == 16 else letters) - outcomes
    is_listed = outcome < outcomes and place + count >= 0
    return scalar.as_real(get(listed, at + 3 + count + place)) if is_listed else 0.0


@routine
def write_channels(listed: Reals, channels: Words) -> None:
    """Fill a row for each channel of a list: its LOWEST, its SPAN, a count, and so many numbers.

    With a SPAN, the one number is the probability. Without, there is one for each outcome in the
    order I, X, Y, Z, with a pair's second qubit the faster. That of the identity may be left out.
    """
    at = 0
    for index in range(len(channels)):
        row, count = row_of(channels, index), int(scalar.as_real(get(listed, at + 2)))
        put(row, LOWEST, int(scalar.as_real(get(listed, at))))
        put(row, SPAN, int(scalar.as_real(get(listed, at + 1))))
        total = 0.0
        for outcome in range(16):
            total += _listed_rate(listed, at, outcome)
            put(row, THRESHOLDS + outcome, scalar.as_word(total))
        for column in range(THRESHOLDS, CHANNEL_SIZE):
            share = scalar.as_real(get(row, column)) / total if total > 0 else 1.0
            put(row, column, int(share * (1 << PICK_BITS)))
        hazard = _hazard(total)
        put(row, PROBABILITY, scalar.as_word(total))
        put(row, HAZARD, scalar.as_word(hazard))
        put(row, MEAN_GAP, scalar.as_word(1 / hazard if hazard > 0 else 1e308))
        at += 3 + count


@quick_kernel
def _write_channels(listed: Reals, channels: Words) -> None:
    write_channels(listed, channels)


@quick_kernel
def _write_rates(listed: Reals, rates: Reals) -> None:
    at = 0
    for index in range(len(rates)):
        lowest, span = int(scalar.as_real(get(listed, at))), scalar.as_real(get(listed, at + 1))
        for outcome in range(16):
            rate = _listed_rate(listed, at, 0 if span else outcome)
            if span:
                rate = rate / span if lowest <= outcome < lowest + span else 0.0
            put(rates, 16 * index + outcome, scalar.as_word(rate))
        at += 3 + int(scalar.as_real(get(listed, at + 2)))


def outcome_rates(listed: Reals, count: int) -> Reals:
    """The chance of each outcome of each channel. Thresholds would round the rarest away."""
    rates = np.empty((count, 16))
    _write_rates(listed, rates)
    return rates


def flip_channels(probabilities: Sequence[float] | Reals) -> Words:
    """For each probability, a channel whose one outcome is 1."""
    listed = np.ones((len(probabilities), 4))
    listed[:, 3] = probabilities
    channels = np.empty((len(listed), CHANNEL_SIZE), np.int64)
    _write_channels(listed, channels)
    return channels
