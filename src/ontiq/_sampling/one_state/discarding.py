"""Dropping a simulator's highest qubits. The pairs (M_k, C_k) that stay are in Stim's order."""

from ..._model import measure
from ..._native import Words, get, part, put, quick_kernel, routine, row_of, scalar, toggle
from ..._table import SHIFT, Basis, Z, has, layout, settled, shadow


@routine
def _pivot(basis: Basis, first: int, qubit: int) -> int:
    """The lowest k on which Z may be measured, apart from those of the qubits from `first` on."""
    row = row_of(basis.rows, 2 * qubit + 1)
    for half in (1, 0):
        for index in range(len(basis.rows) >> 1):
            if has(row, half, index) and not first <= index < qubit:
                return index
    return qubit


@routine
def _swap_pairs(basis: Basis, one: int, other: int) -> None:
    width = basis.rows.shape[1]
    both = layout.hint_of(2 * (one >> 6), width) | layout.hint_of(2 * (other >> 6), width)
    for index in range(len(basis.rows)):
        row = row_of(basis.rows, index)
        for half in range(2 if get(basis.hints, index) & both else 0):
            if has(row, half, one) != has(row, half, other):
                toggle(row, 2 * (one >> 6) + half, 1 << (one & 63))
                toggle(row, 2 * (other >> 6) + half, 1 << (other & 63))
                put(basis.hints, index, get(basis.hints, index) | both)


@routine
def _cut(basis: Basis, first: int) -> None:
    """Remove the qubits from `first` on. Their M_k are their own Z, so no other has their C_k."""
    for index in range(len(basis.rows)):
        row, stays = row_of(basis.rows, index), index < 2 * first
        for word in range(2 * (first >> 6) * stays, len(row)):
            kept = ~(-1 << (first & 63)) if stays and word >> 1 == first >> 6 else 0
            put(row, word, get(row, word) & kept)
        put(basis.phases, index, get(basis.phases, index) * stays)
        put(basis.hints, index, get(basis.hints, index) * stays)
    put(basis.memory, layout.NUM_QUBITS, first)


@quick_kernel
def discard_call(memory: Words, first: int, start: int, stop: int) -> None:
    """Measure Z on `range(start, stop)`. After the last qubit, drop those from `first` on.

    The coins would disturb only the qubits that go. One that is added again gets a new coin.
    """
    terms = scalar.local_terms()
    for qubit in range(start, stop):
        put(terms, 0, qubit << SHIFT | Z)
        shadow.before_measuring(memory, part(terms, 0, 1))
        for which in range(shadow.num_tables(memory)):
            basis = settled(shadow.shadow_in(memory) if which else memory)
            pivot = _pivot(basis, first, qubit)
            measure(basis, part(terms, 0, 1), 0, pivot)
            _swap_pairs(basis, pivot, qubit)
    if stop == get(memory, layout.NUM_QUBITS):
        for which in range(shadow.num_tables(memory)):
            _cut(shadow.table_at(memory, which), first)
        put(memory, layout.KEY, scalar.split_mix(get(memory, layout.KEY), -1))
