"""Many ontic states, each on its own path through a branching protocol.

The unsigned basis of a shot depends only on the gates and measurements that it has met. So shots
on one path share a table, and each differs from it by a Pauli frame, as a sampler's shots do.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._model import HIDDEN, Pauli
from ..._native import Bits, Bytes, Lock, Terms, expect, limits
from ..._program import BLOCK, Program, draws, flip_channels
from ..._table import Table, X
from .broadcasting import Broadcast, broadcast_kernel, packed_masks
from .crew import Crew, Stops
from .history import check_history
from .masks import full_mask, packed_mask
from .merging import Budget, Search
from .on_frames import Call, masked_kernel, new_room
from .on_tables import MOST_WAITING, catch_up, outcome_rows, read_kernel, survey, tables_kernel
from .paths import Paths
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

_LONG = 1e8  # Work that someone may well interrupt. A unit is about a nanosecond.
_WORK_FOR_A_BYTE = 16  # A call is backed up if it takes this much for each byte of the copy.
_OUTCOME_BYTES = limits.ARRAY_BYTES._replace(
    advice="take fewer shots, or a shorter circuit, at a time"
)


class Ensemble:
    """Checks its limits before it changes anything. The kinds of its arguments are not checked.

    The caller of each method holds `lock`, and first calls `recover`.
    """

    def __init__(
        self, num_shots: int, seed: int, initial: Table, is_ontic: bool, threads: int
    ) -> None:
        """Every shot starts as `initial`, with hidden values of its own unless `is_ontic`."""
        capacity = initial.num_qubits
        limits.ENSEMBLE_BYTES.check(shot_bytes(num_shots, capacity) + initial.nbytes)
        expect(tables_kernel, masked_kernel)
        rows, phases, _ = initial.expansions
        some = slice(min(1, num_shots))
        labels = np.zeros(num_shots, np.int32)
        self._paths = Paths(rows[None][some], phases[None][some], labels, capacity)
        self._shots = new_shots(num_shots, capacity)
        self._backlog: tuple[Program, ...] = ()
        self._backlog_work = 0.0
        self._budget = Budget()
        self._seed, self._calls, self._threads = seed, 0, threads
        self._unfinished: Callable[[], object] | None = None
        self.lock = Lock()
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
        paths, code = self._paths, program.code
        num_shots, width = paths.num_shots, max(paths.num_qubits, program.width)
        mask, masked = full_mask(num_shots) if where is None else packed_mask(where)
        (turns, reads), history = survey(code), program.history
        if history:
            check_history(self._shots.history, mask, history, program.history_lookback)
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

        backlog, waiting, budget = self._backlog, self._backlog_work, self._budget
        outcomes = outcome_rows(
            count if cut and reads else 0, (*backlog, program) if reads else [program]
        )
        is_random = program.num_coins > len(program.qubits) or len(program.channels) > 0
        ring = history, 1 << (history + len(out)).bit_length()
        call = Call(self._seed, self._calls, is_random, *ring, mask, paths.labels, outcomes, out)
        search = Search()

        def on_frames(first: int, last: int, stops: Stops) -> int:
            room = new_room(call, paths.capacity, program.depth)
            return masked_kernel(self._shots, call, code, room, first, last, stops)

        def change(crew: Crew) -> None:
            self._add_qubits(width)
            if cut:
                work = each * paths.split(cut, count, len(backlog))
                self._backlog, self._backlog_work = (*backlog, program), waiting + work
                self._budget = budget.after_running(work)
                if reads:
                    self._catch_up(crew, outcomes)
            if masked:
                crew.share(on_frames, len(mask) // 8, frame_work)
                self._calls = call.number + 1
            if cut and self._budget.allows_search(count, reads):
                self._catch_up(crew)
                search.run(paths, self._shots.frames, crew)
                self._budget = self._budget.after_search(search.work, count, paths.count)
            elif len(self._backlog) == MOST_WAITING:
                self._catch_up(crew)

        self._change(change, frame_work + (waiting + each * min(count, masked) if cut else 0))
        return out.view(np.bool_)

    def broadcast(self, pauli: int, masks: Bits, probability: float) -> None:
        """Apply a Pauli, with this probability, to qubit q of shot s where `masks[q, s]`."""
        self._make_room(self.num_paths, len(masks))
        is_certain = probability == 1 or not len(masks)
        channel = flip_channels([] if is_certain else [probability]).ravel()
        call = Broadcast(self._seed, self._calls, pauli, packed_masks(masks), channel)
        room = np.empty(draws.STREAM_SIZE, np.int64), np.empty(8 * len(masks), np.int64)

        def change(_: Crew) -> None:
            self._add_qubits(len(call.masks))
            broadcast_kernel(self._shots.frames, call, *room)
            self._calls = call.number + 1

        self._change(change, 0)

    def _catch_up(self, crew: Crew, outcomes: Bytes | None = None) -> None:
        if self._backlog:
            if outcomes is None:
                outcomes = outcome_rows(self.num_paths, self._backlog)
            catch_up(self._paths.pool, self._backlog, outcomes, self._backlog_work, crew)
        self._backlog, self._backlog_work = (), 0.0

    def _bytes(self, num_paths: int, capacity: int) -> int:
        return shot_bytes(self.num_shots, capacity) + num_paths * self._paths.bytes_each(capacity)

    def _make_room(self, num_paths: int, num_qubits: int) -> None:
        """Take more than is needed, so that growing step by step takes linear time."""
        paths = self._paths
        capacity = paths.capacity
        if num_paths <= len(paths.pool.tables) and num_qubits <= capacity:
            return
        if num_qubits > capacity:
            limits.STATE_QUBITS.check(num_qubits)
            # Rows are longer past each multiple of 64.
            ample = max(num_qubits, min(capacity + capacity // 8, -(-num_qubits // 64) * 64))
            capacity = (
                ample if self._bytes(num_paths, ample) <= limits.ENSEMBLE_BYTES.most else num_qubits
            )
        needed = self._bytes(num_paths, capacity)
        size = f"{self.num_shots:,} shots on {num_paths:,} paths of {capacity:,} qubits"
        limits.ENSEMBLE_BYTES._replace(
            advice=f"that is {size}; {limits.ENSEMBLE_BYTES.advice}"
        ).check(needed)
        spare = (limits.ENSEMBLE_BYTES.most - needed) // paths.bytes_each(capacity)
        shots = copied(self._shots, capacity) if capacity > paths.capacity else self._shots
        room = min(self.num_shots, num_paths + min(spare, 3 * num_paths))
        vars(self).update(_paths=paths.resized(room, capacity), _shots=shots)

    def _add_qubits(self, num_qubits: int) -> None:
        if num_qubits > self._paths.num_qubits:
            prepare_qubits(self._shots.frames, self._seed, self.num_qubits, num_qubits)
            self._paths.add_qubits(num_qubits)

    def _change(self, change: Callable[[Crew], None], work: float) -> None:
        """Make a change in such a way that `recover` can undo it or finish it after Ctrl-C.

        It is undone if a copy costs little beside the work. Otherwise it is run again from its
        start, so each of its steps has to know how far it has come.
        """
        size = self._bytes(self.num_paths, self._paths.capacity) if work >= _LONG else math.inf
        crew = Crew(self._threads, work >= _WORK_FOR_A_BYTE * size)
        if crew.has_backup:
            self._unfinished = partial(vars(self).update, vars(self.copy()), lock=self.lock)
        else:
            self._unfinished = partial(change, crew)
        change(crew)
        self._unfinished = None

    def recover(self) -> None:
        """Undo or finish a call that was interrupted."""
        if self._unfinished:
            self._unfinished()
            self._unfinished = None

    def _current_paths(self) -> Paths:
        if self._backlog:
            self._change(self._catch_up, self._backlog_work)
        return self._paths

    def values(self, pauli: Pauli) -> Bits:
        """Step A in each shot. Qubits that are not held yet are added."""
        self._make_room(self.num_paths, pauli.length)
        self._change(lambda _: self._add_qubits(pauli.length), 0)
        return self._read(pauli.terms(pauli.qubits))[0]

    def expectations(self, pauli: Pauli) -> NDArray[np.int8]:
        """+1, -1 or 0 in each shot. Qubits that are not held yet are in |0>."""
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
        found = np.empty(paths.count, np.uint8)
        read_kernel(paths.pool.tables, terms, found)
        values = (found & np.uint8(1)).take(paths.labels[: paths.num_shots])
        add_frames(self._shots.frames, terms, values)
        return values.view(np.bool_), found >= HIDDEN

    def table(self, shot: int) -> tuple[Table, int]:
        """A copy of one shot's state, and a seed of its own that changes with each circuit."""
        table = self._current_paths().table(shot)
        table.apply_pauli(frame_of(self._shots, shot, self.num_qubits))
        return table, state_seed(self._seed, self._calls, shot) % (1 << 64)

    def keep(self, where: Bits) -> None:
        """Drop the other shots."""
        shots = selected(self._shots, *packed_mask(where))
        vars(self).update(_shots=shots, _paths=self._paths.selected(where))

    def reseed(self, seed: int) -> None:
        """In a new ensemble, toss all hidden values anew, and draw from this seed from now on."""
        paths, frames = self._current_paths(), self._shots.frames
        tossing = Tossing(seed, self._calls, self.num_shots, paths.labels, paths.pool.tables)
        work = (self.num_shots / 64 + self.num_paths) * self.num_qubits**2

        def task(first: int, last: int, stops: Stops) -> int:
            return toss_kernel(frames, tossing, first, last, stops.between)

        Crew(self._threads, False).share(task, len(frames), work)
        self._seed, self._calls = seed, self._calls + 1

    def copy(self) -> "Ensemble":
        """An ensemble that is equal to this one and will draw the same coins and faults."""
        twin, paths = Ensemble.__new__(Ensemble), self._paths
        vars(twin).update(vars(self), lock=Lock())
        twin._shots, twin._paths = copied(self._shots, paths.capacity), paths.copy()
        return twin

    def __getstate__(self) -> dict[str, Any]:
        with self.lock:
            self.recover()
            self._current_paths()
            return vars(self.copy())

    def __setstate__(self, fields: dict[str, Any]) -> None:
        shots = copied(fields["_shots"], fields["_paths"].capacity)
        vars(self).update(fields, _shots=shots, _unfinished=None, lock=Lock())
