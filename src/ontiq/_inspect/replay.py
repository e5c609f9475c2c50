"""One shot of a sampler, run again on a single ontic state."""

from collections.abc import Iterable

import numpy as np

from .._model import OnticState, state_of
from .._native import Bits, Bytes, Remembered, Words, limits, whole_number, wrong_kind
from .._program import Program, draws, opcodes
from .._sampling import (
    LOSES,
    NO_ATOMS,
    NO_BITS,
    PARTNER,
    STAYS,
    Atoms,
    Disturbances,
    Results,
    prepare,
    run_on,
)
from .._table import LETTERS, SHIFT, Paulis, Table, Y, pack, unpack
from .copying import CopiedWhole
from .faults import LOSSES, Fault, draw_faults, with_partner


def coins_of(seed: int, shot: int, count: int, first: int = 0) -> Bytes:
    """`count` coins of a shot."""
    coins = np.empty(count, np.uint8)
    draws.coins_kernel(seed, shot, first, coins)
    return coins


class Replay(CopiedWhole):
    """A shot opened up: its results, its faults and its ontic state. `sampler.replay` makes one.

    `measurements`, `detectors` and `observables` are that row of the samplers' arrays. `coins` has
    one for the preparation of each qubit in use, then one for each measurement, reset, MPAD and
    reload. With loss, `heralds` says which measurements were of a lost atom.
    """

    def __init__(
        self,
        program: Program,
        seed: int,
        shot: int,
        sweep: Bytes = NO_BITS,
        omit: Iterable[Fault] = (),
        add: Iterable[Fault] = (),
        tick: int | None = None,
    ) -> None:
        self.seed = seed
        self.shot = whole_number(shot, "shot")
        limits.SHOTS.check(self.shot)
        limits.STATE_QUBITS.check(len(program.qubits))
        self._program, self._sweep = program, sweep
        self._tick = tick if tick is None else self._checked_tick(tick)
        self._drawn = draw_faults(program, seed, self.shot, 1)
        self._omitted, self._added = list(dict.fromkeys(_faults(omit))), _faults(add)
        if self._omitted and (strangers := set(self._omitted) - set(self._drawn)):
            raise ValueError(f"cannot omit a fault that shot {shot} lacks: {strangers.pop()}")
        kept, omitted = np.ones(len(self._drawn), np.bool_), set(self._omitted)
        if omitted:
            kept[:] = [fault not in omitted for fault in self._drawn]
        parts = [self._drawn._disturbances(kept), *map(self._plainly, self._added)]
        self._disturbances = Disturbances(*map(np.concatenate, zip(*parts, strict=True)))
        self._coins = coins_of(seed, self.shot, program.num_coins)
        self._final, results, atoms = self._run(None)
        self.heralds: Bits = atoms.heralds.view(np.bool_)
        reference = run_on(program, prepare(program), sweep=sweep)
        self.coins: Bits = self._coins.astype(np.bool_)
        self.measurements: Bits = results.measurements.view(np.bool_)
        self.detectors: Bits = results.detectors != reference.detectors
        self.observables: Bits = results.observables != reference.observables

    @Remembered
    def faults(self) -> list[Fault]:
        """What fired, in order, and then what was added."""
        omitted = set(self._omitted)
        return [fault for fault in self._drawn if fault not in omitted] + self._added

    @Remembered
    def state(self) -> OnticState:
        """The ontic state at the end, or at the tick that `replay` was given."""
        return self._publish(self._final) if self._tick is None else self.state_at(self._tick)

    def state_at(self, tick: int) -> OnticState:
        """The ontic state as soon as `tick` TICKs have passed, before the faults of that tick.

        >>> from ontiq_stim import compile_sampler
        >>> compile_sampler("H 0\\nTICK\\nS 0").replay(0).state_at(1).measurement_context
        ['+X']
        """
        return self._publish(self._run(self._program.step_of_tick(self._checked_tick(tick)))[0])

    def __repr__(self) -> str:
        return f"<Replay of shot {self.shot} with seed {self.seed}>"

    def _run(self, until: int | None) -> tuple[Table, Results, Atoms]:
        program, count = self._program, self._program.num_measurements
        table, atoms = prepare(program, self._coins), NO_ATOMS
        if rules := program.loss:
            reads = coins_of(self.seed, self.shot, count, draws.FAIR_READS)
            lost, heralds = (np.zeros(size, np.uint8) for size in (len(program.qubits), count))
            atoms = Atoms(lost, reads, heralds, rules)
        inputs = self._coins, self._disturbances, self._sweep
        return table, run_on(program, table, *inputs, until, atoms), atoms

    def _checked_tick(self, tick: int) -> int:
        return whole_number(tick, "tick", below=self._program.num_ticks + 1)

    def _plainly(self, fault: Fault) -> Disturbances:
        program = self._program
        letters = fault.pauli.upper().replace("_", "I") or "I" * len(fault.qubits) * bool(
            fault.loss
        )
        if len(letters) != len(fault.qubits) or not set(letters) <= set(LETTERS):
            raise ValueError(f"a fault needs one of I, X, Y, Z for each of its qubits: {fault!r}")
        if fault.step is None:
            step = program.step_of_tick(self._checked_tick(fault.tick))
        else:
            step = whole_number(fault.step, "a fault's step", below=program.num_steps)
        paulis = np.empty((len(letters), 2), np.int64)
        for row, (qubit, letter) in enumerate(zip(fault.qubits, letters, strict=True)):
            number = whole_number(qubit, "a fault's qubit", below=program.width)
            if number not in program.qubits:
                raise ValueError(f"the circuit does not use qubit {qubit}")
            paulis[row] = step, program.qubits.searchsorted(number) << SHIFT | LETTERS.index(letter)
        if fault.loss or program.loss:
            paulis[:, 1] |= self._loss_flags(fault, step, paulis[:, 1])
        records = []
        if fault.record is not None:
            records = [whole_number(fault.record, "record", below=program.num_measurements)]
        return Disturbances(paulis, np.array(records, np.int64))

    def _loss_flags(self, fault: Fault, step: int, terms: Words) -> Words | int:
        program = self._program
        if not program.loss:
            raise ValueError("to add a loss, compile the sampler with loss=True")
        op = -1 if fault.step is None else program.op_of_step(step)
        code, start, stop, _, _ = program.ops[op].tolist() if op >= 0 else [-1] * 5
        if not fault.loss:
            return (
                with_partner(terms[::-1] >> SHIFT)
                if (code, len(terms)) == (opcodes.NOISE_2, 2)
                else 0
            )
        if fault.loss == LOSSES[opcodes.LOSE] and not (terms & Y).any():
            return LOSES
        if (fault.loss, code) == (LOSSES[opcodes.RELOAD], opcodes.RELOAD):
            site = whole_number(fault.target, "a fault's target", below=stop - start)
            if terms.tolist() == [program.terms[start + site]]:
                return STAYS | site << PARTNER
        raise ValueError(f'a loss is "lost" with no Pauli, or a failed reload of a shot: {fault!r}')

    def _publish(self, table: Table) -> OnticState:
        """The state under the circuit's qubit numbers, with idle ones put in if that is cheap."""
        used, width = self._program.qubits, self._program.width
        if width > min(limits.STATE_QUBITS.most, max(4096, 2 * len(used))):
            return state_of(table, self.seed, labels=used)
        if width > len(used):
            table = self._widened(table)
        return state_of(table, self.seed)

    def _widened(self, table: Table) -> Table:
        program = self._program
        used, width, rows = program.qubits, program.width, table.expansions
        wide = Table(width).expansions.take(slice(None))
        idle = np.setdiff1d(np.arange(width), used)
        coins = coins_of(self.seed, self.shot, program.num_coins + len(idle))
        wide.phases[2 * idle] = 2 * coins[program.num_coins :]
        for start in range(0, 2 * len(used), 1024):
            some = rows.take(slice(start, start + 1024))
            which = np.arange(start, start + len(some.rows))
            bits = np.zeros((2, len(which), width), np.bool_)
            for half in range(2):
                bits[half][:, used] = unpack(some.half(half), len(used))
            spread = Paulis.from_bits(pack(bits[0]), pack(bits[1]), some.negative(), width)
            places = 2 * used[which >> 1] + (which & 1)
            wide.rows[places], wide.phases[places] = spread.rows, some.phases
        return Table.from_expansions(wide)


def _faults(given: Iterable[Fault]) -> list[Fault]:
    faults: list[Fault] = [given] if isinstance(given, Fault) else list(given)
    for fault in faults:
        if not isinstance(fault, Fault):
            raise wrong_kind("omit and add take Fault objects", fault)
    return faults
