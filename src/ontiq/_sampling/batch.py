"""Ranges of shots as packed rows: the memory around the kernels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._native import NEVER, Bits, Bytes, expect
from .._program import BLOCK, Program, no_loss
from .._table import pack, transpose, unpack
from .chunking import empty_rows, num_bytes
from .frames import DETECTORS, Layout, Shots, Sizes, Start, frames_kernel
from .one_state import NO_BITS, prepare, run_kernel, run_on
from .symptoms import ROOM, SymptomTable, symptoms_kernel

_NO_ROWS = np.zeros((0, 0), np.uint8)
_ALL_ZERO = Start(np.zeros((0, 2), np.int64), 0)


def expect_sampling(with_reference: bool) -> None:
    """On the first run ever, let the largest kernels compile while the circuit is being read."""
    expect(*[run_kernel] * with_reference, frames_kernel)


def reference_run(program: Program) -> Bits:
    """The measurements when every coin is 0 and no fault occurs."""
    return run_on(program, prepare(program)).measurements.view(np.bool_)


class Batch(NamedTuple):
    """A circuit as a `ShotSource`."""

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
    def widths(self) -> tuple[int, ...]:
        """The lengths of a shot's main row and of its row of observables."""
        return self.num_bits, self.program.num_observables * self.separate_observables

    @property
    def block_work(self) -> float:
        """Roughly the operations that one block takes, apart from its faults."""
        program = self.program
        start = program.initial.nbytes * 4 if program.initial else 0
        return 2000 + 2 * len(program.qubits) + program.length + 4 * self.num_bits + start

    def work(self, shots: int) -> float:
        """An upper estimate of the operations that these shots take."""
        return (shots // BLOCK + 1) * self.block_work * (1 + BLOCK * self.program.fault_rate)

    def rows(self, first_shot: int, shots: int) -> list[tuple[Bytes, int]]:
        """The main rows and any separate ones, each with its bits a row. For brief work only."""
        widths = self.widths
        outs = empty_rows(widths, shots)
        self.fill(first_shot, outs, None, NEVER)
        return [*zip(outs, widths[: 1 + self.separate_observables], strict=False)]

    def fill(
        self,
        first_shot: int,
        outs: Sequence[Bytes],
        given: Bytes | None,
        stop: Bytes,
        heralds: Bytes | None = None,
    ) -> None:
        """Fill rows of each width. `given` has each shot's sweep bits.

        Given `heralds`, which may have no columns, atoms are lost as `frames/lost_atoms` has it.
        """
        (out, obs_out), loses = outs, heralds is not None
        loss = _NO_ROWS if heralds is None else heralds, self.program.loss or no_loss()
        program = self.program
        count = program.num_observables * (self.mode == DETECTORS)
        leading, appended = count * self.prepend_observables, count * self.append_observables
        layout = Layout(self.mode, leading, appended, self.reference)
        if self.symptoms:
            shots = Shots(self.seed, first_shot, out, obs_out, _NO_ROWS, *loss)
            symptoms_kernel(self.symptoms, layout, shots, np.empty(ROOM, np.int64), stop)
            return
        if leading and not self.separate_observables:
            obs_out = np.empty((len(out), num_bytes(count)), np.uint8)
        start = _ALL_ZERO
        if program.initial:
            start = Start(program.initial.expansions.rows, program.first_coin)
        ring_rows = program.ring_rows(0 if self.mode == DETECTORS else BLOCK)
        qubits = len(program.qubits)
        sizes = Sizes(qubits, ring_rows, 8 * num_bytes(count), program.depth, qubits * loses)
        # A detector compares with the noiseless run on the same sweep bits, so they cancel.
        sweep = self._sweep_rows(first_shot, given if loses or self.mode != DETECTORS else None)
        shots = Shots(self.seed, first_shot, out, obs_out, sweep, *loss)
        room = np.empty(sizes.words, np.int64)
        frames_kernel(program.code, start, layout, sizes, shots, room, stop)
        if leading:
            out[:, : obs_out.shape[1]] |= obs_out

    def _sweep_rows(self, first_shot: int, sweep: Bytes | None) -> Bytes:
        if sweep is None:
            return _NO_ROWS
        before = first_shot % BLOCK
        padded = np.pad(sweep, ((before, -(before + len(sweep)) % BLOCK), (0, 0)))
        return transpose(padded, self.program.num_sweep_bits)
