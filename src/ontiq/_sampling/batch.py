"""Ranges of shots as packed rows: the memory and the chunking around the kernels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._native import NEVER, Bits, Bytes, expect
from .._program import BLOCK, Program
from .._table import pack, transpose, unpack
from .frames import DETECTORS, Layout, Shots, Sizes, Start, frames_kernel
from .one_state import NO_BITS, prepare, run_kernel, run_on
from .symptoms import ROOM, SymptomTable, symptoms_kernel

_CHUNK_BYTES = 1 << 20
_CHUNK_WORK = 4e6
_LARGEST_CHUNK_BYTES = 1 << 27

_NO_ROWS = np.zeros((0, 0), np.uint8)
_ALL_ZERO = Start(np.zeros((0, 2), np.int64), 0)


def num_bytes(bits: int) -> int:
    """Bytes that hold this many bits."""
    return -(-bits // 8)


def expect_sampling(with_reference: bool) -> None:
    """On the first run ever, let the largest kernels compile while the circuit is being read."""
    expect(*[run_kernel] * with_reference, frames_kernel)


def reference_run(program: Program) -> Bits:
    """The measurements when every coin is 0 and no fault occurs."""
    return run_on(program, prepare(program)).measurements.view(np.bool_)


class Batch(NamedTuple):
    """All that fixes the bytes of every shot. It can be sent to another thread or machine."""

    program: Program
    seed: int
    mode: int
    reference: Bytes = NO_BITS  # See `against`.
    prepend_observables: bool = False
    append_observables: bool = False
    separate_observables: bool = False
    symptoms: SymptomTable | None = None  # A faster way to the same detectors.

    def against(self, measurements: Bits) -> "Batch":
        """The batch whose shots are these measurements, flipped as their frames say."""
        row = np.zeros(num_bytes(len(measurements)) + 64, np.uint8)  # `emit` reads whole vectors.
        row[:-64] = pack(measurements)
        return self._replace(reference=row)

    def reference_measurements(self) -> Bits:
        """What `against` was given, or else zeros."""
        count = self.program.num_measurements
        return unpack(self.reference, count) if len(self.reference) else np.zeros(count, np.bool_)

    @property
    def num_bits(self) -> int:
        """The length of a shot's main row."""
        if self.mode != DETECTORS:
            return self.program.num_measurements
        copies = self.prepend_observables + self.append_observables
        return self.program.num_detectors + copies * self.program.num_observables

    @property
    def num_separate_bits(self) -> int:
        """The length of a shot's row of observables."""
        return self.program.num_observables * self.separate_observables

    @property
    def block_work(self) -> float:
        """Roughly the operations that one block takes, apart from its faults."""
        program = self.program
        start = program.initial.nbytes * 4 if program.initial else 0
        return 2000 + 2 * len(program.qubits) + program.length + 4 * self.num_bits + start

    def chunk_size(self, bytes_per_shot: float) -> int:
        """How many shots to take at a time: whole blocks, unless one would be too large."""
        block_bytes = BLOCK * max(1, bytes_per_shot)
        if block_bytes > _LARGEST_CHUNK_BYTES:
            return 1 << int(max(1, BLOCK * _LARGEST_CHUNK_BYTES // block_bytes)).bit_length() - 1
        return BLOCK * int(max(1, min(_CHUNK_BYTES / block_bytes, _CHUNK_WORK / self.block_work)))

    def work(self, shots: int) -> float:
        """An upper estimate of the operations that these shots take."""
        return (shots // BLOCK + 1) * self.block_work * (1 + BLOCK * self.program.fault_rate)

    def empty(self, shots: int) -> tuple[Bytes, Bytes]:
        """Room for main rows and rows of observables."""
        widths = num_bytes(self.num_bits), num_bytes(self.num_separate_bits)
        return np.empty((shots, widths[0]), np.uint8), np.empty((shots, widths[1]), np.uint8)

    def rows(self, first_shot: int, shots: int) -> list[tuple[Bytes, int]]:
        """The main rows and any separate ones, each with its bits a row. For brief work only."""
        out, obs_out = self.empty(shots)
        self.fill(first_shot, out, obs_out, None, NEVER)
        parts = [(out, self.num_bits), (obs_out, self.num_separate_bits)]
        return parts if self.separate_observables else parts[:1]

    def fill(
        self, first_shot: int, out: Bytes, obs_out: Bytes, sweep: Bytes | None, stop: Bytes
    ) -> None:
        """Fill arrays shaped as `empty` gives them. `sweep` has a packed row for each shot."""
        program = self.program
        count = program.num_observables * (self.mode == DETECTORS)
        leading, appended = count * self.prepend_observables, count * self.append_observables
        layout = Layout(self.mode, leading, appended, self.reference)
        if self.symptoms:
            shots = Shots(self.seed, first_shot, out, obs_out, _NO_ROWS)
            symptoms_kernel(self.symptoms, layout, shots, np.empty(ROOM, np.int64), stop)
            return
        if leading and not self.separate_observables:
            obs_out = np.empty((len(out), num_bytes(count)), np.uint8)
        start = _ALL_ZERO
        if program.initial:
            start = Start(program.initial.expansions.rows, program.first_coin)
        ring_rows = program.ring_rows(0 if self.mode == DETECTORS else BLOCK)
        sizes = Sizes(len(program.qubits), ring_rows, 8 * num_bytes(count), program.depth)
        shots = Shots(self.seed, first_shot, out, obs_out, self._sweep_rows(first_shot, sweep))
        room = np.empty(sizes.words, np.int64)
        frames_kernel(program.code, start, layout, sizes, shots, room, stop)
        if leading:
            out[:, : obs_out.shape[1]] |= obs_out

    def _sweep_rows(self, first_shot: int, sweep: Bytes | None) -> Bytes:
        if sweep is None or self.mode == DETECTORS:
            # A detector compares with the noiseless run on the same sweep bits, so they cancel.
            return _NO_ROWS
        before = first_shot % BLOCK
        padded = np.pad(sweep, ((before, -(before + len(sweep)) % BLOCK), (0, 0)))
        return transpose(padded, self.program.num_sweep_bits)


def chunks(shots: range, size: int, origin: int = 0) -> Iterator[range]:
    """Split a range of shots at `origin` plus the multiples of `size`."""
    start = shots.start
    while start < shots.stop:
        stop = min(shots.stop, start - (start - origin) % size + size)
        yield range(start, stop)
        start = stop
