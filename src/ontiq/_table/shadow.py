"""The tableau that an ordinary simulator would hold, kept until an outcome is random.

Scripts compare that tableau with others, signs and all. A certain outcome leaves it alone, where
the model changes its basis and tosses a coin, so it is a second table: the *shadow*. No outcome is
read from it. Before the first measurement it is the state without its coins, and is not written.
"""

from .._native import Terms, Words, get, inline, part, put, routine, scalar, toggle, window
from .conjugation import apply_pauli, conjugate, rotate
from .expanding import expand, expansion_of, has_conjugates
from .layout import END, KEY, LIVE, SHADOW, USED, Basis, basis_in
from .pivoting import negate_by_key
from .rows import copy_rows, span
from .terms import Y, bare, index_of

NO_SHADOW, IMPLIED, WRITTEN = range(3)  # The values of the word SHADOW.


@inline
def shadow_in(memory: Words) -> Words:
    """The shadow's block."""
    return window(memory, get(memory, END), len(memory) - get(memory, END), 1)


@inline
def num_tables(memory: Words) -> int:
    """How many tables a gate has to act on."""
    return 1 + (get(memory, SHADOW) == WRITTEN)


@inline
def table_at(memory: Words, which: int) -> Basis:
    """The state (0) or its shadow (1)."""
    return basis_in(shadow_in(memory) if which else memory)


@routine
def do_gate(memory: Words, recipe: Words, terms: Terms) -> None:
    """`conjugate`, on the state and its shadow."""
    for which in range(num_tables(memory)):
        conjugate(table_at(memory, which), recipe, terms)


@routine
def do_pauli(memory: Words, term: int) -> None:
    """`apply_pauli`, on the state and its shadow."""
    for which in range(num_tables(memory)):
        apply_pauli(table_at(memory, which), term)


@routine
def do_rotation(memory: Words, product: Terms) -> None:
    """`rotate`, on the state and its shadow."""
    for which in range(num_tables(memory)):
        rotate(table_at(memory, which), product)


@routine
def write_shadow(memory: Words, source: Words) -> None:
    """Make the shadow a copy of a table in which nothing waits. Its block is still zero."""
    shadow = shadow_in(memory)
    for word in range(END):
        put(shadow, word, 0 if word in (LIVE, USED) else get(memory, word))
    put(shadow, END, len(shadow))
    copy_rows(basis_in(source), basis_in(shadow))
    put(memory, SHADOW, WRITTEN)


@routine
def _note(memory: Words, product: Terms) -> None:
    if has_conjugates(basis_in(memory), expansion_of(basis_in(memory), product)):
        put(memory, SHADOW, NO_SHADOW)
    elif get(memory, SHADOW) == IMPLIED:
        write_shadow(memory, memory)
        negate_by_key(table_at(memory, 1), get(memory, KEY))


@inline
def before_measuring(memory: Words, product: Terms) -> None:
    """Write the shadow if this is the first measurement, or give it up if the outcome is random."""
    if get(memory, SHADOW):
        _note(memory, product)


@routine
def reset_shadow(memory: Words, term: int, is_recorded: bool) -> None:
    """A reset as Stim does it: both of the qubit's rows get a plus sign, except in MRY."""
    basis, terms = table_at(memory, 1), scalar.local_terms()
    width, first = basis.rows.shape[1], 2 * index_of(term)
    for row in range(first, first if is_recorded and term & Y == Y else first + 2):
        power = 0
        word, end = span(get(basis.hints, row), width)
        for at in range(row * width + word, row * width + end, 2):
            power -= scalar.count_bits(get(basis.rows, at) & get(basis.rows, at + 1))  # Y is -iMC.
        put(basis.phases, row, power & 3)
    if term & Y == Y:  # X or Z is now positive, but their product need not be.
        put(terms, 0, bare(term) | Y)
        toggle(basis.phases, first + 1, expand(basis, part(terms, 0, 1)).power)
