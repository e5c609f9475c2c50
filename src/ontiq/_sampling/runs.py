"""What a run carries besides its state, and the records and faults that it makes."""

from typing import NamedTuple

from .._model import (
    NEGATED,
    Y,
    apply_pauli,
    bare,
    basis_in,
    before_measuring,
    correction,
    do_pauli,
    index_of,
    measure,
    noise_word,
    num_tables,
    reset_shadow,
)
from .._native import (
    Bytes,
    Terms,
    Words,
    get,
    inline,
    put,
    routine,
    shift_down,
    toggle,
)
from .._program import (
    CORRELATED,
    HERALD,
    MISREAD,
    NOISE_2,
    PICK_BITS,
    RECORDED,
    RESET,
    Op,
    outcome_picked,
)

# A run's counters: the records made, whether the chain of correlated errors has fired, and then
# the iterations left in each open loop.
MADE, CLAIMED, LOOPS = range(3)


class Run(NamedTuple):
    """What goes on from program to program, beside a state's memory."""

    dice: Words  # If it is empty, nothing is drawn.
    counters: Words
    record: Bytes  # Outcomes are XORed in. It has a spare byte at its end.


@inline
def append(run: Run, bit: int) -> None:
    """Add a record."""
    toggle(run.record, get(run.counters, MADE), bit)
    put(run.counters, MADE, get(run.counters, MADE) + 1)


@inline
def recorded(run: Run, term: int) -> int:
    """The record that a term looks back to."""
    return get(run.record, get(run.counters, MADE) - index_of(term))


@inline
def use(memory: Words, run: Run, last: int, flags: int, outcome: int) -> None:
    """Record the outcome of a product that has this last term, or reset it, as the flags say."""
    if flags & RECORDED:
        append(run, outcome)
    if flags & RESET and outcome != (last & NEGATED != 0):
        apply_pauli(basis_in(memory), correction(last))
    if flags & RESET and num_tables(memory) == 2:
        reset_shadow(memory, last, flags & RECORDED != 0)


@inline
def observe(
    memory: Words, run: Run, terms: Terms, start: int, stop: int, flags: int, coin: int
) -> int:
    """Measure a product, and record it or reset it as the flags say."""
    before_measuring(memory, terms, start, stop)
    outcome = measure(basis_in(memory), terms, start, stop, coin, -1)
    use(memory, run, get(terms, stop - 1), flags, outcome)
    return outcome


@inline
def fires(dice: Words, probability: float) -> bool:
    """Whether the next noise site has a fault. One that cannot have any draws nothing."""
    return probability > 0 and shift_down(noise_word(dice), 2) < int(probability * 2.0**62)


@inline
def pick(dice: Words) -> int:
    """The random number that chooses a fault's outcome."""
    return shift_down(noise_word(dice), 64 - PICK_BITS)


@routine
def draw_faults_of(
    memory: Words, run: Run, terms: Terms, op: Op, channel: Words, probability: float
) -> None:
    """Site by site, so that cutting an instruction in two changes nothing."""
    if op.code == CORRELATED:
        put(run.counters, CLAIMED, 0)
    arity = 1 + (op.code == NOISE_2)
    for site in range(op.size):
        if not fires(run.dice, probability):
            continue
        if op.code >= CORRELATED:
            for index in range(op.start, op.start if get(run.counters, CLAIMED) else op.stop):
                if get(terms, index) & Y:
                    do_pauli(memory, get(terms, index))
            put(run.counters, CLAIMED, 1)
            continue
        if op.code in (HERALD, MISREAD):
            toggle(run.record, get(run.counters, MADE) - op.size + site, 1)
        if op.code != MISREAD:
            outcome = outcome_picked(channel, pick(run.dice))
            for place in range(arity):
                term = get(terms, op.start + arity * site + place)
                do_pauli(memory, bare(term) | outcome >> 2 * place & Y)
