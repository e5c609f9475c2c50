"""Where a shot's coins and faults come from.

Shots come in blocks of 512, one to a bit of a vector. A block has two streams, keyed by the seed
and the block's index alone. Coin j of a block is the j-th vector of the first, a SplitMix64 stream.

Faults use the second, xoshiro256+. Lay out every *cell*, a noise site in one shot, along a line,
each as long as its hazard. Points fall on that line at exponential waits, and a cell fires if it
holds one. So the cost is for each fault and not for each site, and points can be made in bulk
before anything is known of the cells. Where a cell would hold more than one point on average, it
takes just the next wait instead, and fires if that is shorter than its hazard.

Each point becomes a *hit*, one word with its cell and an outcome. The outcome is 0 where the point
is no fault, as when it is a cell's second. That changes nothing, so samplers need no test for it.
"""

from typing import NamedTuple

from .._native import (
    Bytes,
    Vector,
    Words,
    get,
    inline,
    is_raised,
    kernel,
    put,
    routine,
    row_of,
    scalar,
    simd,
    window,
)
from .channels import HAZARD, LN_2, LOWEST, MEAN_GAP, PICK_BITS, SPAN, THRESHOLDS
from .opcodes import CORRELATED, END, HERALD, NOISE_1, OTHERWISE, REPEAT
from .operations import Code, next_op, op_at

BLOCK_BITS = 9
BLOCK = 1 << BLOCK_BITS

COINS, _FAULTS = 1, 2
FAIR_READS = 1 << 40  # The coin FAIR_READS + i is for record i, if `coin_shows`.

# An outcome is that of `channels`, plus FIRED for an operation from HERALD on.
FIRED = 4
_OUTCOME_BITS = 4
SITE_SHIFT = _OUTCOME_BITS + BLOCK_BITS

# Offsets in the array that holds the fault stream of one block. The current operation's cells lie
# from FROM to TO on the line, and LATEST is the last of them that has had a point.
BATCH = 256
_STATE, _CLAIMED, _CURSOR, _FROM, _TO, _LATEST, _POINTS = 0, 32, 40, 41, 42, 43, 48
_PICKS = _POINTS + BATCH + 8  # Eight points at no finite place close each batch.
_HITS = _PICKS + BATCH + 8
STREAM_SIZE = _HITS + BATCH + 8

# A batch's line starts here. Floats up to twice this are evenly spaced, so their bits can be added.
_ZERO = 512.0


class Noise(NamedTuple):
    """One execution of a noise operation."""

    code: int
    cells: int
    channel: Words
    tag: int  # Added to each hit, from SITE_SHIFT up.


@inline
def outcome_of(hit: int) -> int:
    """What a hit does."""
    return hit & (1 << _OUTCOME_BITS) - 1


@inline
def lane_of(hit: int) -> int:
    """Which of its block's shots a hit is in."""
    return hit >> _OUTCOME_BITS & BLOCK - 1


@inline
def site_of(hit: int) -> int:
    """Which of its operation's noise sites a hit is at."""
    return hit >> SITE_SHIFT


@inline
def fields_of(hits: Vector) -> tuple[Vector, Vector, Vector]:
    """The outcomes, lanes and sites of eight hits."""
    lanes = hits >> simd.splat(_OUTCOME_BITS) & simd.splat(BLOCK - 1)
    return hits & simd.splat((1 << _OUTCOME_BITS) - 1), lanes, hits >> simd.splat(SITE_SHIFT)


@inline
def hits_in(stream: Words) -> Words:
    """The current batch's hits, and eight spare words."""
    return window(stream, _HITS, BATCH + 8, 1)


@inline
def pick_at(stream: Words, index: int) -> int:
    """The random number of PICK_BITS bits from which a hit's outcome was chosen."""
    return scalar.shift_down(get(stream, _PICKS + index), 64 - PICK_BITS)


@inline
def claimed_in(stream: Words) -> Words:
    """The shots whose chain of correlated errors has fired, as one vector."""
    return window(stream, _CLAIMED, 8, 1)


@inline
def random_vector(key: Vector, index: int) -> Vector:
    """The 512 bits at `index` of the stream with this key."""
    z = key + simd.splat(index) * simd.splat(scalar.GOLDEN)
    z = (z ^ z >> simd.splat(30)) * simd.splat(scalar.MIX_1)
    z = (z ^ z >> simd.splat(27)) * simd.splat(scalar.MIX_2)
    return z ^ z >> simd.splat(31)


@inline
def stream_key(seed: int, block: int, purpose: int) -> Vector:
    """The key of a block's coins or faults."""
    words = random_vector(simd.splat(seed), purpose) + simd.counting()
    return random_vector(random_vector(words, 1), block)


@inline
def open_stream(stream: Words, seed: int, block: int) -> None:
    """Start a block's faults."""
    key = stream_key(seed, block, _FAULTS)
    for part in range(4):
        simd.store(stream, _STATE + 8 * part, random_vector(key, part))
    simd.store(stream, _CLAIMED, simd.splat(0))
    simd.store(stream, _POINTS + BATCH, simd.splat(scalar.as_word(1e300)))
    # As if a batch had just run out, at the start of the line.
    put(stream, _CURSOR, BATCH)
    put(stream, _POINTS + BATCH - 1, scalar.as_word(_ZERO))
    put(stream, _TO, scalar.as_word(_ZERO))


@inline
def _rough_log_ratio(s: float) -> float:
    """`log_ratio` to 11 digits in half the steps, by interpolation at Chebyshev's points."""
    t = s * s
    high = 0.4000038475996 + t * (0.2853504540972 + t * 0.2361646945455)
    return s * (2.0000000000084 + t * (0.6666666524707 + t * high))


@routine
def _refill(stream: Words) -> None:
    """Make the next points, and slide the line back so that they start at _ZERO."""
    passed = scalar.as_real(get(stream, _POINTS + BATCH - 1)) - _ZERO
    put(stream, _FROM, scalar.as_word(scalar.as_real(get(stream, _FROM)) - passed))
    put(stream, _TO, scalar.as_word(scalar.as_real(get(stream, _TO)) - passed))
    a, b = simd.load(stream, _STATE), simd.load(stream, _STATE + 8)
    c, d = simd.load(stream, _STATE + 16), simd.load(stream, _STATE + 24)
    for index in range(0, BATCH, 8):
        for is_pick in range(2):
            simd.store(stream, (_PICKS if is_pick else _POINTS) + index, a + d)
            c, d = c ^ a, d ^ b
            a, b, c, d = (
                a ^ d,
                b ^ c,
                c ^ b << simd.splat(17),
                d << simd.splat(45) | d >> simd.splat(19),
            )
    simd.store(stream, _STATE, a)
    simd.store(stream, _STATE + 8, b)
    simd.store(stream, _STATE + 16, c)
    simd.store(stream, _STATE + 24, d)
    for index in range(_POINTS, _POINTS + BATCH):
        # A uniform number in (0, 1), split as mantissa * 2^-halvings with the mantissa near 1.
        uniform = scalar.as_real(get(stream, index) >> 12 & (1 << 52) - 1 | scalar.as_word(1.0)) - (
            1 - 2.0**-53
        )
        halvings = (0x3FF6A09E667F3BCD - scalar.as_word(uniform)) >> 52 & 0xFFF
        mantissa = scalar.as_real(scalar.as_word(uniform) + (halvings << 52))
        put(stream, index, scalar.as_word((mantissa - 1) / (mantissa + 1)))
        put(stream, index + _HITS - _POINTS, halvings | scalar.as_word(2.0**52))
    for index in range(_POINTS, _POINTS + BATCH):  # Two short loops overlap better than one.
        whole = scalar.as_real(get(stream, index + _HITS - _POINTS)) - 2.0**52
        wait = whole * LN_2 - _rough_log_ratio(scalar.as_real(get(stream, index)))
        put(stream, index, scalar.as_word(_ZERO + wait) - scalar.as_word(_ZERO))
    latest = simd.splat(scalar.as_word(_ZERO))
    for index in range(_POINTS, _POINTS + BATCH, 8):
        sums = simd.running_sum(simd.load(stream, index))
        simd.store(stream, index, latest + sums)
        latest += simd.splat(simd.word_of(sums, 7))


@inline
def begin(stream: Words, noise: Noise) -> bool:
    """Go on to this operation. Returns whether to `draw`."""
    if noise.code == CORRELATED:
        simd.store(stream, _CLAIMED, simd.splat(0))
    start, hazard = scalar.as_real(get(stream, _TO)), scalar.as_real(get(noise.channel, HAZARD))
    end, cursor = start + noise.cells * hazard, get(stream, _CURSOR)
    put(stream, _FROM, scalar.as_word(start))
    put(stream, _TO, scalar.as_word(end))
    put(stream, _LATEST, -1)
    return scalar.as_real(get(stream, _POINTS + cursor)) < end or cursor == BATCH or hazard > 1


@inline
def _outcomes(stream: Words, index: int, channel: Words, lowest: int, span: int) -> Vector:
    picks = simd.load(stream, _PICKS + index) >> simd.splat(64 - PICK_BITS)
    outcomes = simd.splat(lowest) + (picks * simd.splat(span & 31) >> simd.splat(PICK_BITS))
    if span == 0:
        for threshold in range(THRESHOLDS, THRESHOLDS + 15):
            outcomes += simd.splat(1) + simd.smaller(picks, simd.splat(get(channel, threshold)))
    return outcomes


@inline
def _draw_rare(stream: Words, noise: Noise, first: int, lowest: int) -> tuple[int, bool]:
    start, end = scalar.as_real(get(stream, _FROM)), simd.splat(get(stream, _TO))
    mean_gap, span = scalar.as_real(get(noise.channel, MEAN_GAP)), get(noise.channel, SPAN)
    cells, index = simd.splat(get(stream, _LATEST)), first
    while True:
        points, earlier = simd.load(stream, _POINTS + index), cells
        cells = simd.whole_steps(points, start, mean_gap, noise.cells - 1.0)
        outcomes = _outcomes(stream, index, noise.channel, lowest, span)
        outcomes &= simd.smaller(simd.moved_up(earlier, cells), cells)
        simd.store(
            stream,
            _HITS + index,
            (cells << simd.splat(_OUTCOME_BITS) | outcomes) + simd.splat(noise.tag),
        )
        beyond = simd.at_least(points, end)
        if beyond:
            break
        index += 8
    index += 8 - scalar.count_bits(beyond)
    if index == BATCH:
        put(stream, _LATEST, get(stream, _HITS + BATCH - 1) - noise.tag >> _OUTCOME_BITS)
    return index, index == BATCH


@routine
def _draw_common(stream: Words, noise: Noise, first: int, lowest: int) -> tuple[int, bool]:
    done, span = get(stream, _LATEST) + 1, get(noise.channel, SPAN)
    last = min(BATCH, first + noise.cells - done)
    longest = simd.splat(
        scalar.as_word(_ZERO + scalar.as_real(get(noise.channel, HAZARD))) - scalar.as_word(_ZERO)
    )
    points = simd.splat(get(stream, _FROM))
    for index in range(first, last, 8):
        points, earlier = simd.load(stream, _POINTS + index), points
        outcomes = _outcomes(stream, index, noise.channel, lowest, span)
        outcomes &= simd.smaller(points - simd.moved_up(earlier, points), longest)
        cells = simd.splat(done + index - first) + simd.counting()
        simd.store(
            stream,
            _HITS + index,
            (cells << simd.splat(_OUTCOME_BITS) | outcomes) + simd.splat(noise.tag),
        )
    put(stream, _FROM, get(stream, _POINTS + last - 1))
    put(stream, _TO, get(stream, _FROM))
    put(stream, _LATEST, done + last - first - 1)
    return last, done + last - first < noise.cells


@routine
def _claim(stream: Words, first: int, last: int) -> None:
    """Of a chain of correlated errors, only the first to fire in a shot acts."""
    for index in range(_HITS + first, _HITS + last):
        hit = get(stream, index)
        at, bit = _CLAIMED + (lane_of(hit) >> 6), 1 << (lane_of(hit) & 63)
        if get(stream, at) & bit:
            put(stream, index, hit - outcome_of(hit))
        elif outcome_of(hit):
            put(stream, at, get(stream, at) | bit)


@inline
def draw(stream: Words, noise: Noise) -> tuple[int, int, bool]:
    """Draw more hits: where they start and stop in `hits_in`, and whether to draw again.

    A batch's hits follow one another, whatever their operations, and stay until it has run out.
    """
    first = get(stream, _CURSOR)
    if first == BATCH:
        _refill(stream)
        first = 0
    lowest = get(noise.channel, LOWEST) + FIRED * (noise.code >= HERALD)
    if scalar.as_real(get(noise.channel, HAZARD)) > 1:
        last, more = _draw_common(stream, noise, first, lowest)
    else:
        last, more = _draw_rare(stream, noise, first, lowest)
    if noise.code in (CORRELATED, OTHERWISE):
        _claim(stream, first, last)
    put(stream, _CURSOR, last)
    return first, last, more


@routine
def write_coins(seed: int, shot: int, first: int, out: Bytes) -> None:
    """Fill `out` with one shot's coins from `first` on. Each word of a vector is its own stream."""
    key = simd.word_of(stream_key(seed, shot >> BLOCK_BITS, COINS), shot >> 6 & 7)
    for index in range(len(out)):
        put(out, index, scalar.split_mix(key, first + index) >> (shot & 63) & 1)


@kernel
def coins_kernel(seed: int, shot: int, first: int, out: Bytes) -> None:
    """`write_coins`."""
    write_coins(seed, shot, first, out)


class Listing(NamedTuple):
    """A range of shots, and room for rows (shot, operation, step, site, outcome)."""

    seed: int
    first_shot: int
    end_shot: int
    log: Words


@kernel
def faults_kernel(code: Code, listing: Listing, stream: Words, loops: Words, stop: Bytes) -> int:
    """Count the faults of a range of shots, and list as many as fit."""
    count, first_shot, end_shot = 0, listing.first_shot, listing.end_shot
    for block in range(first_shot >> BLOCK_BITS, ((end_shot - 1) >> BLOCK_BITS) + 1):
        open_stream(stream, listing.seed, block)
        place = step = 0
        while place < len(code.ops) and not is_raised(stop):
            op = op_at(code.ops, place)
            if op.code == REPEAT or op.code == END:
                place = next_op(code.ops, place, loops)
                continue
            if op.code >= NOISE_1:
                noise = Noise(op.code, op.size * BLOCK, row_of(code.channels, op.arg), 0)
                more = begin(stream, noise)
                while more:
                    first, last, more = draw(stream, noise)
                    for index in range(first, last):
                        hit = get(hits_in(stream), index)
                        shot = block * BLOCK + lane_of(hit)
                        if outcome_of(hit) and first_shot <= shot < end_shot:
                            if count < len(listing.log):
                                row = row_of(listing.log, count)
                                put(row, 0, shot)
                                put(row, 1, place)
                                put(row, 2, step)
                                put(row, 3, site_of(hit))
                                put(row, 4, outcome_of(hit))
                            count += 1
            place += 1
            step += 1
    return count
