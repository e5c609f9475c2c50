"""A circuit that loses atoms as a `ShotSource`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._native import Bytes, limits
from .._program import BLOCK, Program, opcodes
from .._sampling import DETECTORS, NO_BITS, Batch, Results, prepare, run_on
from .._table import SHIFT, pack
from .colouring import is_noncontextual
from .own_states import lossy_shots


class LossPlan(NamedTuple):
    """What is worked out once for a program."""

    on_frames: bool  # Whether it is noncontextual, so that no shot needs a state.
    reference: Results  # Of the run with no noise and no loss.
    by_sweep_bit: dict[int, Results]  # Its parities with one sweep bit set, for each in use.

    @classmethod
    def of(cls, program: Program, mode: int) -> "LossPlan":
        """The program has no observable with Pauli targets."""
        limits.STATE_QUBITS.check(len(program.qubits))
        codes, swept = program.ops[:, opcodes.CODE], {}
        for op in program.ops[codes == opcodes.SWEEP] if mode == DETECTORS else ():
            for term in program.terms[op[opcodes.START] : op[opcodes.STOP] : 2].tolist():
                if (bit := term >> SHIFT) not in swept:
                    sweep = np.zeros(program.num_sweep_bits, np.uint8)
                    sweep[bit] = 1
                    results = run_on(program, prepare(program), sweep=sweep)
                    swept[bit] = results._replace(measurements=NO_BITS)
        on_frames = bool((codes == opcodes.LOSE).any()) and is_noncontextual(program)
        return cls(on_frames, run_on(program, prepare(program)), swept)


class LossyBatch(NamedTuple):
    """The rows of `plain`, and then one of heralds."""

    plain: Batch
    plan: LossPlan
    with_heralds: bool

    @property
    def seed(self) -> int:
        """That of the coins and faults."""
        return self.plain.seed

    @property
    def widths(self) -> tuple[int, ...]:
        """The lengths of a shot's rows."""
        return *self.plain.widths, self.plain.program.num_measurements * self.with_heralds

    @property
    def block_work(self) -> float:
        """Roughly the operations that one block takes."""
        return self.plain.block_work * (1 if self.plan.on_frames else BLOCK / 8)

    def work(self, shots: int) -> float:
        """An upper estimate of the operations that these shots take."""
        program = self.plain.program
        each = 0 if self.plan.on_frames else program.length * (8 + len(program.qubits) ** 2 / 1024)
        return self.plain.work(shots) + shots * each

    def fill(
        self, first_shot: int, outs: Sequence[Bytes], given: Bytes | None, stop: Bytes
    ) -> None:
        """Fill rows of each width. `given` has each shot's sweep bits."""
        plain, (*results, heralds) = self.plain, outs
        if self.plan.on_frames:
            plain._replace(reference=NO_BITS).fill(first_shot, results, given, stop, heralds)
            self._compare(results, given)
            return
        plain.fill(first_shot, results, given, stop)  # That is right for the shots with no loss.
        heralds[:] = 0
        shots = range(first_shot, first_shot + len(heralds))
        for places, rows in lossy_shots(plain.program, self.seed, shots, given, stop):
            own = self._packed(Results(rows.measurements[:, :-1], rows.detectors, rows.observables))
            self._compare(own, None if given is None else given[places])
            results[0][places], results[1][places] = own
            heralds[places] = pack(rows.heralds[:, : self.widths[-1]])

    def _packed(self, results: Results) -> list[Bytes]:
        """A row or rows of results, as `plain` lays them out."""
        plain, (measurements, detectors, observables) = self.plain, results
        before, after = (
            [observables] * is_so for is_so in (plain.prepend_observables, plain.append_observables)
        )
        main = [*before, detectors, *after] if plain.mode == DETECTORS else [measurements]
        return [pack(np.concatenate(main, axis=-1)), pack(observables[..., : plain.widths[1]])]

    def _compare(self, outs: Sequence[Bytes], sweep: Bytes | None) -> None:
        """From outcomes and parities to how they differ from the sampler's reference."""
        reference = self.plan.reference
        wanted = self.plain.reference_measurements().view(np.uint8)
        base = self._packed(reference._replace(measurements=reference.measurements ^ wanted))
        for which, (out, row) in enumerate(zip(outs, base, strict=True)):
            if row.any():
                out ^= row
            if sweep is None:
                continue
            for bit, swept in self.plan.by_sweep_bit.items():
                if (change := self._packed(swept)[which] ^ row).any():
                    out[sweep[:, bit >> 3] >> (bit & 7) & 1 == 1] ^= change
