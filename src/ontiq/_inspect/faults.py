"""Which faults fired in a range of shots."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._native import Bits, Bytes, Terms, Words, interruptibly, limits, whole_number
from .._program import BLOCK, Program, draws, opcodes, origin
from .._sampling import LOSES, PARTNER, STAYS, Disturbances
from .._table import LAST, SHIFT, Y
from .copying import CopiedWhole

LOSSES = {opcodes.LOSE: "lost", opcodes.RELOAD: "not reloaded"}
_STIM_CODES = np.array([0, 1, 3, 2], np.uint8)  # Swaps our codes IXZY with Stim's IXYZ.


@dataclass(frozen=True, kw_only=True)
class Fault:
    """One error: a Pauli on some qubits, a flipped record, both, or the loss of atoms.

    To add your own to a replay, give `tick`, `qubits` and `pauli` (it acts as soon as that many
    TICKs have passed), or give `record`. With `loss="lost"`, the qubits need no `pauli`.

    >>> print(Fault(tick=3, qubits=(5, 6), pauli="XZ"))
    tick 3: X5*Z6
    """

    tick: int = 0
    qubits: tuple[int, ...] = ()
    pauli: str = ""  # One of IXYZ for each qubit.
    record: int | None = None  # The measurement that it flips, or the herald that it sets.
    herald: bool = False
    instruction: str = ""
    tag: str = ""
    offset: tuple[int, ...] = ()  # Its index in the circuit, then in each REPEAT body.
    iteration: tuple[int, ...] = ()  # Of each enclosing REPEAT, outermost first.
    target: int = 0  # Which of the instruction's qubits, pairs or products.
    step: int | None = None  # Its place in the run; later faults have higher steps.
    loss: str = ""  # "lost", or "not reloaded" where a reload that is not certain fails.

    @property
    def product(self) -> str:
        """The Pauli as `X5*Z6`; empty if there is none."""
        pairs = zip(self.pauli, self.qubits, strict=False)
        return "*".join(f"{letter}{qubit}" for letter, qubit in pairs if letter not in "I_")

    def __str__(self) -> str:
        effects = [self.product] if self.product else []
        if self.loss:
            effects.append(f"{' '.join(map(str, self.qubits))} {self.loss}")
        if self.record is not None:
            effects.append(f"{'sets herald' if self.herald else 'flips measurement'} {self.record}")
        text = f"tick {self.tick}: {', '.join(effects)}"
        if self.instruction:
            tag = f"[{repr(self.tag)[1:-1]}]" if self.tag else ""
            text += f" from {self.instruction}{tag} {' '.join(map(str, self.qubits))}".rstrip()
        if self.iteration:
            text += f", iteration {'.'.join(map(str, self.iteration))}"
        return text


class NoiseSource(NamedTuple):
    """A noisy instruction of a circuit."""

    instruction: str
    tag: str
    offset: tuple[int, ...]


class FaultTable(CopiedWhole):
    """The faults of many shots as arrays, one entry a fault, in order of shot and then of time.

    `shot`, `tick`, `target`, `step` and `record` (-1 for none) are as in `Fault`; `source` indexes
    the list `sources`. Fault i is the Paulis `paulis[starts[i]:starts[i + 1]]` (0, 1, 2, 3 for I,
    X, Y, Z) on the same slice of `qubits`; a loss has I on each. `table[i]` is a `Fault`.
    """

    def __init__(self, program: Program, log: Words) -> None:
        self._program = program
        log = log[np.argsort(log[:, 0], kind="stable")]
        self.shot: Words = log[:, 0].copy()
        self.step: Words = log[:, 2].copy()
        self.target = log[:, 3].astype(np.int32)
        self._ops = np.flatnonzero(program.ops[:, opcodes.CODE] >= opcodes.NOISE_1)
        self.source = np.searchsorted(self._ops, log[:, 1]).astype(np.int32)
        self.tick: Words = np.empty(len(log), np.int64)
        self.record: Words = np.empty(len(log), np.int64)
        self._place(log[:, 1])
        ops = program.ops[log[:, 1]]
        code = ops[:, opcodes.CODE]
        self.record += self.target - np.where(code == opcodes.MISREAD, ops[:, opcodes.SIZE], 0)
        self.record[(code != opcodes.MISREAD) & (code != opcodes.HERALD)] = -1

        first, sizes = self._term_ranges(ops)
        self.starts: Words = np.concatenate([[0], np.cumsum(sizes)])
        owner = np.repeat(np.arange(len(log)), sizes)
        within = np.arange(len(owner)) - self.starts[owner]
        terms = program.terms[first[owner] + within]
        drawn = log[owner, 4] >> 2 * (within & 1)
        kind = code[owner]
        codes = np.where(kind >= opcodes.CORRELATED, terms, drawn * (kind != opcodes.MISREAD)) & Y
        self._terms: Words = terms & -16 | codes
        if program.loss:
            partners = program.terms[first[owner] + (within ^ 1) * (kind == opcodes.NOISE_2)]
            self._terms |= np.select(
                [kind == opcodes.LOSE, kind == opcodes.RELOAD, kind == opcodes.NOISE_2],
                [LOSES, STAYS | log[owner, 3] << PARTNER, with_partner(partners >> SHIFT)],
            )
        self.qubits = program.qubits[terms >> SHIFT].astype(np.int32)
        self.paulis: Bytes = _STIM_CODES[codes]

    def _place(self, ops: Words) -> None:
        order = np.argsort(ops, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(ops[order])) + 1) if len(ops) else []:
            counts = self._program.locate(ops[group[0]], self.step[group])[1]
            self.tick[group], self.record[group] = (
                counts[:, origin.TICKS],
                counts[:, origin.RECORDS],
            )

    def _term_ranges(self, ops: Words) -> tuple[Words, Words]:
        code, terms = ops[:, opcodes.CODE], self._program.terms
        sizes = np.where(
            code >= opcodes.CORRELATED,
            (ops[:, opcodes.STOP] - ops[:, opcodes.START]) // ops[:, opcodes.SIZE],
            1 + (code == opcodes.NOISE_2),
        )
        first = ops[:, opcodes.START] + sizes * self.target.astype(np.int64)
        products = np.isin(code, (opcodes.MISREAD, opcodes.CORRELATED, opcodes.OTHERWISE))
        if products.any():
            ends = np.flatnonzero(terms & LAST) + 1
            which = (
                np.searchsorted(ends, ops[products, opcodes.START], "right") + self.target[products]
            )
            first[products] = np.maximum(ops[products, opcodes.START], np.append(0, ends)[which])
            sizes[products] = (ends[which] - first[products]) * (terms[first[products]] & Y != 0)
        return first, sizes

    @property
    def sources(self) -> list[NoiseSource]:
        """Every noisy instruction of the circuit, in order."""
        return [self._source(op) for op in self._ops.tolist()]

    def _source(self, op: int) -> NoiseSource:
        program = self._program
        offset = program.origins[[*program.loops_around(op), op], origin.OFFSET]
        name = program.names[program.origins[op, origin.NAME]]
        return NoiseSource(name, program.tags.get(op, ""), tuple(offset.tolist()))

    def __len__(self) -> int:
        return len(self.shot)

    def __iter__(self) -> Iterator[Fault]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Fault:
        index = range(len(self))[whole_number(index, "a fault's index", least=-len(self))]
        op = int(self._ops[self.source[index]])
        span = slice(self.starts[index], self.starts[index + 1])
        iterations = self._program.locate(op, self.step[index : index + 1])[0]
        return Fault(
            tick=int(self.tick[index]),
            qubits=tuple(self.qubits[span].tolist()),
            pauli="".join("IXYZ"[code] for code in self.paulis[span]),
            record=int(self.record[index]) if self.record[index] >= 0 else None,
            herald=bool(self._program.ops[op, opcodes.CODE] == opcodes.HERALD),
            iteration=tuple(iterations[0].tolist()),
            target=int(self.target[index]),
            step=int(self.step[index]),
            loss=LOSSES.get(self._program.ops.item(op, opcodes.CODE), ""),
            **self._source(op)._asdict(),
        )

    def _disturbances(self, kept: Bits) -> Disturbances:
        """Those of the faults where the mask is true."""
        owners = np.repeat(np.arange(len(self)), np.diff(self.starts))
        paulis = np.stack([self.step[owners], self._terms], axis=1)[kept[owners]]
        return Disturbances(paulis, self.record[kept & (self.record >= 0)])


class ShotFaults(NamedTuple):
    """The disturbances of several shots, one after another, and where each one's start."""

    shots: Words
    paulis: Words
    first_paulis: Words  # With one more, for where the last stop.
    records: Words
    first_records: Words


def faults_of_lossy_shots(table: FaultTable) -> ShotFaults:
    """For the shots that lose an atom."""
    loses = table._program.ops[table._ops, opcodes.CODE] == opcodes.LOSE
    shots = np.unique(table.shot[loses[table.source]])
    kept = np.isin(table.shot, shots)
    firsts = np.append(np.searchsorted(table.shot[kept], shots), kept.sum())
    paulis, records = table._disturbances(kept)
    ends = (np.append(0, np.cumsum(n[kept])) for n in (np.diff(table.starts), table.record >= 0))
    first_paulis, first_records = (end[firsts] for end in ends)
    return ShotFaults(shots, paulis, first_paulis, records, first_records)


def with_partner(qubits: Words | Terms) -> Words:
    """What marks a Pauli as one half of a fault on a pair, whose other qubit is this."""
    return qubits.astype(np.int64) + 1 << PARTNER


def draw_faults(program: Program, seed: int, first_shot: int, shots: int) -> FaultTable:
    """The faults that the sampler meets in these shots."""
    work = (shots // BLOCK + 1) * (100 + program.length * (1 + BLOCK * program.fault_rate))

    def fill(log: Words, count: int) -> int:
        scratch = np.empty(draws.STREAM_SIZE, np.int64), np.empty(program.depth, np.int64)
        listing = draws.Listing(seed, first_shot, first_shot + count, log)
        return interruptibly(
            lambda stop: draws.faults_kernel(program.code, listing, *scratch, stop), work
        )

    log = np.empty((1 << 12, 5), np.int64)
    if not (shots and program.fault_rate):
        return FaultTable(program, log[:0])
    if shots > 16 * BLOCK:  # Refuse early what is far too large.
        limits.FAULTS.check(fill(log, BLOCK) * (shots // BLOCK) // 2)
    count = fill(log, shots)
    if count > len(log):
        limits.FAULTS.check(count)
        log = np.empty((count, 5), np.int64)
        fill(log, shots)
    return FaultTable(program, log[:count])
