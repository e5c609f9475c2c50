"""The small instruction set that a circuit is lowered to, shared by every way of running it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._model import Table
from .._native import Terms, Words
from .channels import HAZARD

# Columns of `Program.ops`. An operation acts on `terms[START:STOP]`.
CODE, START, STOP, ARG, SIZE = range(5)

# Codes. A record term is `lookback << SHIFT`, and a sweep term `index << SHIFT`.
GATE = 0  # ARG is its place in the gate table.
MEASURE = 1  # SIZE products, with one coin each. ARG holds the flags below.
ROTATE = 2  # SPP on each product.
FEEDBACK = 3  # Pairs of a record term and the Pauli that it controls.
SWEEP = 4  # Pairs of a sweep term and the Pauli that it controls.
DETECT = 5  # SIZE detectors, each a product of record terms.
OBSERVE_RECORDS = 6  # ARG is the observable.
OBSERVE_PAULIS = 7
TICK = 8
REPEAT = 9  # ARG is the count, SIZE the depth and STOP the index of its END.
END = 10  # The same, with START the index of its REPEAT.
# From here on are the noise operations: channel ARG acts on each of SIZE sites.
NOISE_1 = 11
NOISE_2 = 12
HERALD = 13  # Appends one record for each site.
MISREAD = 14  # Flips the latest SIZE records. Its terms are those of their measurement.
CORRELATED = 15  # One site: the whole product.
OTHERWISE = 16  # The same, unless one has fired since the latest CORRELATED.

# Flags of MEASURE.
RECORDED = 1
RESET = 2
PLAIN = 4  # Every product is one X, or every product is one Z.

# Columns of `Program.origins`: where an operation comes from, and the counts of steps, ticks and
# records that come before its first execution. Each operation but REPEAT and END is one step.
NAME, OFFSET, PARENT, STEPS, TICKS, RECORDS = range(6)


@dataclass(frozen=True, eq=False)
class Program:
    """A lowered circuit. Loops stay rolled, and qubits are numbered without gaps."""

    ops: Words
    terms: Terms
    channels: Words
    origins: Words
    names: tuple[str, ...]  # Instruction names, by NAME.
    tags: dict[int, str]  # Tags of noise operations, by index.
    qubits: Words  # The circuit's number for each qubit, in increasing order.
    width: int  # One more than the highest qubit number that the circuit names.
    num_measurements: int
    num_detectors: int
    num_observables: int
    num_sweep_bits: int
    num_ticks: int
    num_steps: int
    num_coins: int  # One for each qubit's preparation, then one for each measured product.
    lookback: int
    length: int  # Operations and terms, with loops unrolled.
    initial: Table | None = None  # The start of the lowest qubits; the others start in |0>.
    initial_is_ontic: bool = False  # Its conjugate signs stay as they are, with no coins.

    @cached_property
    def fault_rate(self) -> float:
        """At least the probability of the likeliest fault, and 0 only if none can occur."""
        used = self.channels[self.ops[self.ops[:, CODE] >= NOISE_1, ARG], HAZARD]
        return min(1.0, float(used.view(np.float64).max(initial=0)))

    @property
    def depth(self) -> int:
        """How deep the loops nest."""
        return int(self.ops[self.ops[:, CODE] == REPEAT, SIZE].max(initial=-1)) + 1

    @property
    def num_initial(self) -> int:
        """The number of qubits that `initial` prepares."""
        return self.initial.num_qubits if self.initial else 0

    @property
    def first_coin(self) -> int:
        """The lowest coin that has an effect."""
        return self.num_initial if self.initial_is_ontic else 0

    def ring_rows(self, waiting: int) -> int:
        """A power of two of records that covers any lookback, or one operation and `waiting`."""
        recording = (self.ops[:, CODE] == MEASURE) | (self.ops[:, CODE] == HERALD)
        largest = int(self.ops[recording, SIZE].max(initial=0))
        return 1 << (max(self.lookback, largest + waiting, 1) - 1).bit_length()

    def loops_around(self, op: int) -> list[int]:
        """The REPEAT operations that enclose this one, outermost first."""
        loops: list[int] = []
        while (op := int(self.origins[op, PARENT])) >= 0:
            loops.insert(0, op)
        return loops

    def _per_iteration(self, loop: int) -> Words:
        counts: Words = self.origins[self.ops[loop, STOP]] - self.origins[loop]
        return counts

    def locate(self, op: int, steps: Words) -> tuple[Words, Words]:
        """For executions of an operation, by step: the loop iterations and a row of `origins`."""
        loops = self.loops_around(op)
        rest = steps - self.origins[op, STEPS]
        iterations = np.empty((len(steps), len(loops)), np.int64)
        counts = np.tile(self.origins[op], (len(steps), 1))
        for depth, loop in enumerate(loops):
            stride = self._per_iteration(loop)
            iterations[:, depth], rest = np.divmod(rest, stride[STEPS])
            counts[:, STEPS:] += iterations[:, depth, None] * stride[STEPS:]
        return iterations, counts

    def step_of_tick(self, tick: int) -> int:
        """The number of steps done when `tick` TICKs have passed."""
        if tick == 0:
            return 0
        wanted, skipped, op = tick - 1, 0, -1
        while True:
            inside = np.flatnonzero(self.origins[:, PARENT] == op)
            op = int(inside[np.searchsorted(self.origins[inside, TICKS], wanted, "right") - 1])
            if self.ops[op, CODE] == TICK:
                return skipped + int(self.origins[op, STEPS]) + 1
            stride = self._per_iteration(op)
            iteration = int((wanted - self.origins[op, TICKS]) // stride[TICKS])
            wanted -= iteration * int(stride[TICKS])
            skipped += iteration * int(stride[STEPS])
