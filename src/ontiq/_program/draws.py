"""Where a shot's coins and faults come from.

Shots come in blocks of 512, one to a bit of a vector. A block has two SplitMix64 streams, keyed by
the seed and the block's index alone. Coin j of a block is the j-th vector of the first stream.

Faults use the second. Lay out every (noise site, shot) of the block in order, each as long as its
hazard. The waits between faults along that line are exponential, so the cost is for each fault and
not for each site. What is left of a wait carries over to the next operation.
"""

from typing import NamedTuple

from .._model import GOLDEN, MIX_1, MIX_2
from .._native import (
    Bytes,
    Vector,
    Words,
    as_real,
    as_word,
    at_least,
    counting,
    floor_times,
    get,
    inline,
    is_raised,
    kernel,
    load,
    lowest_bit,
    put,
    routine,
    row_of,
    running_sum,
    splat,
    store,
    word_of,
)
from .channels import HAZARD, LN_2, LOWEST, MEAN_GAP, PICK_BITS, SPAN, THRESHOLDS, log_ratio
from .operations import ARG, CODE, CORRELATED, END, NOISE_1, REPEAT, SIZE, next_op

BLOCK_BITS = 9
BLOCK = 1 << BLOCK_BITS

COINS, _FAULTS = 1, 2


# Offsets in the array that holds the fault stream of one block.
_BATCH = 256
_KEY, _CLAIMED, _CURSOR, _BATCHES, _WAITS = 0, 8, 16, 17, 24
OUTCOMES = _WAITS + _BATCH + 8  # Eight endless waits close each batch.
CELLS = OUTCOMES + _BATCH
STREAM_SIZE = CELLS + _BATCH + 8


@inline
def random_vector(key: Vector, index: int) -> Vector:
    """The 512 bits at `index` of the stream with this key."""
    z = key + splat(index) * splat(GOLDEN)
    z = (z ^ z >> splat(30)) * splat(MIX_1)
    z = (z ^ z >> splat(27)) * splat(MIX_2)
    return z ^ z >> splat(31)


@inline
def stream_key(seed: int, block: int, purpose: int) -> Vector:
    """The key of a block's coins or faults."""
    words = random_vector(splat(seed), purpose) + counting()
    return random_vector(random_vector(words, 1), block)


@inline
def open_stream(stream: Words, seed: int, block: int) -> None:
    """Start a block's faults."""
    store(stream, _KEY, stream_key(seed, block, _FAULTS))
    store(stream, _WAITS + _BATCH, splat(as_word(1e300)))
    forget_claims(stream)
    put(stream, _CURSOR, _BATCH)
    put(stream, _BATCHES, 0)


@routine
def _refill(stream: Words) -> None:
    key, batch = load(stream, _KEY), get(stream, _BATCHES)
    put(stream, _BATCHES, batch + 1)
    for index in range(_BATCH // 8):
        counter = 2 * (batch * (_BATCH // 8) + index)
        store(stream, _WAITS + 8 * index, random_vector(key, counter) >> splat(12))
        pick = random_vector(key, counter + 1) >> splat(64 - PICK_BITS)
        store(stream, OUTCOMES + 8 * index, pick)
    for index in range(_WAITS, _WAITS + _BATCH):
        # A uniform number in (0, 1), split as mantissa * 2^-halvings with the mantissa near 1.
        bits = as_word(as_real(get(stream, index) | 0x3FF << 52) - (1 - 2.0**-53))
        halvings = (0x3FF6A09E667F3BCD - bits) >> 52
        mantissa = as_real(bits + (halvings << 52))
        whole = as_real(halvings | 0x433 << 52) - 2.0**52
        put(stream, index, as_word(whole * LN_2 - log_ratio((mantissa - 1) / (mantissa + 1))))


@inline
def draw(stream: Words, channel: Words, cell: int, end: int) -> tuple[int, int, int]:
    """Draw the next batch of faults among the cells `range(cell, end)`.

    Returns `first, last, cell`: the faults are at `range(first, last)` past `CELLS` and `OUTCOMES`
    in `stream`. Call again with the new `cell` until it reaches `end`.
    """
    first = get(stream, _CURSOR)
    if first == _BATCH:
        _refill(stream)
        first = 0
    mean_gap = get(channel, MEAN_GAP)
    last = first
    if as_real(get(stream, _WAITS + first)) * as_real(mean_gap) < end - cell:
        latest = splat(cell - 1)
        while True:
            gaps = floor_times(load(stream, _WAITS + last), splat(mean_gap)) + splat(1)
            steps = running_sum(gaps)
            store(stream, CELLS + last, latest + steps)
            beyond = at_least(latest + steps, splat(end))
            if beyond:
                last += lowest_bit(beyond)
                break
            latest += splat(word_of(steps, 7))
            last += 8
        cell = get(stream, CELLS + last - 1) + 1
    if last < _BATCH:
        wait = as_real(get(stream, _WAITS + last))
        wait -= (end - cell) * as_real(get(channel, HAZARD))
        put(stream, _WAITS + last, as_word(max(wait, 1e-280)))
        cell = end
    put(stream, _CURSOR, last)
    return first, last, cell


@inline
def cell_at(stream: Words, index: int) -> int:
    """The cell of a fault that `draw` gave."""
    return get(stream, CELLS + index)


@inline
def site_of(cell: int) -> int:
    """Which of its operation's noise sites a cell belongs to."""
    return cell >> BLOCK_BITS


@inline
def lane_of(cell: int) -> int:
    """Which of its block's shots a cell belongs to."""
    return cell & BLOCK - 1


class Rule(NamedTuple):
    """What `outcome_of` needs of a channel, read once for a batch of faults."""

    channel: Words
    lowest: int
    span: int


@inline
def outcome_rule(channel: Words) -> Rule:
    """A channel's rule."""
    return Rule(channel, get(channel, LOWEST), get(channel, SPAN))


@inline
def outcome_of(stream: Words, index: int, rule: Rule) -> int:
    """The outcome of a fault that `draw` gave."""
    pick = get(stream, OUTCOMES + index)
    outcome: int = rule.lowest + (pick * rule.span >> PICK_BITS)
    if rule.span == 0:
        for threshold in range(16):
            outcome += pick >= get(rule.channel, THRESHOLDS + threshold)
    return outcome


@inline
def forget_claims(stream: Words) -> None:
    """Start a chain of correlated errors."""
    store(stream, _CLAIMED, splat(0))


@inline
def claim(stream: Words, lane: int) -> bool:
    """Whether a correlated error is the first of its chain in this shot."""
    word = get(stream, _CLAIMED + (lane >> 6))
    put(stream, _CLAIMED + (lane >> 6), word | 1 << (lane & 63))
    return not word >> (lane & 63) & 1


@kernel
def coins_kernel(seed: int, shot: int, out: Bytes) -> None:
    """Fill `out` with the first coins of one shot."""
    key = stream_key(seed, shot >> BLOCK_BITS, COINS)
    for index in range(len(out)):
        put(out, index, word_of(random_vector(key, index), shot >> 6 & 7) >> (shot & 63) & 1)


@kernel
def faults_kernel(
    ops: Words,
    channels: Words,
    seed: int,
    first_shot: int,
    end_shot: int,
    lane_bits: int,
    log: Words,
    stream: Words,
    loops: Words,
    stop: Bytes,
) -> int:
    """Count the faults of a range of shots, in blocks of `2**lane_bits`.

    As many as fit go to `log` as rows (shot, operation, step, site, outcome).
    """
    count = 0
    for block in range(first_shot >> lane_bits, ((end_shot - 1) >> lane_bits) + 1):
        open_stream(stream, seed, block)
        op = step = 0
        while op < len(ops) and not is_raised(stop):
            at = op * ops.shape[1]
            code, channel = get(ops, at + CODE), get(ops, at + ARG)
            if code in (REPEAT, END):
                op = next_op(ops, op, loops)
                continue
            if code == CORRELATED:
                forget_claims(stream)
            cell, end = 0, get(ops, at + SIZE) << lane_bits if code >= NOISE_1 else 0
            while cell < end:
                first, last, cell = draw(stream, row_of(channels, channel), cell, end)
                rule = outcome_rule(row_of(channels, channel))
                for index in range(first, last):
                    site = get(stream, CELLS + index) >> lane_bits
                    lane = get(stream, CELLS + index) - (site << lane_bits)
                    shot = (block << lane_bits) + lane
                    if code >= CORRELATED and not claim(stream, lane):
                        continue
                    if first_shot <= shot < end_shot:
                        if count < len(log):
                            put(log, 5 * count, shot)
                            put(log, 5 * count + 1, op)
                            put(log, 5 * count + 2, step)
                            put(log, 5 * count + 3, site)
                            put(log, 5 * count + 4, outcome_of(stream, index, rule))
                        count += 1
            op += 1
            step += 1
    return count
