"""The records and faults of a run on one state."""

from typing import NamedTuple

from ..._model import correction, measure, noise_word
from ..._native import Bytes, Terms, Words, get, inline, put, routine, scalar, toggle
from ..._program import PICK_BITS, Op, opcodes, outcome_picked
from ..._table import NEGATED, Y, apply_pauli, bare, basis_in, index_of, shadow

# A run's counters: the records made, whether the chain of correlated errors has fired, and then
# the iterations left in each open loop.
MADE, CLAIMED, LOOPS = range(3)

UNSIGNED = 8  # Beside the flags of MEASURE: record the outcome as it is before any `!`.


class Run(NamedTuple):
    """What goes on from program to program, beside a state's memory."""

    rng: Words  # If it is empty, nothing is drawn.
    counters: Words
    record: Bytes  # Outcomes are XORed in. It has a spare byte at its end.


@inline
def recorded(run: Run, term: int) -> int:
    """The record that a term looks back to."""
    return get(run.record, get(run.counters, MADE) - index_of(term))


@inline
def use(memory: Words, run: Run, last: int, flags: int, outcome: int) -> None:
    """Record the outcome of a product that has this last term, or reset it, as the flags say."""
    unsigned = outcome ^ (last & NEGATED != 0)
    if flags & opcodes.RECORDED:
        toggle(run.record, get(run.counters, MADE), unsigned if flags & UNSIGNED else outcome)
        put(run.counters, MADE, get(run.counters, MADE) + 1)
    if flags & opcodes.RESET and unsigned:
        apply_pauli(basis_in(memory), correction(last))
    if flags & opcodes.RESET and shadow.num_tables(memory) == 2:
        shadow.reset_shadow(memory, last, flags & opcodes.RECORDED != 0)


@inline
def observe(memory: Words, run: Run, product: Terms, flags: int, coin: int) -> int:
    """Measure a product, and `use` its outcome."""
    outcome = measure(basis_in(memory), product, coin, -1)
    use(memory, run, get(product, len(product) - 1), flags, outcome)
    return outcome


@inline
def fires(rng: Words, probability: float) -> bool:
    """Whether the next noise site has a fault. One that cannot have any draws nothing."""
    return probability > 0 and scalar.shift_down(noise_word(rng), 2) < int(probability * 2.0**62)


@routine
def draw_faults_of(
    memory: Words, run: Run, terms: Terms, op: Op, channel: Words, probability: float
) -> None:
    """Site by site, so that cutting an instruction in two changes nothing."""
    if op.code == opcodes.CORRELATED:
        put(run.counters, CLAIMED, 0)
    arity = 1 + (op.code == opcodes.NOISE_2)
    for site in range(op.size):
        if not fires(run.rng, probability):
            continue
        if op.code >= opcodes.CORRELATED:
            for index in range(op.start, op.start if get(run.counters, CLAIMED) else op.stop):
                if get(terms, index) & Y:
                    shadow.do_pauli(memory, get(terms, index))
            put(run.counters, CLAIMED, 1)
            continue
        if op.code in (opcodes.HERALD, opcodes.MISREAD):
            toggle(run.record, get(run.counters, MADE) - op.size + site, 1)
        if op.code != opcodes.MISREAD:
            outcome = outcome_picked(
                channel, scalar.shift_down(noise_word(run.rng), 64 - PICK_BITS)
            )
            for place in range(arity):
                term = get(terms, op.start + arity * site + place)
                shadow.do_pauli(memory, bare(term) | outcome >> 2 * place & Y)
