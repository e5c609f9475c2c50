"""Noise channels as rows of numbers for the kernels that draw faults.

A fault's outcome is a Pauli code for its first qubit, plus four times the code for its second.
"""

import math
import struct
from collections.abc import Sequence

from .._native import Words, get, inline

# A site fires with PROBABILITY = 1 - exp(-HAZARD). These and MEAN_GAP = 1 / HAZARD hold a float's
# bits. The outcome is uniform in range(LOWEST, LOWEST + SPAN) or, if SPAN is 0, the number of
# THRESHOLDS that a random number of PICK_BITS bits reaches.
PROBABILITY, HAZARD, MEAN_GAP, LOWEST, SPAN, THRESHOLDS, CHANNEL_SIZE = 0, 1, 2, 3, 4, 5, 21
PICK_BITS = 56

LN_2 = 0.6931471805599453
_CERTAIN = 64.0  # Longer than any wait that can be drawn.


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


def _hazard(probability: float) -> float:
    if probability >= 1:
        return _CERTAIN
    if probability < 1e-300:
        return 0.0
    if probability < 0.25:
        return log_ratio(probability / (2 - probability))
    mantissa, exponent = math.frexp(1 - probability)
    if mantissa < 0.7071:
        mantissa, exponent = 2 * mantissa, exponent - 1
    return -exponent * LN_2 - log_ratio((mantissa - 1) / (mantissa + 1))


def uniform_channel(probability: float, lowest: int, span: int) -> list[int]:
    """A channel that fires with this probability and picks evenly among `span` outcomes."""
    hazard = _hazard(probability)
    rates = struct.unpack(
        "3q", struct.pack("3d", probability, hazard, 1 / hazard if hazard else 1e308)
    )
    return [*rates, lowest, span] + [1 << PICK_BITS] * (CHANNEL_SIZE - THRESHOLDS)


def weighted_channel(probabilities: Sequence[float]) -> list[int]:
    """A channel that gives outcome i with `probabilities[i]`, and otherwise does not fire."""
    total = math.fsum(probabilities)
    channel = uniform_channel(total, 0, 0)
    if total:
        for count in range(1, len(probabilities)):
            share = math.fsum(probabilities[:count]) / total
            channel[THRESHOLDS + count - 1] = int(share * (1 << PICK_BITS))
    return channel
