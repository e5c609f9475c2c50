"""The randomness of one state: eight words, which kernels draw from.

There are three streams, so that a seed's outcomes do not depend on how calls are cut up, or on when
a qubit is first touched. Step C's coins are NumPy's `default_rng(seed).integers(0, 2, 1, uint8)`,
since stored states hold that generator. Preparation and noise are SplitMix64.
"""

from typing import Any

import numpy as np

from .._native import (
    Words,
    chosen_seed,
    get,
    inline,
    multiply_add,
    put,
    quick_kernel,
    routine,
    shift_down,
    signed,
)

_LOW, _HIGH, _STEP_LOW, _STEP_HIGH, _HAS_SPARE, _SPARE, PREPARATION_KEY, _NOISE = range(8)

GOLDEN = signed(0x9E3779B97F4A7C15)
MIX_1 = signed(0xBF58476D1CE4E5B9)
MIX_2 = signed(0x94D049BB133111EB)
_PCG_HIGH, _PCG_LOW = 0x2360ED051FC65DA4, 0x4385DF649FCCF645
_HALF = (1 << 32) - 1


@routine
def split_mix(key: int, index: int) -> int:
    """The word at `index` of the SplitMix64 stream with this key."""
    z, _ = multiply_add(index, GOLDEN, key)
    z, _ = multiply_add(z ^ shift_down(z, 30), MIX_1, 0)
    z, _ = multiply_add(z ^ shift_down(z, 27), MIX_2, 0)
    return z ^ shift_down(z, 31)


@inline
def noise_word(dice: Words) -> int:
    """The next 64 bits for noise."""
    key, _ = multiply_add(1, GOLDEN, get(dice, _NOISE))
    put(dice, _NOISE, key)
    return split_mix(key, 0)


@routine
def _advance(dice: Words) -> None:
    """PCG64's step, on 128 bits."""
    low, high = multiply_add(get(dice, _LOW), _PCG_LOW, get(dice, _STEP_LOW))
    high, _ = multiply_add(get(dice, _LOW), _PCG_HIGH, high)
    high, _ = multiply_add(get(dice, _HIGH), _PCG_LOW, high)
    high, _ = multiply_add(1, get(dice, _STEP_HIGH), high)
    put(dice, _LOW, low)
    put(dice, _HIGH, high)


@routine
def toss(dice: Words) -> int:
    """The next coin for step C."""
    bits = get(dice, _SPARE)
    if not get(dice, _HAS_SPARE):
        _advance(dice)
        bits, turn = get(dice, _HIGH) ^ get(dice, _LOW), shift_down(get(dice, _HIGH), 58)
        bits = shift_down(bits, turn) | bits << (-turn & 63)
        put(dice, _SPARE, shift_down(bits, 32))
    put(dice, _HAS_SPARE, not get(dice, _HAS_SPARE))
    return bits >> 7 & 1


@inline
def _hashed(value: int, constant: int, factor: int) -> tuple[int, int]:
    """One step of `numpy.random.SeedSequence`, and its next constant."""
    following = multiply_add(constant, factor, 0)[0] & _HALF
    value = multiply_add(value ^ constant, following, 0)[0] & _HALF
    return value ^ value >> 16, following


@quick_kernel
def _seed(dice: Words, seed: int) -> None:
    """As NumPy seeds PCG64, which takes it ten times as long as Stim takes to make a simulator."""
    pool, constant = _HAS_SPARE, 0x43B0D7E5  # The last four words are free until the end.
    for index in range(4):
        part = seed >> 32 * index & _HALF if index < 2 else 0
        value, constant = _hashed(part, constant, 0x931E8875)
        put(dice, pool + index, value)
    for pair in range(16):
        source, target = pool + (pair >> 2), pool + (pair & 3)
        if source != target:
            value, constant = _hashed(get(dice, source), constant, 0x931E8875)
            value = multiply_add(get(dice, target), 0xCA01F9DD, value * -0x4973F715)[0] & _HALF
            put(dice, target, value ^ value >> 16)
    constant = 0x8B51F9DD
    for index in range(8):
        value, constant = _hashed(get(dice, pool + (index & 3)), constant, 0x58F38DED)
        put(dice, index >> 1 ^ 1, get(dice, index >> 1 ^ 1) | value << 32 if index & 1 else value)
    put(dice, _STEP_HIGH, get(dice, _STEP_HIGH) << 1 | shift_down(get(dice, _STEP_LOW), 63))
    put(dice, _STEP_LOW, get(dice, _STEP_LOW) << 1 | 1)
    low, carry = multiply_add(1, get(dice, _LOW), get(dice, _STEP_LOW))
    high, _ = multiply_add(1, get(dice, _HIGH), multiply_add(1, get(dice, _STEP_HIGH), carry)[0])
    put(dice, _LOW, low)
    put(dice, _HIGH, high)
    _advance(dice)
    put(dice, _HAS_SPARE, 0)
    put(dice, _SPARE, 0)
    put(dice, PREPARATION_KEY, split_mix(low, 1))
    put(dice, _NOISE, split_mix(high, 2))


def new_dice(seed: int | None) -> Words:
    """The streams of a seed, which is checked here."""
    dice = np.empty(8, np.int64)
    _seed(dice, chosen_seed(seed))
    return dice


@quick_kernel
def next_key(key: int) -> int:
    """The key of a preparation whose coins are independent of this one's."""
    return split_mix(key, -1)


def stored_coins(dice: Words) -> dict[str, Any]:
    """The stream of step C, as `numpy.random.PCG64().state` has it."""
    low, high, step_low, step_high, has_spare, spare = dice[:6].view(np.uint64).tolist()
    state = {"state": high << 64 | low, "inc": step_high << 64 | step_low}
    return {"bit_generator": "PCG64", "state": state, "has_uint32": has_spare, "uinteger": spare}


def restore_coins(dice: Words, stored: dict[str, Any]) -> None:
    """The inverse of `stored_coins`."""
    words = [
        part for key in ("state", "inc") for part in divmod(stored["state"][key], 1 << 64)[::-1]
    ]
    dice.view(np.uint64)[:6] = [*words, stored["has_uint32"], stored["uinteger"]]
