"""The bit-sliced kernel: 512 shots of the model at a time.

Coins and faults change only the signs in an ontic state. So each shot is the reference run (all
coins 0, no faults) conjugated by one Pauli F, its frame, and each row of `_steps` differs from the
reference's by the sign [F, row]. `frame` holds that bit for X_q at word 16q and for Z_q at word
16q + 8, which is `term & -16` for a term on q. Gates move these bits by the same recipes as rows.
"""

from .._model import ARITY, LAST, MOVES, NUM_MOVES, SHIFT, SWAP, X, Y, Z, correction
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
    splat,
    store,
    toggle,
    without_lowest,
)
from .._program import (
    ARG,
    BLOCK,
    BLOCK_BITS,
    CELLS,
    CODE,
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
    SIZE,
    START,
    STOP,
    SWEEP,
    claim,
    draw,
    forget_claims,
    next_op,
    open_stream,
    outcome_of,
    outcome_rule,
    random_vector,
    stream_key,
)
from .emit import emit

# What goes to `out`.
DETECTORS = 0
MEASUREMENTS = 1
FORMULAS = 2  # Measurements, with no noise and with coin j alone set in shot j.

PENDING_ROWS = 2 * BLOCK  # Detectors wait here; one operation makes at most BLOCK of them.


@inline
def _coins(key: Vector, index: int, mode: int, block: int) -> Vector:
    return one_bit(index - block * BLOCK) if mode == FORMULAS else random_vector(key, index)


@inline
def _anticommutes(frame: Words, term: int) -> Vector:
    bits = splat(0)
    if term & X:
        bits ^= load(frame, term & -16)
    if term & Z:
        bits ^= load(frame, (term & -16) + 8)
    return bits


@inline
def _apply_pauli(frame: Words, term: int, shots: Vector) -> None:
    if term & X:
        flip(frame, (term & -16) + 8, shots)
    if term & Z:
        flip(frame, term & -16, shots)


@inline
def _apply_fault(frame: Words, term: int, code: int, lane: int) -> None:
    at = (term & -16) + (lane >> 6)
    toggle(frame, at + 8, (code & 1) << (lane & 63))
    toggle(frame, at, (code >> 1 & 1) << (lane & 63))


@inline
def _row(move: int, first: int, second: int) -> int:
    return (second if move & 2 else first) + 8 * (move & 1)


@routine
def _gate(frame: Words, recipes: Words, gate: int, terms: Terms, start: int, stop: int) -> None:
    recipe = gate * recipes.shape[1]
    arity, moves = get(recipes, recipe + ARITY), get(recipes, recipe + NUM_MOVES)
    one, two = get(recipes, recipe + MOVES), get(recipes, recipe + MOVES + 1)
    if moves == 0:
        return
    if arity == 1 and moves == 1 and one & SWAP:  # H and its like.
        for index in range(start, stop):
            at = get(terms, index)
            x, z = load(frame, at), load(frame, at + 8)
            store(frame, at, z)
            store(frame, at + 8, x)
    elif arity == 2 and moves == 2 and (one | two) < SWAP and (one >> 3) + (two >> 3) == 1:
        # CX and its like: each qubit takes one row from the other.
        if one & 8:
            one, two = two, one
        to_first, from_second = 8 * (one >> 2 & 1), 8 * (one & 1)
        to_second, from_first = 8 * (two >> 2 & 1), 8 * (two & 1)
        while start < stop:
            first, second = get(terms, start), get(terms, start + 1)
            flip(frame, first + to_first, load(frame, second + from_second))
            flip(frame, second + to_second, load(frame, first + from_first))
            start += 2
    else:
        while start < stop:
            first, second = get(terms, start), get(terms, start + arity - 1)
            start += arity
            for index in range(moves):
                move = get(recipes, recipe + MOVES + index)
                target, source = _row(move >> 2, first, second), _row(move, first, second)
                old, bits = load(frame, target), load(frame, source)
                if move & SWAP:
                    store(frame, source, old)
                else:
                    bits ^= old
                store(frame, target, bits)


@inline
def _product(frame: Words, terms: Terms, start: int) -> tuple[Vector, int]:
    """[F, P] for the product that starts here, and where it stops."""
    bits = splat(0)
    while True:
        term = get(terms, start)
        bits ^= _anticommutes(frame, term)
        start += 1
        if term & LAST:
            return bits, start


@routine
def _prepare(
    frame: Words, initial: Words, first_coin: int, key: Vector, mode: int, block: int
) -> None:
    """F starts as the product of the M_k whose C_k is negated."""
    given = len(initial) >> 1
    for qubit in range(len(frame)):
        store(frame, 16 * qubit, _coins(key, qubit, mode, block) if qubit >= given else splat(0))
        store(frame, 16 * qubit + 8, splat(0))
    if first_coin == 0:
        for row in range(2 * given):
            bits = splat(0)
            for pair in range(initial.shape[1] >> 1):
                word = get(initial, row * initial.shape[1] + 2 * pair + 1)
                while word:
                    bits ^= _coins(key, 64 * pair + lowest_bit(word), mode, block)
                    word = without_lowest(word)
            store(frame, 8 * row, bits)


@routine
def _measure(
    frame: Words,
    ring: Words,
    terms: Terms,
    start: int,
    stop: int,
    flags: int,
    record: int,
    coin: int,
    key: Vector,
    mode: int,
    block: int,
) -> None:
    """Step A reads [F, P], step B leaves F alone, and step C multiplies F by P on coin 1."""
    wrap = len(ring) - 1
    if flags & PLAIN:
        measured = 0 if get(terms, start) & X else 8
        for index in range(stop - start):
            at = get(terms, start + index) & -16
            if flags & RECORDED:
                store(ring, 8 * (record + index & wrap), load(frame, at + measured))
            if flags & RESET:
                store(frame, at + measured, splat(0))
            flip(frame, at + 8 - measured, _coins(key, coin + index, mode, block))
        return
    while start < stop:
        bits, end = _product(frame, terms, start)
        coins = _coins(key, coin, mode, block)
        for index in range(start, end):
            _apply_pauli(frame, get(terms, index), coins)
        if flags & RECORDED:
            store(ring, 8 * (record & wrap), bits)
        if flags & RESET:
            _apply_pauli(frame, correction(get(terms, start)), bits)
        start, record, coin = end, record + 1, coin + 1


@inline
def _noise(
    frame: Words,
    ring: Words,
    terms: Terms,
    channels: Words,
    stream: Words,
    code: int,
    start: int,
    stop: int,
    channel: int,
    size: int,
    record: int,
) -> None:
    if code == CORRELATED:
        forget_claims(stream)
    cell, end = 0, size << BLOCK_BITS
    while cell < end:
        first, last, cell = draw(stream, channels, channel, cell, end)
        if first == last:
            continue
        rule = outcome_rule(channels, channel)
        if code == NOISE_2:
            for index in range(first, last):
                hit = get(stream, CELLS + index)
                at, lane = start + 2 * (hit >> BLOCK_BITS), hit & BLOCK - 1
                outcome = outcome_of(stream, index, channels, rule)
                _apply_fault(frame, get(terms, at), outcome, lane)
                _apply_fault(frame, get(terms, at + 1), outcome >> 2, lane)
        elif code < CORRELATED:
            for index in range(first, last):
                hit = get(stream, CELLS + index)
                site, lane = hit >> BLOCK_BITS, hit & BLOCK - 1
                if code != MISREAD:
                    outcome = outcome_of(stream, index, channels, rule)
                    _apply_fault(frame, get(terms, start + site), outcome, lane)
                if code != NOISE_1:
                    row = record - size + site & len(ring) - 1
                    toggle(ring, 8 * row + (lane >> 6), 1 << (lane & 63))
        else:
            for index in range(first, last):
                lane = get(stream, CELLS + index)
                if claim(stream, lane):
                    for at in range(start, stop):
                        if get(terms, at) & Y:
                            _apply_fault(frame, get(terms, at), get(terms, at), lane)


@inline
def _detect(
    ring: Words, record: int, terms: Terms, start: int, stop: int, pending: Words, made: int
) -> None:
    bits = splat(0)
    for index in range(start, stop):
        term = get(terms, index)
        bits ^= load(ring, 8 * (record - (term >> SHIFT) & len(ring) - 1))
        if term & LAST:
            store(pending, 8 * (made & PENDING_ROWS - 1), bits)
            bits = splat(0)
            made += 1


@kernel
def frames_kernel(
    ops: Words,
    terms: Terms,
    recipes: Words,
    channels: Words,
    initial: Words,
    first_coin: int,
    sweep: Bytes,
    seed: int,
    first_shot: int,
    mode: int,
    leading: int,
    appended: int,
    reference: Bytes,
    out: Bytes,
    obs_out: Bytes,
    stop_flag: Bytes,
    frame: Words,
    ring: Words,
    pending: Words,
    observables: Words,
    stream: Words,
    tile: Words,
    loops: Words,
) -> None:
    """Fill each row of `out` and `obs_out` with one shot, from `first_shot` on.

    Detectors come after `leading` zeros and before the first `appended` observables. `sweep` has a
    row for each sweep bit, from the start of the first block, or no rows. The arguments from
    `frame` on are scratch space; `ring` keeps the latest records, in a power of two of rows.
    """
    results = pending if mode == DETECTORS else ring
    wrap = len(ring) - 1
    first_block = first_shot >> BLOCK_BITS
    for block in range(first_block, ((first_shot + len(out) - 1) >> BLOCK_BITS) + 1):
        row = (block << BLOCK_BITS) - first_shot
        key = stream_key(seed, block, COINS)
        open_stream(stream, seed, block)
        _prepare(frame, initial, first_coin, key, mode, block)
        for index in range(len(observables)):
            store(observables, 8 * index, splat(0))
        for index in range(min(leading, PENDING_ROWS)):
            store(pending, 8 * index, splat(0))
        op = record = emitted = 0
        made, coin = leading, len(frame)
        while True:
            if is_raised(stop_flag):
                return
            at = op * ops.shape[1]
            code = get(ops, at + CODE) if op < len(ops) else -1
            while made - emitted >= BLOCK and code != MISREAD:
                source = 8 * (emitted & len(results) - 1)
                emit(results, source, BLOCK, emitted >> 3, reference, tile, out, row)
                emitted += BLOCK
            if code < 0:
                if op == len(ops) + appended:
                    break
                store(
                    pending, 8 * (made & PENDING_ROWS - 1), load(observables, 8 * (op - len(ops)))
                )
                made, op = made + 1, op + 1
                continue
            start, stop = get(ops, at + START), get(ops, at + STOP)
            arg, size = get(ops, at + ARG), get(ops, at + SIZE)
            if code >= NOISE_1:
                if code == HERALD:
                    for index in range(size):
                        store(ring, 8 * (record + index & wrap), splat(0))
                    record += size
                _noise(frame, ring, terms, channels, stream, code, start, stop, arg, size, record)
            elif code == GATE:
                _gate(frame, recipes, arg, terms, start, stop)
            elif code == MEASURE:
                _measure(frame, ring, terms, start, stop, arg, record, coin, key, mode, block)
                record += size * (arg & RECORDED)
                coin += size
            elif code == DETECT and mode == DETECTORS:
                _detect(ring, record, terms, start, stop, pending, made)
                made += size
            elif code in (REPEAT, END):
                op = next_op(ops, op, loops) - 1
            elif code == ROTATE:
                while start < stop:
                    bits, end = _product(frame, terms, start)
                    for index in range(start, end):
                        _apply_pauli(frame, get(terms, index), bits)
                    start = end
            elif code == FEEDBACK or (code == SWEEP and len(sweep)):
                for index in range(start, stop, 2):
                    which = get(terms, index) >> SHIFT
                    if code == FEEDBACK:
                        bits = load(ring, 8 * (record - which & wrap))
                    else:
                        bits = load(sweep, which * sweep.shape[1] + 64 * (block - first_block))
                    _apply_pauli(frame, get(terms, index + 1), bits)
            elif code in (OBSERVE_RECORDS, OBSERVE_PAULIS) and mode == DETECTORS:
                for index in range(start, stop):
                    term = get(terms, index)
                    if code == OBSERVE_RECORDS:
                        bits = load(ring, 8 * (record - (term >> SHIFT) & wrap))
                    else:
                        bits = _anticommutes(frame, term)
                    flip(observables, 8 * arg, bits)
            if mode != DETECTORS:
                made = record
            op += 1
        if made > emitted:
            source = 8 * (emitted & len(results) - 1)
            emit(results, source, made - emitted, emitted >> 3, reference, tile, out, row)
        for column in range(0, obs_out.shape[1], 64):
            count = min(BLOCK, 8 * (obs_out.shape[1] - column))
            emit(observables, 64 * column, count, column, reference, tile, obs_out, row)
