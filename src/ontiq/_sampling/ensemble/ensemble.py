"""Many ontic states, each on its own path through a branching protocol.

The unsigned basis of a shot depends only on the gates and measurements that it has met. So shots
on one path share a table, and each differs from it by a Pauli frame, as a sampler's shots do.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._model import Pauli, Table, X
from ..._native import ARRAY_BYTES, ENSEMBLE_BYTES, STATE_QUBITS, Bits, Bytes, Terms, Words, expect
from ..._program import BLOCK, Program
from .history import check_history
from .lanes import full_mask, packed_mask
from .masked import ROOM, Call, masked_kernel
from .merging import Budget, merge
from .parts import in_parts
from .paths import Paths
from .reference import MOST_WAITING, catch_up, read_kernel, survey, tables_kernel
from .shots import (
    Tossing,
    add_frames,
    copied,
    frame_of,
    new_shots,
    prepare_qubits,
    selected,
    shot_bytes,
    state_seed,
    toss_kernel,
)

_R = TypeVar("_R")

_LONG = 1e8  # Work that someone may well interrupt. A unit is about a nanosecond.
_LARGEST_BACKUP = 1 << 28
_NO_REFERENCES = np.zeros((0, 0), np.int64)
_OUTCOME_BYTES = ARRAY_BYTES._replace(advice="take fewer shots, or a shorter circuit, at a time")


class Ensemble:
    """Checks its limits before it changes anything. The kinds of its arguments are not checked."""

    def __init__(
        self, num_shots: int, seed: int, initial: Table, is_ontic: bool, threads: int
    ) -> None:
        """Every shot starts as `initial`, with hidden values of its own unless `is_ontic`."""
        capacity = initial.num_qubits
        ENSEMBLE_BYTES.check(shot_bytes(num_shots, capacity) + initial.nbytes)
        expect(tables_kernel, masked_kernel)
        rows, phases, _ = initial.expansions
        some = slice(min(1, num_shots))
        labels = np.zeros(num_shots, np.int32)
        self._paths = Paths(rows[None][some], phases[None][some], labels, capacity)
        self._shots = new_shots(num_shots, capacity)
        self._backlog: tuple[Program, ...] = ()
        self._backlog_work = 0.0
        self._budget = Budget()
        self._seed, self._calls, self._threads, self._is_torn = seed, 0, threads, False
        if capacity and not is_ontic:
            self.reseed(seed)

    @property
    def num_shots(self) -> int:
        """The shots held."""
        return self._paths.num_shots

    @property
    def num_qubits(self) -> int:
        """The qubits that every shot has."""
        return self._paths.num_qubits

    @property
    def num_paths(self) -> int:
        """The tables held."""
        return self._paths.count

    def run(self, program: Program, where: Bits | None) -> Bits:
        """Run a program whose qubits keep their numbers. Returns a row for each measurement."""
        self._check_whole()
        paths, code = self._paths, program.code
        num_shots, width = paths.num_shots, max(paths.num_qubits, program.width)
        mask, masked = full_mask(num_shots) if where is None else packed_mask(where)
        turns, reads, history, lookback = survey(code, program.origins)
        if history:
            check_history(self._shots.history, mask, history, lookback)
        _OUTCOME_BYTES.check(program.num_measurements * num_shots)
        out = np.zeros((program.num_measurements, num_shots), np.uint8)
        cut, count = paths.cut(mask, masked) if turns and masked else (None, paths.count)
        self._make_room(count, width)
        paths = self._paths
        products = program.num_coins - len(program.qubits)
        each = program.length * (4 + width / 64) + products * (30 + width * (1 + width / 512))
        frame_work = out.size / 8 + min(len(mask) // 8, masked) * (
            100 + program.length * (2 + BLOCK * program.fault_rate)
        )

        def change() -> None:
            self._add_qubits(width)
            outcomes = _NO_REFERENCES
            if cut:
                work = each * paths.split(cut, count, len(self._backlog))
                self._backlog += (program,)
                self._backlog_work += work
                self._budget = self._budget.after_running(work)
                if reads:
                    outcomes = self._catch_up()
            if masked:
                self._run_frames(program, mask, outcomes, out, frame_work)
            if cut and self._budget.allows_search(count, reads):
                self._catch_up()
                work = merge(paths, self._shots.frames, self._threads)
                self._budget = self._budget.after_search(work, count, paths.count)
            elif len(self._backlog) == MOST_WAITING:
                self._catch_up()

        table_work = self._backlog_work + each * min(count, masked) if cut else 0
        self._whole_or_not(change, frame_work + table_work)
        return out.view(np.bool_)

    def _catch_up(self) -> Words:
        if not self._backlog:
            return _NO_REFERENCES
        pool, count = self._paths.pool, self._paths.count
        programs, work = self._backlog, self._backlog_work
        self._backlog, self._backlog_work = (), 0.0
        return catch_up(pool.tables[:count], pool.waiting, programs, work, self._threads)

    def _run_frames(
        self, program: Program, mask: Words, outcomes: Words, out: Bytes, work: float
    ) -> None:
        is_random = program.num_coins > len(program.qubits) or len(program.channels) > 0
        call = Call(self._seed, self._calls, is_random, mask, self._paths.labels, outcomes, out)

        def task(first: int, last: int, stop: Bytes) -> int:
            room = np.empty(ROOM + program.depth, np.int64)
            return masked_kernel(self._shots, call, program.code, room, first, last, stop)

        in_parts(task, len(mask) // 8, work, self._threads)
        self._calls += 1

    def _bytes(self, num_paths: int, capacity: int) -> int:
        return shot_bytes(self.num_shots, capacity) + num_paths * self._paths.bytes_each(capacity)

    def _make_room(self, num_paths: int, num_qubits: int) -> None:
        """Take more than is needed, so that growing step by step takes linear time."""
        paths = self._paths
        capacity = paths.capacity
        if num_paths <= len(paths.pool.tables) and num_qubits <= capacity:
            return
        if num_qubits > capacity:
            STATE_QUBITS.check(num_qubits)
            # Rows are longer past each multiple of 64.
            ample = max(num_qubits, min(capacity + capacity // 8, -(-num_qubits // 64) * 64))
            capacity = ample if self._bytes(num_paths, ample) <= ENSEMBLE_BYTES.most else num_qubits
        needed = self._bytes(num_paths, capacity)
        size = f"{self.num_shots:,} shots on {num_paths:,} paths of {capacity:,} qubits"
        ENSEMBLE_BYTES._replace(advice=f"that is {size}; {ENSEMBLE_BYTES.advice}").check(needed)
        spare = (ENSEMBLE_BYTES.most - needed) // paths.bytes_each(capacity)
        shots = copied(self._shots, capacity) if capacity > paths.capacity else self._shots
        room = min(self.num_shots, num_paths + min(spare, 3 * num_paths))
        self._paths, self._shots = paths.resized(room, capacity), shots

    def _add_qubits(self, num_qubits: int) -> None:
        if num_qubits > self._paths.num_qubits:
            prepare_qubits(self._shots.frames, self._seed, self.num_qubits, num_qubits)
            self._paths.add_qubits(num_qubits)

    def _whole_or_not(self, change: Callable[[], _R], work: float) -> _R:
        """After Ctrl-C, go back to a copy if that cost little beside the work, or else give up."""
        backup = None
        if work >= _LONG:
            size = self._bytes(self.num_paths, self._paths.capacity)
            backup = self.copy() if size <= min(_LARGEST_BACKUP, work / 16) else None
        self._is_torn = True
        try:
            result = change()
        except BaseException:
            if backup:
                vars(self).update(vars(backup))
            raise
        self._is_torn = False
        return result

    def _check_whole(self) -> None:
        if self._is_torn:
            raise RuntimeError(
                "this ensemble was interrupted in the middle of a call, and cannot be used again"
            )

    def _current_paths(self) -> Paths:
        self._check_whole()
        if self._backlog:
            self._whole_or_not(self._catch_up, self._backlog_work)
        return self._paths

    def values(self, pauli: Pauli) -> Bits:
        """Step A in each shot. Qubits that are not held yet are added."""
        self._check_whole()
        self._make_room(self.num_paths, pauli.length)
        self._whole_or_not(lambda: self._add_qubits(pauli.length), 0)
        return self._read(pauli.terms(pauli.qubits))[0]

    def expectations(self, pauli: Pauli) -> NDArray[np.int8]:
        """+1, -1 or 0 in each shot. Qubits that are not held yet are in |0>."""
        self._check_whole()
        held = pauli.qubits < self.num_qubits
        if (pauli.codes[~held] & X).any():
            return np.zeros(self.num_shots, np.int8)
        terms = pauli._replace(codes=pauli.codes[held]).terms(pauli.qubits[held])
        values, hidden = self._read(terms)
        certain = (~hidden).take(self._paths.labels[: self.num_shots])
        expectations: NDArray[np.int8] = (1 - 2 * values.view(np.int8)) * certain
        return expectations

    def _read(self, terms: Terms) -> tuple[Bits, Bits]:
        """Each shot's value, and for each path whether that is a hidden one."""
        paths = self._current_paths()
        references, hidden = np.empty((2, paths.count), np.uint8)
        read_kernel(paths.pool.tables, terms, references, hidden)
        values = references.take(paths.labels[: paths.num_shots])
        add_frames(self._shots.frames, terms, values)
        return values.view(np.bool_), hidden.view(np.bool_)

    def table(self, shot: int) -> tuple[Table, int]:
        """A copy of one shot's state, and a seed of its own that changes with each circuit."""
        table = self._current_paths().table(shot)
        table.apply_pauli(frame_of(self._shots, shot, self.num_qubits))
        return table, state_seed(self._seed, self._calls, shot) % (1 << 64)

    def keep(self, where: Bits) -> None:
        """Drop the other shots."""
        self._check_whole()
        shots = selected(self._shots, *packed_mask(where))
        self._shots, self._paths = shots, self._paths.selected(where)

    def reseed(self, seed: int) -> None:
        """Toss all hidden values anew, and draw from this seed from now on."""
        paths, frames = self._current_paths(), self._shots.frames
        sizes = self.num_shots, self.num_qubits
        tossing = Tossing(seed, self._calls, *sizes, paths.labels, paths.pool.tables)
        work = (self.num_shots / 64 + self.num_paths) * self.num_qubits**2
        in_parts(
            lambda *part: toss_kernel(frames, tossing, *part), len(frames), work, self._threads
        )
        self._seed, self._calls = seed, self._calls + 1

    def copy(self) -> "Ensemble":
        """An ensemble that is equal to this one and will draw the same coins and faults."""
        self._check_whole()
        twin, paths = Ensemble.__new__(Ensemble), self._paths
        vars(twin).update(vars(self))
        twin._shots, twin._paths = copied(self._shots, paths.capacity), paths.copy()
        return twin

    def __getstate__(self) -> dict[str, Any]:
        self._current_paths()
        return vars(self)
