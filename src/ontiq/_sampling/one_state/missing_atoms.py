"""The rules for lost atoms on one state. A lost qubit stays in it, and meets no other again."""

from typing import NamedTuple

from ..._native import Bytes, Terms, Words, get, part, put, routine, scalar, toggle
from ..._program import LossRules, coin_shows, opcodes
from ..._table import LAST, NEGATED, Z, apply_pauli, basis_in, index_of, names_qubits, shadow
from .records import MADE, Run, observe

# Flags on the term of a fault, in place of a Pauli. Bits from PARTNER up hold, for STAYS, the site.
# For a Pauli that a channel on a pair applies, they hold one more than the other qubit.
LOSES, STAYS, PARTNER = NEGATED, LAST, 32


class Atoms(NamedTuple):
    """Which atoms a shot has lost. Without loss, every array is empty."""

    lost: Bytes
    fair_reads: Bytes  # The coins from `draws.FAIR_READS` on.
    heralds: Bytes
    rules: LossRules


@routine
def suffer(memory: Words, atoms: Atoms, fault: int) -> None:
    """Apply one term of a fault."""
    term, partner = fault & (1 << PARTNER) - 1, fault >> PARTNER
    if term & LOSES:
        put(atoms.lost, index_of(term), 1)
    elif not (partner and get(atoms.lost, partner - 1) | get(atoms.lost, index_of(term))):
        apply_pauli(basis_in(memory), term)


@routine
def lacks_atom(atoms: Atoms, product: Terms) -> bool:
    """Whether a qubit of a product is lost."""
    lost = 0
    for index in range(len(product) if names_qubits(product) else 0):
        lost |= get(atoms.lost, index_of(get(product, index)))
    return lost != 0


@routine
def gate_on_present(memory: Words, atoms: Atoms, recipe: Words, terms: Terms) -> None:
    """Apply a gate to each pair that has both its atoms."""
    start = 0
    for at in range(0, len(terms), 2):
        if get(atoms.lost, index_of(get(terms, at))) | get(
            atoms.lost, index_of(get(terms, at + 1))
        ):
            shadow.do_gate(memory, recipe, part(terms, start, at))
            start = at + 2
    shadow.do_gate(memory, recipe, part(terms, start, len(terms)))


@routine
def observe_lost(
    memory: Words, run: Run, atoms: Atoms, product: Terms, flags: int, coin: int
) -> None:
    """`observe` for a product that lacks an atom. Only a reset acts."""
    last, made = get(product, len(product) - 1), get(run.counters, MADE)
    if flags & opcodes.RESET:
        observe(memory, run, product, opcodes.RESET, coin)
        put(atoms.lost, index_of(last), not atoms.rules.reset_reloads)
    if flags & opcodes.RECORDED:
        bit = get(atoms.fair_reads, made) if coin_shows(atoms.rules, flags) else coin
        bit = bit if atoms.rules.reads < 0 else atoms.rules.reads
        toggle(run.record, made, bit ^ (last & NEGATED != 0))
        put(atoms.heralds, made, 1)
        put(run.counters, MADE, made + 1)


@routine
def reload_atom(memory: Words, run: Run, atoms: Atoms, term: int, coin: int) -> None:
    """Reset a qubit and bring it back, if it is lost."""
    if get(atoms.lost, index_of(term)):
        terms = scalar.local_terms()
        put(terms, 0, term | Z | LAST)
        observe_lost(memory, run, atoms, part(terms, 0, 1), opcodes.RESET, coin)
        put(atoms.lost, index_of(term), 0)
