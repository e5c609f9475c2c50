"""One state that is driven call by call, with its record. `_model.calls` gives the way of it."""

from functools import cache
from typing import Any

import numpy as np

from .._model import (
    DECLINED,
    SHIFT,
    Product,
    Table,
    X,
    dice_in,
    gate_call,
    new_dice,
    product_of,
    reach_call,
    read_call,
    renew_preparation,
    spell,
    state_with,
    table_in,
    toss_conjugates,
)
from .._native import STATE_QUBITS, Array, Bytes, Objects, Words, expect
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
    table = Table(0)
    table.reserve(_FIRST_ROOM)
    return table


class Live:
    """Methods that take `targets` may give `DECLINED`, and have then changed nothing."""

    __slots__ = ("_held", "_run", "state", "table")

    def __init__(self, seed: int | None) -> None:
        self.table = table = _blank().copy()
        dice = new_dice(seed)
        self.state = state_with(table, dice)
        self._run = Run(
            table.memory, dice, np.zeros(LOOPS + 4, np.int64), np.zeros(_FIRST_ROOM, np.uint8)
        )
        self._held = NO_WORDS

    def __getstate__(self) -> tuple[Any, ...]:
        return self.state, *self._run[1:]

    def __setstate__(self, fields: tuple[Any, ...]) -> None:
        self.state, dice, counters, record = fields
        self.table, own = table_in(self.state), dice_in(self.state)
        own[:] = dice  # A stored state has only the coins of step C.
        self._run, self._held = Run(self.table.memory, own, counters, record), NO_WORDS

    def copy(self) -> "Live":
        """An independent twin, which will toss the same coins."""
        return self._twin(self._run.dice.copy())

    def branch(self, seed: int | None) -> "Live":
        """A copy with other hidden values and other coins."""
        twin = self._twin(new_dice(seed))
        for run in (self._run, twin._run):
            toss_conjugates(twin.table.memory, run.dice)
        return twin

    def _twin(self, dice: Words) -> "Live":
        twin, (_, _, counters, record) = Live.__new__(Live), self._run
        twin.table, twin._held = self.table.copy(), NO_WORDS
        twin.state = state_with(twin.table, dice)
        twin._run = Run(twin.table.memory, dice, counters.copy(), record.copy())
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
        _, dice, counters, record = self._run
        if (needed := counters[MADE] + records + 1) > len(record):
            record = _extended(record, needed + len(record))
        if LOOPS + depth > len(counters):
            counters = _extended(counters, LOOPS + depth)
        self._run = Run(self.table.memory, dice, counters, record)

    def reach(self, num_qubits: int) -> None:
        """Add qubits in |0>, up to this number."""
        if num_qubits > self.table.num_qubits:
            self.make_room(num_qubits)
            reach_call(self.table.memory, self._run.dice, num_qubits)

    def gate(self, recipe: Words, targets: Objects) -> int:
        """Apply a gate to each qubit or pair."""
        run = self._run
        return gate_call(run[0], run[1], recipe, targets, True)

    def measure(self, pauli: int, flags: int, targets: Objects) -> int:
        """Measure or reset each qubit. Returns the outcomes of the first 62, as bits."""
        return measure_each(self._run, pauli, flags, targets)

    def noise(self, code: int, channel: Words, probability: float, targets: Objects) -> int:
        """Apply a channel, with this probability in place of its own, to each qubit or pair."""
        return noise_each(self._run, code, channel, probability, targets)

    def peek(self, pauli: int, targets: Objects) -> int:
        """The value of a Pauli on one qubit, plus 2 if it depends on hidden values."""
        return peek_each(self._run, pauli, targets)

    def transform(self, preimages: Bytes, targets: Objects) -> int:
        """Apply a small Clifford gate, in the form that `_model.transform` takes."""
        if (result := transform_call(self._run, preimages, targets, self._held)) > 0:
            self._held = np.empty(result, np.int64)
            return self.transform(preimages, targets)
        return result

    def run_briefly(self, program: Prepared) -> int:
        """Run a program, if it is short and there is room."""
        return prepared_call(self._run, program)

    def run(self, program: Program) -> None:
        """Run any program whose qubits keep their numbers."""
        program.check_history(self._run.counters[MADE])
        self.make_room(program.width, program.num_measurements, program.depth)
        if self.run_briefly(prepared(program)) == DECLINED:
            self.reach(program.width)
            follow(self._run, program, _NO_SCRIPT)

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
        while (found := measure_product(self._run, product, flip_probability)) == DECLINED:
            self.make_room(product.length, 1)
        return found

    def postselect(self, product: Product, outcome: bool) -> bool:
        """Measure with this outcome, unless the other is certain. Nothing is recorded."""
        while (found := postselect_product(self._run, product, outcome)) == DECLINED:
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
        kickback_call(self._run, qubit, codes)
        return spell(codes)

    def prepare(self, table: Table) -> None:
        """Take over a table's quantum state, with fresh hidden values."""
        self._take(table)
        toss_conjugates(table.memory, self._run.dice)

    def without_coins(self) -> Table:
        """The basis as it would be had every coin of its preparation been 0."""
        table = self.table.copy()
        toss_conjugates(table.memory, self._run.dice)
        return table

    def discard_from(self, first: int) -> None:
        """Measure Z on the qubits from `first` on, and drop them."""
        table, dropped = self.table, []
        for qubit in range(first, table.num_qubits):
            # Once Z and then X are stored as one pair, no other pair acts on this qubit.
            dropped.append(int(table.read(product_of(f"Z{qubit}").terms).pivots[0]))
            self.state.measure(f"Z{qubit}")
            self.state.measure(f"X{qubit}", pivot=dropped[-1])
        if dropped:
            self._take(table.reordered(np.setdiff1d(np.arange(table.num_qubits), dropped)))

    def _take(self, table: Table) -> None:
        """The state object stays, since callers may hold it."""
        self.table.memory = table.memory
        self._run = self._run._replace(memory=table.memory)
        renew_preparation(self._run.dice)


def _extended(array: Array, size: int) -> Array:
    longer = np.zeros(size, array.dtype)
    longer[: len(array)] = array
    return longer
