"""The coins of one state, and its noise: eight words, its `rng`, which kernels draw from.

There are three streams, so that a seed's outcomes do not depend on how calls are cut up, or on when
a qubit is first touched. Step C's coins are NumPy's `default_rng(seed).integers(0, 2, 1, uint8)`,
since stored states hold that generator. Preparation and noise are SplitMix64.
"""

from typing import Any

import numpy as np

from .._native import Words, chosen_seed, get, inline, put, quick_kernel, routine, scalar

_LOW, _HIGH, _STEP_LOW, _STEP_HIGH, _HAS_SPARE, _SPARE, PREPARATION_KEY, _NOISE = range(8)
_PCG_HIGH, _PCG_LOW = 0x2360ED051FC65DA4, 0x4385DF649FCCF645
_HALF = (1 << 32) - 1


@inline
def noise_word(rng: Words) -> int:
    """The next 64 bits for noise."""
    key, _ = scalar.multiply_add(1, scalar.GOLDEN, get(rng, _NOISE))
    put(rng, _NOISE, key)
    return scalar.split_mix(key, 0)


@routine
def _advance(rng: Words) -> None:
    """PCG64's step, on 128 bits."""
    low, high = scalar.multiply_add(get(rng, _LOW), _PCG_LOW, get(rng, _STEP_LOW))
    high, _ = scalar.multiply_add(get(rng, _LOW), _PCG_HIGH, high)
    high, _ = scalar.multiply_add(get(rng, _HIGH), _PCG_LOW, high)
    high, _ = scalar.multiply_add(1, get(rng, _STEP_HIGH), high)
    put(rng, _LOW, low)
    put(rng, _HIGH, high)


@routine
def toss(rng: Words) -> int:
    """The next coin for step C."""
    bits = get(rng, _SPARE)
    if not get(rng, _HAS_SPARE):
        _advance(rng)
        bits, turn = get(rng, _HIGH) ^ get(rng, _LOW), scalar.shift_down(get(rng, _HIGH), 58)
        bits = scalar.shift_down(bits, turn) | bits << (-turn & 63)
        put(rng, _SPARE, scalar.shift_down(bits, 32))
    put(rng, _HAS_SPARE, not get(rng, _HAS_SPARE))
    return bits >> 7 & 1


@inline
def _hashed(value: int, constant: int, factor: int) -> tuple[int, int]:
    """One step of `numpy.random.SeedSequence`, and its next constant."""
    following = scalar.multiply_add(constant, factor, 0)[0] & _HALF
    value = scalar.multiply_add(value ^ constant, following, 0)[0] & _HALF
    return value ^ value >> 16, following


@quick_kernel
def _seed(rng: Words, seed: int) -> None:
    """As NumPy seeds PCG64, which takes it ten times as long as Stim takes to make a simulator."""
    pool, constant = _HAS_SPARE, 0x43B0D7E5  # The last four words are free until the end.
    for index in range(4):
        part = seed >> 32 * index & _HALF if index < 2 else 0
        value, constant = _hashed(part, constant, 0x931E8875)
        put(rng, pool + index, value)
    for pair in range(16):
        source, target = pool + (pair >> 2), pool + (pair & 3)
        if source != target:
            value, constant = _hashed(get(rng, source), constant, 0x931E8875)
            value = (
                scalar.multiply_add(get(rng, target), 0xCA01F9DD, value * -0x4973F715)[0] & _HALF
            )
            put(rng, target, value ^ value >> 16)
    constant = 0x8B51F9DD
    for index in range(8):
        value, constant = _hashed(get(rng, pool + (index & 3)), constant, 0x58F38DED)
        put(rng, index >> 1 ^ 1, get(rng, index >> 1 ^ 1) | value << 32 if index & 1 else value)
    put(rng, _STEP_HIGH, get(rng, _STEP_HIGH) << 1 | scalar.shift_down(get(rng, _STEP_LOW), 63))
    put(rng, _STEP_LOW, get(rng, _STEP_LOW) << 1 | 1)
    low, carry = scalar.multiply_add(1, get(rng, _LOW), get(rng, _STEP_LOW))
    high, _ = scalar.multiply_add(
        1, get(rng, _HIGH), scalar.multiply_add(1, get(rng, _STEP_HIGH), carry)[0]
    )
    put(rng, _LOW, low)
    put(rng, _HIGH, high)
    _advance(rng)
    put(rng, _HAS_SPARE, 0)
    put(rng, _SPARE, 0)
    put(rng, PREPARATION_KEY, scalar.split_mix(low, 1))
    put(rng, _NOISE, scalar.split_mix(high, 2))


def new_rng(seed: int | None) -> Words:
    """The streams of a seed, which is checked here."""
    rng = np.empty(8, np.int64)
    _seed(rng, chosen_seed(seed))
    return rng


@quick_kernel
def next_key(key: int) -> int:
    """The key of a preparation whose coins are independent of this one's."""
    return scalar.split_mix(key, -1)


def stored_coins(rng: Words) -> dict[str, Any]:
    """The stream of step C, as `numpy.random.PCG64().state` has it."""
    low, high, step_low, step_high, has_spare, spare = rng[:6].view(np.uint64).tolist()
    state = {"state": high << 64 | low, "inc": step_high << 64 | step_low}
    return {"bit_generator": "PCG64", "state": state, "has_uint32": has_spare, "uinteger": spare}


def restore_coins(rng: Words, stored: dict[str, Any]) -> None:
    """The inverse of `stored_coins`."""
    words = [
        part for key in ("state", "inc") for part in divmod(stored["state"][key], 1 << 64)[::-1]
    ]
    rng.view(np.uint64)[:6] = [*words, stored["has_uint32"], stored["uinteger"]]
