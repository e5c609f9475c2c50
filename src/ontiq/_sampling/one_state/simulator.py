"""One state that is driven call by call, with its record."""

from functools import cache
from typing import Any

import numpy as np

from ..._model import (
    HIDDEN,
    PREPARATION_KEY,
    Product,
    gate_call,
    new_rng,
    next_key,
    reach_call,
    read_call,
    rng_in,
    state_with,
    table_in,
    toss_conjugates,
)
from ..._native import BRIEF, Array, Bytes, Objects, Words, expect, limits, owned
from ..._program import Program
from ..._table import DECLINED, SHIFT, Quadrants, Table, X, layout, shadow, spell, table_from
from .discarding import discard_call
from .records import LOOPS, MADE, Run
from .simulator_kernels import (
    Prepared,
    kickback_call,
    measure_each,
    measure_product,
    noise_each,
    pauli_call,
    peek_each,
    postselect_product,
    prepared_call,
    transform_call,
)
from .table_walk import NO_SCRIPT, NO_WORDS, follow

_FIRST_ROOM = 64  # Qubits, and records.


def prepared(program: Program) -> Prepared:
    """A program whose qubits keep their numbers, as `Simulator.run` takes it."""
    limits.STATE_QUBITS.check(program.width)
    sizes = program.length, program.num_coins - len(program.qubits), program.num_measurements
    return Prepared(program.code, program.width, *sizes, program.history, program.depth)


@cache
def _blank() -> Table:
    expect(prepared_call, measure_each)
    return Table.on(Table(0).moved(_FIRST_ROOM, _FIRST_ROOM, shadow.IMPLIED))


class Simulator:
    """Methods that take `targets` may give `DECLINED`, and have then changed nothing.

    The caller of each holds `table.lock`.
    """

    __slots__ = ("_held", "_run", "state", "table")

    def __init__(self, seed: int | None) -> None:
        counters, record = np.zeros(LOOPS + 4, np.int64), np.zeros(_FIRST_ROOM, np.uint8)
        self._start(_blank().copy(with_shadow=True), Run(new_rng(seed), counters, record))
        self.table.memory[layout.KEY] = self._run.rng[PREPARATION_KEY]

    def _start(self, table: Table, run: Run) -> None:
        self.table, self._run, self._held = table, run, NO_WORDS
        self.state = state_with(table, run.rng)

    def __getstate__(self) -> tuple[Any, ...]:
        """Others may hold the state, so it is stored too. The rest is from one moment."""
        with self.table.lock:
            twin = self.copy()
        twin._run.rng[PREPARATION_KEY] = twin.table.memory[layout.KEY]
        return (
            self.state,
            *twin._run,
            twin.table,
            twin.table.memory.item(layout.SHADOW),
            twin.table.shadow,
        )

    def __setstate__(self, fields: tuple[Any, ...]) -> None:
        self.state, rng, counters, record, *rest = owned(fields)
        self.table, own = table_in(self.state), rng_in(self.state)
        own[:] = rng  # A stored state has only the coins of step C.
        self._run, self._held = Run(own, counters, record), NO_WORDS
        if rest:  # Release 0.2.0 stored no more.
            self.table.memory = Table.fitted(*rest).memory
        self.table.memory[layout.KEY] = rng[PREPARATION_KEY]

    def copy(self) -> "Simulator":
        """An independent twin, which will toss the same coins."""
        return self._twin(self._run.rng.copy())

    def branch(self, seed: int | None) -> "Simulator":
        """A copy with other hidden values and other coins."""
        twin = self._twin(new_rng(seed))
        for key in (self.table.memory.item(layout.KEY), twin._run.rng.item(PREPARATION_KEY)):
            toss_conjugates(twin.table.memory, key)
        return twin

    def _twin(self, rng: Words) -> "Simulator":
        twin, (_, counters, record) = Simulator.__new__(Simulator), self._run
        twin._start(self.table.copy(with_shadow=True), Run(rng, counters.copy(), record.copy()))
        return twin

    def record(self, latest: int | None = None) -> list[bool]:
        """Every outcome so far, or the latest few."""
        made = self._run.counters.item(MADE)
        bits: list[bool] = (
            self._run.record[0 if latest is None else made - latest : made].view(np.bool_).tolist()
        )
        return bits

    def make_room(self, num_qubits: int, records: int = 0, depth: int = 0) -> None:
        """Make sure that a call with these needs is not declined for lack of memory."""
        self.table.reserve(num_qubits)
        rng, counters, record = self._run
        if (needed := counters[MADE] + records + 1) > len(record):
            record = _extended(record, needed + len(record))
        if LOOPS + depth > len(counters):
            counters = _extended(counters, LOOPS + depth)
        self._run = Run(rng, counters, record)

    def reach(self, num_qubits: int) -> None:
        """Add qubits in |0>, up to this number."""
        if num_qubits > self.table.num_qubits:
            self.table.reserve(num_qubits)
            reach_call(self.table.memory, num_qubits)

    def gate(self, recipe: Words, targets: Objects) -> int:
        """Apply a gate to each qubit or pair."""
        return gate_call(self.table.memory, recipe, targets, True)

    def measure(self, pauli: int, flags: int, targets: Objects) -> int:
        """Measure or reset each qubit. Returns the outcomes of the first 62, as bits."""
        return measure_each(self.table.memory, self._run, pauli, flags, targets)

    def noise(self, code: int, channel: Words, probability: float, targets: Objects) -> int:
        """Apply a channel, with this probability in place of its own, to each qubit or pair."""
        return noise_each(self.table.memory, self._run, code, channel, probability, targets)

    def peek(self, pauli: int, targets: Objects) -> int:
        """The value of a Pauli on one qubit, as `read` gives it."""
        return peek_each(self.table.memory, pauli, targets)

    def transform(self, preimages: Bytes, targets: Objects) -> int:
        """Apply a small Clifford gate, in the form that `transform` takes."""
        result = transform_call(self.table.memory, preimages, targets, self._held)
        if result > 0:
            self._held = np.empty(result, np.int64)
            return self.transform(preimages, targets)
        return result

    def run(self, brief: Prepared, program: Program) -> None:
        """Run a program whose qubits keep their numbers. `brief` is what `prepared` makes of it."""
        if prepared_call(self.table.memory, self._run, brief) != DECLINED:
            return
        program.check_history(self._run.counters[MADE])
        self.make_room(program.width, program.num_measurements, program.depth)
        if prepared_call(self.table.memory, self._run, brief) == DECLINED:
            self.reach(program.width)
            follow(self.table.memory, self._run, program, NO_SCRIPT)

    def read(self, product: Product, grows: bool) -> int:
        """A product's value, as `read` gives it."""
        found = read_call(self.table.memory, product[0], product[1])
        if found != DECLINED:
            return found
        if grows:
            self.reach(product.length)
            return self.read(product, grows)
        # Qubits that are not held yet are in |0>.
        terms = product.terms
        held = terms >> SHIFT < self.table.num_qubits
        if (terms[~held] & X).any():
            return HIDDEN
        return read_call(self.table.memory, np.append(terms[:-1][held[:-1]], terms[-1:]), 0)

    def measure_product(self, product: Product, flip_probability: float) -> int:
        """Measure and record."""
        while (
            found := measure_product(self.table.memory, self._run, product, flip_probability)
        ) < 0:
            self.make_room(product.length, 1)
        return found

    def postselect(self, product: Product, outcome: bool) -> bool:
        """Measure with this outcome, unless the other is certain. Nothing is recorded."""
        while (found := postselect_product(self.table.memory, self._run, product, outcome)) < 0:
            self.make_room(product.length)
        return found == 1

    def apply_pauli(self, xs: Bytes, zs: Bytes, length: int) -> None:
        """Apply as a gate the product on this many qubits that has these packed bits."""
        while pauli_call(self.table.memory, xs, zs, length):
            self.make_room(length)

    def kickback(self, qubit: int) -> str:
        """A Pauli that swaps the two states in which a random outcome of Z could leave this."""
        codes = np.empty(self.table.num_qubits, np.uint8)
        kickback_call(self.table.memory, qubit, codes)
        return spell(codes)

    def prepare(self, inverse: Quadrants) -> None:
        """Go to the quantum state that has this inverse tableau, with fresh hidden values."""
        memory = table_from(inverse, shadow.IMPLIED).memory
        toss_conjugates(memory, next_key(self.table.memory.item(layout.KEY)))
        self.table.memory = memory  # The table object stays, since callers may hold the state.

    def tableau(self) -> Table:
        """The shadow. Where it is not written, the basis without the coins of its preparation."""
        if written := self.table.shadow:
            return written
        table = self.table.copy()
        toss_conjugates(table.memory, table.memory.item(layout.KEY))
        return table

    def resize(self, num_qubits: int) -> None:
        """Add qubits in |0>, or measure Z on the highest and drop them."""
        table, old = self.table, self.table.num_qubits
        if num_qubits >= old:
            self.reach(num_qubits)
        elif (old - num_qubits) * len(table.memory) < BRIEF and not table.memory[layout.LIVE] >> 8:
            discard_call(table.memory, num_qubits, num_qubits, old)
        else:  # In brief steps on a copy, which Ctrl-C may leave unfinished.
            table = table.copy(with_shadow=True)
            table.settle()
            for qubit in range(num_qubits, old):
                discard_call(table.memory, num_qubits, qubit, qubit + 1)
            self.table.memory = table.fitted(table.memory.item(layout.SHADOW), table.shadow).memory


def _extended(array: Array, size: int) -> Array:
    longer = np.zeros(size, array.dtype)
    longer[: len(array)] = array
    return longer
