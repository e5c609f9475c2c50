"""One state that is driven call by call, with its record. `_model.calls` gives the way of it."""

from functools import cache
from typing import Any

import numpy as np

from .._model import (
    DECLINED,
    IMPLIED,
    KEY,
    NO_SHADOW,
    PREPARATION_KEY,
    SHADOW,
    SHIFT,
    WRITTEN,
    Product,
    Table,
    X,
    dice_in,
    gate_call,
    new_dice,
    next_key,
    reach_call,
    read_call,
    spell,
    state_with,
    table_in,
    toss_conjugates,
    truncate,
)
from .._native import STATE_QUBITS, Array, Bytes, Objects, Words, expect, owned
from .._program import Program
from .live_calls import (
    Prepared,
    kickback_call,
    measure_each,
    measure_product,
    noise_each,
    peek_each,
    postselect_product,
    prepared_call,
    transform_call,
)
from .runs import LOOPS, MADE, Run
from .trajectory import NO_BITS, NO_WORDS, Script, follow

_FIRST_ROOM = 64  # Qubits, and records.
_NO_SCRIPT = Script(NO_BITS, NO_WORDS, NO_BITS, -1, NO_BITS, NO_BITS)


def prepared(program: Program) -> Prepared:
    """A program whose qubits keep their numbers, as `Live.run_briefly` takes it."""
    STATE_QUBITS.check(program.width)
    sizes = program.length, program.num_coins - len(program.qubits), program.num_measurements
    return Prepared(program.code, program.width, *sizes, program.history, program.depth)


@cache
def _blank() -> Table:
    expect(prepared_call, measure_each)
    return Table.on(Table(0).moved(_FIRST_ROOM, _FIRST_ROOM, IMPLIED))


class Live:
    """Methods that take `targets` may give `DECLINED`, and have then changed nothing.

    The caller of each holds `table.lock`.
    """

    __slots__ = ("_held", "_run", "state", "table")

    def __init__(self, seed: int | None) -> None:
        counters, record = np.zeros(LOOPS + 4, np.int64), np.zeros(_FIRST_ROOM, np.uint8)
        self._start(_blank().copy(with_shadow=True), Run(new_dice(seed), counters, record))
        self.table.memory[KEY] = self._run.dice[PREPARATION_KEY]

    def _start(self, table: Table, run: Run) -> None:
        self.table, self._run, self._held = table, run, NO_WORDS
        self.state = state_with(table, run.dice)

    def __getstate__(self) -> tuple[Any, ...]:
        """Others may hold the state, so it is stored too. The rest is from one moment."""
        with self.table.lock:
            twin = self.copy()
        twin._run.dice[PREPARATION_KEY] = twin.table.memory[KEY]
        return self.state, *twin._run, twin.table, twin.table.memory.item(SHADOW), twin.table.shadow

    def __setstate__(self, fields: tuple[Any, ...]) -> None:
        self.state, dice, counters, record, *rest = owned(fields)
        self.table, own = table_in(self.state), dice_in(self.state)
        own[:] = dice  # A stored state has only the coins of step C.
        self._run, self._held = Run(own, counters, record), NO_WORDS
        if rest:  # Release 0.2.0 stored no more.
            self.table.memory = _block_of(*rest)
        self.table.memory[KEY] = dice[PREPARATION_KEY]

    def copy(self) -> "Live":
        """An independent twin, which will toss the same coins."""
        return self._twin(self._run.dice.copy())

    def branch(self, seed: int | None) -> "Live":
        """A copy with other hidden values and other coins."""
        twin = self._twin(new_dice(seed))
        for key in (self.table.memory.item(KEY), twin._run.dice.item(PREPARATION_KEY)):
            toss_conjugates(twin.table.memory, key)
        return twin

    def _twin(self, dice: Words) -> "Live":
        twin, (_, counters, record) = Live.__new__(Live), self._run
        twin._start(self.table.copy(with_shadow=True), Run(dice, counters.copy(), record.copy()))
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
        dice, counters, record = self._run
        if (needed := counters[MADE] + records + 1) > len(record):
            record = _extended(record, needed + len(record))
        if LOOPS + depth > len(counters):
            counters = _extended(counters, LOOPS + depth)
        self._run = Run(dice, counters, record)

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
        """The value of a Pauli on one qubit, plus 2 if it depends on hidden values."""
        return peek_each(self.table.memory, pauli, targets)

    def transform(self, preimages: Bytes, targets: Objects) -> int:
        """Apply a small Clifford gate, in the form that `_model.transform` takes."""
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
            follow(self.table.memory, self._run, program, _NO_SCRIPT)

    def read(self, product: Product, grows: bool) -> int:
        """A product's value, plus 2 if it depends on hidden values."""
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
            return 2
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

    def apply_pauli(self, product: Product) -> None:
        """Apply a product as a gate."""
        if product.length > self.table.num_qubits:
            self.reach(product.length)
        self.table.apply_pauli(product.terms)

    def kickback(self, qubit: int) -> str:
        """A Pauli that swaps the two states in which a random outcome of Z could leave this."""
        codes = np.empty(self.table.num_qubits, np.uint8)
        kickback_call(self.table.memory, qubit, codes)
        return spell(codes)

    def prepare(self, table: Table) -> None:
        """Take over a table's quantum state, with fresh hidden values."""
        memory = _block_of(table, IMPLIED)
        toss_conjugates(memory, next_key(self.table.memory.item(KEY)))
        self.table.memory = memory  # The table object stays, since callers may hold the state.

    def tableau(self) -> Table:
        """The shadow. Where it is not written, the basis without the coins of its preparation."""
        if shadow := self.table.shadow:
            return shadow
        table = self.table.copy()
        toss_conjugates(table.memory, table.memory.item(KEY))
        return table

    def discard_from(self, first: int) -> None:
        """Measure Z on the qubits from `first` on, and drop them."""
        if first >= self.table.num_qubits:
            return
        (table, certain), shadow = truncate(self.table.copy(), first), None
        if certain and self.table.memory[SHADOW]:
            shadow = truncate(Table.on(_block_of(self.tableau(), NO_SHADOW)), first)[0]
        memory = _block_of(table, WRITTEN if shadow else NO_SHADOW, shadow)
        memory[KEY] = next_key(self.table.memory.item(KEY))
        self.table.memory = memory


def _block_of(table: Table, kind: int, shadow: Table | None = None) -> Words:
    return table.moved(table.num_qubits, table.num_qubits, kind, shadow)


def _extended(array: Array, size: int) -> Array:
    longer = np.zeros(size, array.dtype)
    longer[: len(array)] = array
    return longer
