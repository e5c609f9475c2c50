"""The half of a circuit that acts on the shots' frames, under a mask."""

from typing import NamedTuple

from ..._model import (
    ARITY,
    MOVES,
    NEGATED,
    NUM_MOVES,
    PHASES,
    Y,
    correction,
    index_of,
    is_swap,
    row_at,
    source_of,
    target_of,
)
from ..._native import (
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
    nonzero_words,
    put,
    routine,
    row_of,
    splat,
    store,
    toggle,
    window,
    without_lowest,
    word_of,
)
from ..._program import (
    BLOCK,
    COINS,
    CORRELATED,
    END,
    FEEDBACK,
    GATE,
    HERALD,
    MEASURE,
    MISREAD,
    NOISE_1,
    NOISE_2,
    RECORDED,
    REPEAT,
    RESET,
    ROTATE,
    STREAM_SIZE,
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
from ..frames import flip_lane, multiply_frames, multiply_lane, read_product
from .history import push_records, write_record
from .lanes import add_to_bytes, next_path
from .parts import Stops
from .reference import is_pauli_gate
from .shots import Shots, call_seed

ROOM = STREAM_SIZE + 8  # Words of scratch space, before one for each depth of loops.


class Call(NamedTuple):
    """One run of a program on the shots of a mask."""

    seed: int
    number: int  # How many calls have drawn from the seed before.
    is_random: bool  # Whether the program has coins or faults. Keys take longer than a gate.
    mask: Words
    labels: Terms  # The path of each shot.
    references: Words  # The outcomes of each path, as bits; no rows if the tables were not run.
    out: Bytes  # A row for each record and a byte for each shot. It starts as zeros.


class _Block(NamedTuple):
    """512 shots while a program runs on them."""

    first_word: int
    mask: Words
    frame: Words
    history: Words
    claimed: Words
    out: Bytes
    stream: Words
    spare: Words  # Room for one vector.


@routine
def _add_references(call: Call, first_word: int) -> None:
    """A shot's outcome is that of its path plus its frame's bit."""
    for word in range(first_word, first_word + 8):
        left = get(call.mask, word)
        while left:
            path, alike = next_path(call.labels, word, left)
            left ^= alike
            outcomes = row_of(call.references, path)
            for part in range(len(outcomes)):
                ones = get(outcomes, part)
                while ones:
                    add_to_bytes(row_of(call.out, 64 * part + lowest_bit(ones)), word, alike)
                    ones = without_lowest(ones)


@routine
def _gate(frame: Words, recipe: Words, terms: Terms, op: Op, mask: Vector) -> None:
    arity = get(recipe, ARITY)
    for site in range(op.size):
        at = op.start + arity * site
        first, second = 2 * index_of(get(terms, at)), 2 * index_of(get(terms, at + arity - 1))
        for index in range(get(recipe, NUM_MOVES)):
            move = get(recipe, MOVES + index)
            target = 8 * row_at(target_of(move), first, second)
            source = 8 * row_at(source_of(move), first, second)
            bits = load(frame, source) & mask
            if is_swap(move):
                bits ^= load(frame, target) & mask
                flip(frame, source, bits)
            flip(frame, target, bits)


@inline
def _pauli_gate(frame: Words, recipe: Words, terms: Terms, op: Op, mask: Vector) -> None:
    for half in range(2):
        if get(recipe, PHASES + half):
            for at in range(op.start, op.stop):
                flip(frame, 8 * (2 * index_of(get(terms, at)) + half), mask)


@routine
def _products(block: _Block, terms: Terms, op: Op, record: int, key: Vector, coin: int) -> None:
    """Measure each product or, for SPP, multiply F by it where they anticommute."""
    frame, mask, start = block.frame, load(block.mask, 0), op.start
    for product in range(op.size):
        bits, end = read_product(frame, terms, start)
        applied = bits if op.code == ROTATE else random_vector(key, coin + product)
        for index in range(start, end):
            multiply_frames(frame, get(terms, index), applied & mask)
        if op.code == MEASURE and op.arg & RESET:
            multiply_frames(frame, correction(get(terms, start)), bits & mask)
        if op.code == MEASURE and op.arg & RECORDED:
            bits ^= splat(-1 if get(terms, end - 1) & NEGATED else 0)
            row = row_of(block.out, record + product)
            for word in range(8):
                add_to_bytes(row, block.first_word + word, word_of(bits & mask, word))
        start = end


@routine
def _feedback(block: _Block, terms: Terms, op: Op, record: int) -> None:
    for at in range(op.start, op.stop, 2):
        wanted = record - index_of(get(terms, at))
        if wanted < 0:
            bits = load(block.history, 8 * (-1 - wanted))
        else:
            write_record(row_of(block.out, wanted), block.first_word, block.spare)
            bits = load(block.spare, 0)
        multiply_frames(block.frame, get(terms, at + 1), bits & load(block.mask, 0))


@inline
def _fault(block: _Block, terms: Terms, op: Op, record: int, hit: int) -> None:
    site, lane = site_of(hit), lane_of(hit)
    if op.code >= CORRELATED:
        if not get(block.claimed, lane >> 6) >> (lane & 63) & 1:
            flip_lane(block.claimed, 0, lane, 1)
            for at in range(op.start, op.stop):
                if get(terms, at) & Y:
                    multiply_lane(block.frame, get(terms, at), get(terms, at), lane)
        return
    if op.code != MISREAD:
        at = op.start + (site << (op.code == NOISE_2))
        multiply_lane(block.frame, get(terms, at), outcome_of(hit), lane)
        if op.code == NOISE_2:
            multiply_lane(block.frame, get(terms, at + 1), outcome_of(hit) >> 2, lane)
    if op.code >= HERALD:
        toggle(row_of(block.out, record - op.size + site), 64 * block.first_word + lane, 1)


@routine
def _noise(block: _Block, code: Code, op: Op, record: int) -> None:
    """Faults are drawn for all 512 shots, and those outside the mask are passed over."""
    if op.code == CORRELATED:
        flip(block.claimed, 0, load(block.claimed, 0) & load(block.mask, 0))
    noise = Noise(op.code, op.size * BLOCK, row_of(code.channels, op.arg), 0)
    hits, more = hits_in(block.stream), begin(block.stream, noise)
    while more:
        first, last, more = draw(block.stream, noise)
        kept = first
        for index in range(first, last):  # Without a branch, which could not be predicted.
            hit = get(hits, index)
            put(hits, kept, hit)
            lane = lane_of(hit)
            kept += get(block.mask, lane >> 6) >> (lane & 63) & (outcome_of(hit) != 0)
        for index in range(first, kept):
            _fault(block, code.terms, op, record, get(hits, index))


@routine
def _follow(block: _Block, code: Code, key: Vector, loops: Words, stop: Bytes) -> None:
    mask = load(block.mask, 0)
    index = record = coin = 0
    while index < len(code.ops) and not is_raised(stop):
        op = op_at(code.ops, index)
        if op.code == REPEAT or op.code == END:
            index = next_op(code.ops, index, loops)
            continue
        if op.code == GATE and is_pauli_gate(code.recipes, op):
            _pauli_gate(block.frame, row_of(code.recipes, op.arg), code.terms, op, mask)
        elif op.code == GATE:
            _gate(block.frame, row_of(code.recipes, op.arg), code.terms, op, mask)
        elif op.code == MEASURE or op.code == ROTATE:
            _products(block, code.terms, op, record, key, coin)
            record += op.size if op.code == MEASURE and op.arg & RECORDED else 0
            coin += op.size
        elif op.code == FEEDBACK:
            _feedback(block, code.terms, op, record)
        elif op.code >= NOISE_1:
            record += op.size if op.code == HERALD else 0
            _noise(block, code, op, record)
        index += 1


@kernel
def masked_kernel(
    shots: Shots, call: Call, code: Code, room: Words, first: int, last: int, stops: Stops
) -> int:
    """Run a program on the blocks `range(first, last)`, and clear the mask of each that is done."""
    seed, stream = call_seed(call.seed, call.number), window(room, 0, STREAM_SIZE, 1)
    spare, loops = window(room, STREAM_SIZE, 8, 1), window(room, ROOM, len(room) - ROOM, 1)
    for index in range(first, last):
        mask = window(call.mask, 8 * index, 8, 1)
        if not nonzero_words(load(mask, 0)):
            continue
        if len(call.references):
            _add_references(call, 8 * index)
        key = splat(0)
        if call.is_random:
            open_stream(stream, seed, index)
            key = stream_key(seed, index, COINS)
        frame, history = row_of(shots.frames, index), row_of(shots.history, index)
        claimed = row_of(shots.claimed, index)
        block = _Block(8 * index, mask, frame, history, claimed, call.out, stream, spare)
        _follow(block, code, key, loops, stops.within)
        if len(call.out):
            push_records(history, call.out, 8 * index, load(mask, 0), spare)
        store(mask, 0, splat(0))
        if is_raised(stops.between):
            break
    return 0
