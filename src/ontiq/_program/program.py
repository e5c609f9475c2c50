"""A lowered circuit, and where its operations come from."""

from typing import NamedTuple

import numpy as np

from .._model import RECIPES
from .._native import Reals, Terms, Words, inline
from .._table import SHIFT, Table
from .opcodes import (
    CODE,
    DECLARATIONS,
    FAULTY,
    GATE,
    IF_RECORD,
    IF_SWEEP,
    MEASURE,
    RECORDED,
    REPEAT,
    RESET,
    ROTATE,
    STOP,
    TOSSES,
)
from .operations import Code
from .origin import NAME, PARENT, STEPS, TICKS

_NO_NUMBERS = np.zeros(0)


class LookbackError(ValueError, IndexError):
    """A record that does not exist. Stim raises `IndexError` for it."""


class LossRules(NamedTuple):
    """What becomes of a lost atom, where a circuit's tags leave a choice."""

    reads: int  # 0, 1, or -1 for a fair bit.
    reset_reloads: bool


@inline
def no_loss() -> LossRules:
    """What kernels are given where there is no atom to lose."""
    return LossRules(0, False)


@inline
def coin_shows(rules: LossRules, flags: int) -> bool:
    """Whether the coin of measuring a lost atom can show later. If not, it is the fair bit read."""
    return rules.reset_reloads and flags & RESET != 0


class Program(NamedTuple):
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
    history: int  # The records from before the circuit that it needs.
    history_lookback: int  # The lookback that reaches the oldest of those.
    most_records: int  # Those of one operation.
    depth: int  # How deep the loops nest.
    fault_rate: float  # At least that of the likeliest fault, and 0 only if none can occur.
    length: int  # Operations and terms, with loops unrolled.
    initial: Table | None = None  # The start of the lowest qubits; the others start in |0>.
    initial_is_ontic: bool = False  # Its conjugate signs stay as they are, with no coins.
    loss: LossRules | None = None  # Only with these does it have LOSE and RELOAD.
    listed: Reals = _NO_NUMBERS  # What `write_channels` made the channels from.

    @property
    def code(self) -> Code:
        """What kernels take."""
        return Code(self.ops, self.terms, self.channels, RECIPES)

    def first_not_preparing(self) -> str | None:
        """The name of the first instruction that measures, is noisy or has a classical control.

        A reset is not counted if it stands outside loops, before any gate on its qubits.
        """
        operands, effects = DECLARATIONS[self.ops[:, CODE]].T
        found = (effects & (TOSSES | FAULTY) != 0) | np.isin(operands, (IF_RECORD, IF_SWEEP))
        used = np.zeros(len(self.qubits), np.bool_)
        for index in range(np.flatnonzero(found).max(initial=-1) + 1):
            code, start, stop, flags, _ = self.ops[index].tolist()
            if code in (GATE, ROTATE):
                used[self.terms[start:stop] >> SHIFT] = True
            elif found[index]:
                is_reset = code == MEASURE and not flags & RECORDED
                in_loop = self.origins[index, PARENT] >= 0
                if not is_reset or in_loop or used[self.terms[start:stop] >> SHIFT].any():
                    return self.names[int(self.origins[index, NAME])]
        return None

    @property
    def num_initial(self) -> int:
        """The number of qubits that `initial` prepares."""
        return self.initial.num_qubits if self.initial else 0

    @property
    def first_coin(self) -> int:
        """The lowest coin that has an effect."""
        return self.num_initial if self.initial_is_ontic else 0

    def check_history(self, available: int) -> None:
        """Refuse to run after too few records."""
        if self.history > available:
            raise LookbackError(
                f"rec[-{self.history_lookback}] refers to a measurement before the first one"
            )

    def ring_rows(self, waiting: int) -> int:
        """A power of two of records that covers any lookback, or one operation and `waiting`."""
        return 1 << (max(self.lookback, self.most_records + waiting, 1) - 1).bit_length()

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
        return self._find(TICKS, tick - 1)[1] + 1 if tick else 0

    def op_of_step(self, step: int) -> int:
        """The operation that a step executes."""
        return self._find(STEPS, step)[0]

    def _find(self, column: int, wanted: int) -> tuple[int, int]:
        """The operation and the step that take a count of `origins` past this value."""
        skipped, op = 0, -1
        while True:
            inside = np.flatnonzero(self.origins[:, PARENT] == op)
            op = int(inside[np.searchsorted(self.origins[inside, column], wanted, "right") - 1])
            if self.ops[op, CODE] != REPEAT:
                return op, skipped + int(self.origins[op, STEPS])
            stride = self._per_iteration(op)
            iteration = int((wanted - self.origins[op, column]) // stride[column])
            wanted -= iteration * int(stride[column])
            skipped += iteration * int(stride[STEPS])
