"""The bit-sliced kernel: a program run on the frames of one block of shots after another."""

from typing import NamedTuple

from .._model import LAST, X, Y, bare, correction, index_of
from .._native import (
    Bytes,
    Terms,
    Vector,
    Words,
    flip,
    get,
    inline,
    is_raised,
    kernel,
    load,
    lowest_bit,
    one_bit,
    routine,
    row_of,
    splat,
    store,
    window,
    without_lowest,
    words_to_line,
)
from .._program import (
    BLOCK,
    BLOCK_BITS,
    COINS,
    CORRELATED,
    DETECT,
    END,
    FEEDBACK,
    GATE,
    HERALD,
    MEASURE,
    MISREAD,
    NOISE_1,
    NOISE_2,
    OBSERVE_PAULIS,
    OBSERVE_RECORDS,
    PLAIN,
    RECORDED,
    REPEAT,
    RESET,
    ROTATE,
    STREAM_SIZE,
    SWEEP,
    Code,
    Noise,
    Op,
    begin,
    draw,
    hits_in,
    lane_of,
    next_op,
    op_at,
    open_stream,
    outcome_of,
    random_vector,
    site_of,
    stream_key,
)
from .emit import TILE_SIZE, Sink, emit
from .frames import (
    anticommutes,
    conjugate_frames,
    flip_lane,
    multiply_frames,
    multiply_lane,
    read_product,
)

# What goes to the main rows.
DETECTORS = 0
MEASUREMENTS = 1
FORMULAS = 2  # Measurements, with no noise and with coin j alone set in shot j.

_PENDING_ROWS = 2 * BLOCK  # Detectors wait here; one operation makes at most BLOCK of them.


class Sizes(NamedTuple):
    """What the kernel needs room for."""

    qubits: int
    ring_rows: int  # The latest records that are kept: a power of two.
    observable_rows: int  # A multiple of eight.
    depth: int  # Of the loops.

    @property
    def words(self) -> int:
        """The length of the kernel's `room`."""
        rows = 1 + 2 * self.qubits + self.ring_rows + _PENDING_ROWS + self.observable_rows
        return 8 * rows + STREAM_SIZE + TILE_SIZE + self.depth


class Start(NamedTuple):
    """The expansions of the lowest qubits' X and Z, and the lowest coin that has an effect."""

    initial: Words
    first_coin: int


class Layout(NamedTuple):
    """What a main row holds."""

    mode: int
    leading: int  # Zeros before the detectors.
    appended: int  # Observables after them.
    reference: Bytes  # As in `Sink`.


class Shots(NamedTuple):
    """Shots from `first` on, one for each row of `out` and of `obs_out`."""

    seed: int
    first: int
    out: Bytes
    obs_out: Bytes
    sweep: Bytes  # A row for each sweep bit, from the start of the first block; or no rows.


class _Block(NamedTuple):
    """All that changes while a block runs."""

    frame: Words
    ring: Words
    pending: Words
    observables: Words
    stream: Words
    tile: Words
    loops: Words


class _Coins(NamedTuple):
    """A block's coins: random, or for formulas just coin `lone` in lane 0, the next in lane 1..."""

    key: Vector
    lone: int  # -1 if they are random.


@inline
def _block_in(room: Words, sizes: Sizes) -> _Block:
    frame = words_to_line(room)
    ring = frame + 16 * sizes.qubits
    pending = ring + 8 * sizes.ring_rows
    observables = pending + 8 * _PENDING_ROWS
    stream = observables + 8 * sizes.observable_rows
    return _Block(
        window(room, frame, sizes.qubits, 16),
        window(room, ring, sizes.ring_rows, 8),
        window(room, pending, _PENDING_ROWS, 8),
        window(room, observables, sizes.observable_rows, 8),
        window(room, stream, STREAM_SIZE, 1),
        window(room, stream + STREAM_SIZE, TILE_SIZE, 1),
        window(room, stream + STREAM_SIZE + TILE_SIZE, sizes.depth, 1),
    )


@inline
def _coin(coins: _Coins, index: int) -> Vector:
    return random_vector(coins.key, index) if coins.lone < 0 else one_bit(index - coins.lone)


@inline
def _in_ring(ring: Words, index: int) -> int:
    """The word at which a ring keeps the result with this index."""
    return 8 * (index & len(ring) - 1)


@inline
def _recorded(ring: Words, record: int, term: int) -> Vector:
    return load(ring, _in_ring(ring, record - index_of(term)))


@routine
def _prepare(frame: Words, start: Start, coins: _Coins) -> None:
    """F starts as the product of the M_k whose C_k is negated."""
    initial = start.initial
    given = len(initial) >> 1
    for qubit in range(len(frame)):
        store(frame, 16 * qubit, _coin(coins, qubit) if qubit >= given else splat(0))
        store(frame, 16 * qubit + 8, splat(0))
    if start.first_coin == 0:
        for row in range(2 * given):
            bits = splat(0)
            for pair in range(initial.shape[1] >> 1):
                word = get(initial, row * initial.shape[1] + 2 * pair + 1)
                while word:
                    bits ^= _coin(coins, 64 * pair + lowest_bit(word))
                    word = without_lowest(word)
            store(frame, 8 * row, bits)


@inline
def _measure(block: _Block, terms: Terms, op: Op, record: int, coins: _Coins, coin: int) -> None:
    """Step A reads [F, P], step B leaves F alone, and step C multiplies F by P on coin 1."""
    frame, ring, start = block.frame, block.ring, op.start
    if op.arg & PLAIN:
        measured = 0 if get(terms, start) & X else 8
        for index in range(op.size):
            at = bare(get(terms, start + index))
            if op.arg & RECORDED:
                store(ring, _in_ring(ring, record + index), load(frame, at + measured))
            if op.arg & RESET:
                store(frame, at + measured, splat(0))
            flip(frame, at + 8 - measured, _coin(coins, coin + index))
        return
    for product in range(op.size):
        bits, end = read_product(frame, terms, start)
        tossed = _coin(coins, coin + product)
        for index in range(start, end):
            multiply_frames(frame, get(terms, index), tossed)
        if op.arg & RECORDED:
            store(ring, _in_ring(ring, record + product), bits)
        if op.arg & RESET:
            multiply_frames(frame, correction(get(terms, start)), bits)
        start = end


@inline
def _rotate(frame: Words, terms: Terms, op: Op) -> None:
    start = op.start
    while start < op.stop:
        bits, end = read_product(frame, terms, start)
        for index in range(start, end):
            multiply_frames(frame, get(terms, index), bits)
        start = end


@inline
def _noise(block: _Block, code: Code, op: Op, record: int) -> None:
    frame, ring, stream, terms = block.frame, block.ring, block.stream, code.terms
    noise = Noise(op.code, op.size * BLOCK, row_of(code.channels, op.arg), 0)
    hits, more = hits_in(stream), begin(stream, noise)
    while more:
        first, last, more = draw(stream, noise)
        if op.code == NOISE_2:
            for index in range(first, last):
                hit = get(hits, index)
                at = op.start + 2 * site_of(hit)
                multiply_lane(frame, get(terms, at), outcome_of(hit), lane_of(hit))
                multiply_lane(frame, get(terms, at + 1), outcome_of(hit) >> 2, lane_of(hit))
        elif op.code < CORRELATED:
            for index in range(first, last):
                hit = get(hits, index)
                if op.code != MISREAD:
                    term = get(terms, op.start + site_of(hit))
                    multiply_lane(frame, term, outcome_of(hit), lane_of(hit))
                if op.code != NOISE_1:
                    at = _in_ring(ring, record - op.size + site_of(hit))
                    flip_lane(ring, at, lane_of(hit), outcome_of(hit) != 0)
        else:
            for index in range(first, last):
                hit = get(hits, index)
                for at in range(op.start, op.stop if outcome_of(hit) else op.start):
                    if get(terms, at) & Y:
                        multiply_lane(frame, get(terms, at), get(terms, at), lane_of(hit))


@inline
def _detect(block: _Block, terms: Terms, op: Op, record: int, made: int) -> None:
    bits = splat(0)
    for index in range(op.start, op.stop):
        term = get(terms, index)
        bits ^= _recorded(block.ring, record, term)
        if term & LAST:
            store(block.pending, _in_ring(block.pending, made), bits)
            bits = splat(0)
            made += 1


@inline
def _observe(block: _Block, terms: Terms, op: Op, record: int) -> None:
    for index in range(op.start, op.stop):
        if op.code == OBSERVE_RECORDS:
            bits = _recorded(block.ring, record, get(terms, index))
        else:
            bits = anticommutes(block.frame, get(terms, index))
        flip(block.observables, 8 * op.arg, bits)


@kernel
def frames_kernel(
    code: Code, start: Start, layout: Layout, sizes: Sizes, shots: Shots, room: Words, stop: Bytes
) -> None:
    """Fill the rows of `shots`."""
    block, terms, sweep = _block_in(room, sizes), code.terms, shots.sweep
    frame, ring, pending = block.frame, block.ring, block.pending
    results = pending if layout.mode == DETECTORS else ring
    first_block = shots.first >> BLOCK_BITS
    for number in range(first_block, ((shots.first + len(shots.out) - 1) >> BLOCK_BITS) + 1):
        row = (number << BLOCK_BITS) - shots.first
        sink = Sink(shots.out, row, layout.reference, block.tile)
        lone = number << BLOCK_BITS if layout.mode == FORMULAS else -1
        coins = _Coins(stream_key(shots.seed, number, COINS), lone)
        open_stream(block.stream, shots.seed, number)
        _prepare(frame, start, coins)
        for index in range(len(block.observables)):
            store(block.observables, 8 * index, splat(0))
        for index in range(min(layout.leading, _PENDING_ROWS)):
            store(pending, 8 * index, splat(0))
        place = record = emitted = 0
        made, coin = layout.leading, len(frame)
        while True:
            if is_raised(stop):
                return
            past = place - len(code.ops)
            op = op_at(code.ops, place) if past < 0 else Op(-1, 0, 0, 0, 0)
            while made - emitted >= BLOCK and op.code != MISREAD:
                emit(results, _in_ring(results, emitted), BLOCK, emitted >> 3, sink)
                emitted += BLOCK
            if past == layout.appended:
                break
            place += 1
            if past >= 0:
                store(pending, _in_ring(pending, made), load(block.observables, 8 * past))
                made += 1
            elif op.code >= NOISE_1:
                if op.code == HERALD:
                    for index in range(op.size):
                        store(ring, _in_ring(ring, record + index), splat(0))
                    record += op.size
                _noise(block, code, op, record)
            elif op.code == GATE:
                conjugate_frames(frame, row_of(code.recipes, op.arg), terms, op.start, op.stop)
            elif op.code == MEASURE:
                _measure(block, terms, op, record, coins, coin)
                record += op.size * (op.arg & RECORDED)
                coin += op.size
            elif op.code == DETECT and layout.mode == DETECTORS:
                _detect(block, terms, op, record, made)
                made += op.size
            elif op.code == REPEAT or op.code == END:
                place = next_op(code.ops, place - 1, block.loops)
            elif op.code == ROTATE:
                _rotate(frame, terms, op)
            elif op.code == FEEDBACK or (op.code == SWEEP and len(sweep)):
                for index in range(op.start, op.stop, 2):
                    term = get(terms, index)
                    if op.code == FEEDBACK:
                        bits = _recorded(ring, record, term)
                    else:
                        bits = load(row_of(sweep, index_of(term)), 64 * (number - first_block))
                    multiply_frames(frame, get(terms, index + 1), bits)
            elif op.code in (OBSERVE_RECORDS, OBSERVE_PAULIS) and layout.mode == DETECTORS:
                _observe(block, terms, op, record)
            if layout.mode != DETECTORS:
                made = record
        if made > emitted:
            emit(results, _in_ring(results, emitted), made - emitted, emitted >> 3, sink)
        sink, width = Sink(shots.obs_out, row, layout.reference, block.tile), shots.obs_out.shape[1]
        for column in range(0, width, 64):
            emit(block.observables, 64 * column, min(BLOCK, 8 * (width - column)), column, sink)
