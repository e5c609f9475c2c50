"""Running each of the shots that lose an atom on an ontic state of its own, as a replay does."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._inspect import ShotFaults, draw_faults, faults_of_lossy_shots
from .._native import (
    Bytes,
    Words,
    aligned_words,
    get,
    inline,
    is_raised,
    kernel,
    part,
    put,
    row_of,
    toggle,
    window,
)
from .._program import Code, LossRules, Program, coin_shows, draws, opcodes
from .._sampling import LOOPS, Atoms, Run, Script, follow_code, prepare
from .._table import basis_in, negate_by_coins, unpack

_GROUP_BYTES = 1 << 24


class _Setting(NamedTuple):
    """What all shots share, and room for one."""

    seed: int
    first_coin: int
    rules: LossRules
    start: Words  # The state when every coin is 0.
    memory: Words
    coins: Bytes
    lost: Bytes
    reads: Bytes
    counters: Words


class Rows(NamedTuple):
    """A row for each shot, and a byte for each bit. Detectors and observables are parities."""

    sweep: Bytes
    measurements: Bytes  # With a spare byte.
    detectors: Bytes
    observables: Bytes
    heralds: Bytes


def lossy_shots(
    program: Program, seed: int, shots: range, sweep: Bytes | None, stop: Bytes
) -> Iterator[tuple[Words, Rows]]:
    """Some at a time: their places in the range, and their results."""
    assert program.loss
    faults = faults_of_lossy_shots(draw_faults(program, seed, shots.start, len(shots)))
    start, count = prepare(program).memory, program.num_measurements
    room = (np.empty(size, np.uint8) for size in (program.num_coins, len(program.qubits), count))
    coins, lost, reads = room
    counters, memory = np.empty(LOOPS + program.depth, np.int64), aligned_words(len(start))
    setting = _Setting(
        seed, program.first_coin, program.loss, start, memory, coins, lost, reads, counters
    )
    widths = count + 1, program.num_detectors, program.num_observables, count
    step = 1 + _GROUP_BYTES // sum(widths)
    for first in range(0, max(1, len(faults.shots)), step):
        places = faults.shots[first : first + step] - shots.start
        given = np.zeros((len(places), 0), np.uint8)
        if sweep is not None:
            given = unpack(sweep[places], program.num_sweep_bits).view(np.uint8)
        rows = Rows(given, *(np.zeros((len(places), width), np.uint8) for width in widths))
        _run_shots(program.code, setting, faults, first, rows, stop)
        yield places, rows


@inline
def _prepare(setting: _Setting, shot: int) -> None:
    for word in range(len(setting.start)):
        put(setting.memory, word, get(setting.start, word))
    for index in range(len(setting.counters)):
        put(setting.counters, index, 0)
    draws.write_coins(setting.seed, shot, 0, setting.coins)
    if coin_shows(setting.rules, opcodes.RESET):
        draws.write_coins(setting.seed, shot, draws.FAIR_READS, setting.reads)
    for qubit in range(len(setting.lost)):
        put(setting.lost, qubit, 0)
    negate_by_coins(basis_in(setting.memory), setting.coins, setting.first_coin)


@kernel
def _run_shots(
    code: Code, setting: _Setting, faults: ShotFaults, first: int, rows: Rows, stop: Bytes
) -> None:
    coins = part(setting.coins, len(setting.lost), len(setting.coins))
    for row in range(len(rows.measurements)):
        if is_raised(stop):
            return
        index, record = first + row, row_of(rows.measurements, row)
        _prepare(setting, get(faults.shots, index))
        for at in range(get(faults.first_records, index), get(faults.first_records, index + 1)):
            toggle(record, get(faults.records, at), 1)
        start, end = get(faults.first_paulis, index), get(faults.first_paulis, index + 1)
        heralds = row_of(rows.heralds, row)
        script = Script(
            coins,
            window(faults.paulis, 2 * start, end - start, 2),
            row_of(rows.sweep, row),
            -1,
            row_of(rows.detectors, row),
            row_of(rows.observables, row),
            False,
            Atoms(setting.lost, setting.reads, heralds, setting.rules),
        )
        run = Run(part(setting.counters, 0, 0), setting.counters, record)
        follow_code(setting.memory, run, code, script, stop)
