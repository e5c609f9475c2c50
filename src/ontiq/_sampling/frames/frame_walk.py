"""Running a program on the frames of one block of shots."""

from typing import NamedTuple

from ..._model import correction
from ..._native import (
    Bytes,
    Terms,
    Vector,
    Words,
    get,
    inline,
    is_raised,
    part,
    routine,
    row_of,
    simd,
)
from ..._program import BLOCK, Code, Op, draws, is_pauli_gate, next_op, op_at, opcodes
from ..._table import LAST, NEGATED, Y, index_of, recipes
from .lost_atoms import (
    LostLanes,
    conjugate_present,
    is_lost,
    lose,
    lost_and_sign,
    note_herald,
    read_lost,
    reload,
)
from .rules import (
    Coins,
    anticommutes,
    coin_at,
    conjugate_frames,
    flip_lane,
    multiply_by_gate,
    multiply_frames,
    multiply_lane,
    read_product,
)

# What a run is for. Its records are flips from the reference run, except for OUTCOMES and
# where atoms can be lost.
DETECTORS = 0
MEASUREMENTS = 1
FORMULAS = 2  # Measurements, with no noise and with coin j alone set in shot j.
OUTCOMES = 3  # The ring starts with a table's outcomes. Pauli gates and `!` are not in those.


class Block(NamedTuple):
    """512 shots while a program runs on them. Each result is a row of eight words."""

    mode: int
    coins: Coins
    frame: Words
    ring: Words  # The latest records. Its rows are a power of two.
    pending: Words  # A ring of detectors.
    observables: Words
    stream: Words  # Of faults.
    loops: Words
    sweep: Bytes  # A row for each sweep bit, or no rows.
    sweep_column: int
    atoms: LostLanes


class Progress(NamedTuple):
    """The next operation, and the index of the next record, coin and detector."""

    op: int
    record: int
    coin: int
    detector: int


@inline
def in_ring(ring: Words, index: int) -> int:
    """The word at which a ring keeps the result with this index."""
    return 8 * (index & len(ring) - 1)


@inline
def _recorded(ring: Words, record: int, term: int) -> Vector:
    return simd.load(ring, in_ring(ring, record - index_of(term)))


@inline
def _record(block: Block, index: int, bits: Vector, last: int) -> None:
    at = in_ring(block.ring, index)
    if block.mode == OUTCOMES:
        bits ^= simd.load(block.ring, at) ^ simd.splat(-1 if last & NEGATED else 0)
    simd.store(block.ring, at, bits)


@inline
def _products(block: Block, terms: Terms, op: Op, record: int, coin: int, is_single: bool) -> None:
    """Step A reads [F, P], step B leaves F alone, and step C multiplies F by P on coin 1.

    SPP multiplies F by P where they anticommute. Of these, only a reset acts on a lost atom.
    """
    frame, start, flags = block.frame, op.start, op.arg if op.code == opcodes.MEASURE else 0
    atoms = block.atoms
    for product in range(op.size):
        if is_single:
            bits, end = anticommutes(frame, get(terms, start)), start + 1
        else:
            bits, end = read_product(frame, terms, start)
        applied = coin_at(block.coins, coin + product) if op.code == opcodes.MEASURE else bits
        last, outcomes = get(terms, end - 1), bits
        if len(atoms.lost):
            gone, sign = lost_and_sign(atoms, part(terms, start, end))
            outcomes ^= simd.splat(sign)
            if flags & opcodes.RECORDED:
                note_herald(atoms, record + product, gone)
                reads = read_lost(atoms, block.coins, record + product, applied, flags)
                outcomes ^= (outcomes ^ reads ^ simd.splat(-1 if last & NEGATED else 0)) & gone
            if not flags & opcodes.RESET:
                applied &= gone ^ simd.splat(-1)
            elif atoms.rules.reset_reloads:
                simd.flip(atoms.lost, 8 * index_of(last), gone)
        for index in range(start, end):
            multiply_frames(frame, get(terms, index), applied)
        if flags & opcodes.RECORDED:
            _record(block, record + product, outcomes, last)
        if flags & opcodes.RESET:
            multiply_frames(frame, correction(get(terms, start)), bits)
        start = end


@routine
def _reload(
    block: Block, terms: Terms, op: Op, coin: int, first: int, last: int, failed: Vector
) -> None:
    """Reload at the sites `range(first, last)`. Only at the first do any shots fail."""
    for site in range(first, last if len(block.atoms.lost) else first):
        term = get(terms, op.start + site)
        reload(block.frame, block.atoms, term, coin_at(block.coins, coin + site), failed)
        failed = simd.splat(0)


@inline
def _noise(block: Block, code: Code, op: Op, record: int, coin: int) -> None:
    frame, ring, stream, terms = block.frame, block.ring, block.stream, code.terms
    noise = draws.Noise(op.code, op.size * BLOCK, row_of(code.channels, op.arg), 0)
    hits, more = draws.hits_in(stream), draws.begin(stream, noise)
    atoms, reloaded, failed = block.atoms, 0, simd.splat(0)
    while more:
        first, last, more = draws.draw(stream, noise)
        if op.code == opcodes.NOISE_2:
            for index in range(first, last):
                hit = get(hits, index)
                at = op.start + 2 * draws.site_of(hit)
                outcome, lane = draws.outcome_of(hit), draws.lane_of(hit)
                one, other = get(terms, at), get(terms, at + 1)
                if len(atoms.lost):
                    outcome &= (is_lost(atoms, one, lane) | is_lost(atoms, other, lane)) - 1
                multiply_lane(frame, one, outcome, lane)
                multiply_lane(frame, other, outcome >> 2, lane)
        elif op.code == opcodes.LOSE:
            arity = (op.stop - op.start) // op.size * (len(atoms.lost) > 0)
            if arity == 1:  # LLVM then drops a loop.
                lose(atoms, part(terms, op.start, op.stop), 1, part(hits, first, last))
            else:
                lose(atoms, part(terms, op.start, op.stop), arity, part(hits, first, last))
        elif op.code == opcodes.RELOAD:
            for index in range(first, last):  # Hits come in the order of their sites.
                hit = get(hits, index)
                if draws.site_of(hit) > reloaded:
                    _reload(block, terms, op, coin, reloaded, draws.site_of(hit), failed)
                    reloaded, failed = draws.site_of(hit), simd.splat(0)
                failed |= simd.one_bit(draws.lane_of(hit) if draws.outcome_of(hit) else -1)
        elif op.code < opcodes.CORRELATED:
            for index in range(first, last):
                hit = get(hits, index)
                if op.code != opcodes.MISREAD:
                    term = get(terms, op.start + draws.site_of(hit))
                    multiply_lane(frame, term, draws.outcome_of(hit), draws.lane_of(hit))
                if op.code != opcodes.NOISE_1:
                    at = in_ring(ring, record - op.size + draws.site_of(hit))
                    flip_lane(ring, at, draws.lane_of(hit), draws.outcome_of(hit) != 0)
        else:
            for index in range(first, last):
                hit = get(hits, index)
                for at in range(op.start, op.stop if draws.outcome_of(hit) else op.start):
                    if get(terms, at) & Y:
                        multiply_lane(frame, get(terms, at), get(terms, at), draws.lane_of(hit))
    if op.code == opcodes.RELOAD:
        _reload(block, terms, op, coin, reloaded, op.size, failed)


@inline
def _detect(block: Block, terms: Terms, op: Op, record: int, made: int) -> None:
    bits = simd.splat(0)
    for index in range(op.start, op.stop):
        term = get(terms, index)
        bits ^= _recorded(block.ring, record, term)
        if term & LAST:
            simd.store(block.pending, in_ring(block.pending, made), bits)
            bits = simd.splat(0)
            made += 1


@inline
def _observe(block: Block, terms: Terms, op: Op, record: int) -> None:
    for index in range(op.start, op.stop):
        if op.code == opcodes.OBSERVE_RECORDS:
            bits = _recorded(block.ring, record, get(terms, index))
        else:
            bits = anticommutes(block.frame, get(terms, index))
        simd.flip(block.observables, 8 * op.arg, bits)


@inline
def _feedback(block: Block, terms: Terms, op: Op, record: int) -> None:
    for index in range(op.start, op.stop, 2):
        term = get(terms, index)
        if op.code == opcodes.FEEDBACK:
            bits = _recorded(block.ring, record, term)
        else:
            bits = simd.load(row_of(block.sweep, index_of(term)), block.sweep_column)
        multiply_frames(block.frame, get(terms, index + 1), bits)


@inline
def walk_frames(block: Block, code: Code, start: Progress, until: int, stop: Bytes) -> Progress:
    """The one loop that runs a program on frames. It pauses once `until` results are complete."""
    index, record, coin, detector = start.op, start.record, start.coin, start.detector
    terms, mode = code.terms, block.mode
    while index < len(code.ops) and not is_raised(stop):
        op = op_at(code.ops, index)
        if (detector if mode == DETECTORS else record) >= until and op.code != opcodes.MISREAD:
            break
        index += 1
        if op.code >= opcodes.NOISE_1:
            for _ in range(op.size if op.code == opcodes.HERALD else 0):
                simd.store(block.ring, in_ring(block.ring, record), simd.splat(0))
                note_herald(block.atoms, record, simd.splat(0))
                record += 1
            _noise(block, code, op, record, coin)
            coin += op.size if op.code == opcodes.RELOAD else 0
        elif op.code == opcodes.GATE:
            recipe, targets = row_of(code.recipes, op.arg), part(terms, op.start, op.stop)
            if len(block.atoms.lost) and get(recipe, recipes.ARITY) == 2:
                conjugate_present(block.frame, block.atoms, recipe, targets)
            else:
                conjugate_frames(block.frame, recipe, targets)
                if len(block.atoms.lost) or (mode == OUTCOMES and is_pauli_gate(code, op)):
                    multiply_by_gate(block.frame, recipe, targets)
        elif op.code == opcodes.MEASURE or op.code == opcodes.ROTATE:
            if op.stop - op.start == op.size:  # LLVM then drops the loops over a product's terms.
                _products(block, terms, op, record, coin, True)
            else:
                _products(block, terms, op, record, coin, False)
            record += op.size if op.code == opcodes.MEASURE and op.arg & opcodes.RECORDED else 0
            if op.code == opcodes.MEASURE or mode == OUTCOMES:  # A table skips coins for SPP.
                coin += op.size
        elif op.code == opcodes.DETECT and mode == DETECTORS:
            _detect(block, terms, op, record, detector)
            detector += op.size
        elif op.code == opcodes.REPEAT or op.code == opcodes.END:
            index = next_op(code.ops, index - 1, block.loops)
        elif op.code == opcodes.FEEDBACK or (op.code == opcodes.SWEEP and len(block.sweep)):
            _feedback(block, terms, op, record)
        elif op.code in (opcodes.OBSERVE_RECORDS, opcodes.OBSERVE_PAULIS) and mode == DETECTORS:
            _observe(block, terms, op, record)
    return Progress(index, record, coin, detector)
