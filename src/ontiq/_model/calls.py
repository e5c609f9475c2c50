"""Small calls on one state, each of which is one kernel call on the caller's own arguments.

Such a kernel checks them itself, before it changes anything. If it cannot go on, it says so, and
Python makes room, finds the error or takes a slower way.
"""

from .._native import (
    BRIEF,
    LOCAL_TERMS,
    Objects,
    Terms,
    Words,
    get,
    inline,
    local_terms,
    natural_at,
    put,
    quick_kernel,
    routine,
)
from .clifford import negate_by_key
from .dice import split_mix, toss
from .gates import ARITY
from .layout import CAPACITY, END, KEY, LAYERS_FROM, NUM_QUBITS, add_qubits, basis_in
from .pauli import SHIFT, Z
from .shadow import before_measuring, do_gate, num_tables, shadow_in
from .steps import apply_pauli, measure, read

DECLINED = -1  # Any result from 0 up means that the call was made.


@routine
def reach(memory: Words, num_qubits: int) -> None:
    """Add qubits in |0> up to this number, within the capacity, each with its coin."""
    old = get(memory, NUM_QUBITS)
    if num_qubits > old:
        add_qubits(memory, num_qubits)
        if num_tables(memory) == 2:
            add_qubits(shadow_in(memory), num_qubits)
        for qubit in range(old, num_qubits):
            if split_mix(get(memory, KEY), qubit >> 6) >> (qubit & 63) & 1:
                apply_pauli(basis_in(memory), qubit << SHIFT | Z)


@inline
def is_brief(memory: Words, gates: int, measurements: int) -> bool:
    """Whether so much work on this state is too little to delay Ctrl-C, or to need layers."""
    if min(get(memory, CAPACITY), measurements) >= LAYERS_FROM:
        return False
    return (gates * get(memory, CAPACITY) >> 8) + (measurements - 1) * (
        get(memory, END) >> 4
    ) < BRIEF


@routine
def admit(
    memory: Words, targets: Objects, arity: int, flags: int, grows: bool, terms: Terms
) -> bool:
    """Write qubits as terms with these flags, and add those that are new, if all is in order."""
    if len(targets) > LOCAL_TERMS or len(targets) & arity - 1:
        return False
    highest = -1
    for index in range(len(targets)):
        qubit = natural_at(targets, index)
        if not 0 <= qubit < get(memory, CAPACITY if grows else NUM_QUBITS):
            return False
        put(terms, index, qubit << SHIFT | flags)
        if index & arity - 1 and get(terms, index) == get(terms, index - 1):
            return False
        highest = max(highest, qubit)
    reach(memory, highest + 1)
    return True


@quick_kernel
def gate_call(memory: Words, recipe: Words, targets: Objects, grows: bool) -> int:
    """Apply a gate to each qubit or pair."""
    terms = local_terms()
    if not admit(memory, targets, get(recipe, ARITY), 0, grows, terms):
        return DECLINED
    do_gate(memory, recipe, terms, 0, len(targets))
    return 0


@quick_kernel
def read_call(memory: Words, terms: Terms, length: int) -> int:
    """A product's value, plus 2 if it depends on hidden values."""
    if length > get(memory, NUM_QUBITS):
        return DECLINED
    outcome, is_random = read(basis_in(memory), terms, 0, len(terms))
    return outcome + 2 * is_random


@quick_kernel
def measure_call(
    memory: Words, dice: Words, terms: Terms, length: int, coin: int, pivot: int
) -> int:
    """Measure a product. A coin of -1 is tossed, and a pivot of -1 is the lowest."""
    if length > get(memory, NUM_QUBITS):
        return DECLINED
    before_measuring(memory, terms, 0, len(terms))
    return measure(basis_in(memory), terms, 0, len(terms), toss(dice) if coin < 0 else coin, pivot)


@quick_kernel
def reach_call(memory: Words, num_qubits: int) -> None:
    """`reach`."""
    reach(memory, num_qubits)


@quick_kernel
def toss_conjugates(memory: Words, key: int) -> None:
    """Negate each C_k whose coin is 1 in this stream, and note its key. Twice undoes it."""
    put(memory, KEY, key)
    negate_by_key(basis_in(memory), key)
