"""What varies from shot to shot, against Stim's samples and against the stated rates."""

from collections.abc import Iterator
from random import Random
from typing import Any, NamedTuple

import numpy as np
import stim

import ontiq_stim
from ontiq._native import Bits

from ..._generate import sizes
from ..._oracles import outcome_rates
from ..._targets import Engine, Target
from ..significance import compare_samples, expect_rates
from ..trial import Trial, expect_equal

_FRESH_STATES = 64
_LONG_RUN_WORK = 1 << 19
_FAULT_STEPS = 200_000  # Noisy instructions to execute, each on a block of 512 shots.
_MOST_FAULTS = 1 << 20


def _compare_records(ours: Bits, trial: Trial) -> float:
    return compare_samples(ours, trial.stim_records, trial, trial.support.fixed_parities)


def _varies(trial: Trial) -> bool:
    """Where no record varies, the exact checks have said all."""
    case = trial.case
    return bool(
        case.circuit.num_measurements and (case.noiseless is not case or trial.support.basis)
    )


def sampler_statistics(subject: Engine | Target, trial: Trial) -> None:
    """The batch sampler's measurements."""
    if _varies(trial):
        ours = subject.sample(trial.case, trial.shots, trial.seed)
        trial.detectable_bias = _compare_records(ours, trial)


def detector_statistics(subject: Engine, trial: Trial) -> None:
    """The batch sampler's detectors and observables."""
    circuit = trial.case.prepared
    if circuit.num_detectors + circuit.num_observables:
        sampler = circuit.compile_detector_sampler(seed=trial.seed)
        theirs = sampler.sample(trial.shots, append_observables=True)
        compare_samples(subject.detect(trial.case, trial.shots, trial.seed), theirs, trial, [])


def ensemble_statistics(subject: Engine, trial: Trial) -> None:
    """An ensemble that runs the circuit on some of its shots, and then on the others."""
    case = trial.case
    if _varies(trial):
        shots = min(trial.shots, max(64, _LONG_RUN_WORK * 64 // case.length))
        ensemble = ontiq_stim.OnticEnsemble(shots, trial.seed, initial=case.initial)
        mask = np.random.default_rng(trial.seed).random(shots) < 0.3
        first, second = (ensemble.do(case.circuit, where=where) for where in (mask, ~mask))
        _compare_records(first | second, trial)


def _single_state_shots(trial: Trial, most: int) -> int:
    case = trial.case
    length = case.length + case.num_qubits
    return min(most, max(8, _LONG_RUN_WORK // (length * (1 + case.num_qubits // 8))))


def long_run_statistics(subject: Engine, trial: Trial) -> None:
    """The single-state engine's coins and noise, over many shots of one state."""
    if _varies(trial):
        shots = _single_state_shots(trial, trial.shots // 4 + 1)
        _compare_records(subject.long_run(trial.case, shots, trial.seed), trial)


def fresh_state_statistics(subject: Engine, trial: Trial) -> None:
    """The single-state engine's preparation, with a new state for each shot and no noise."""
    case = trial.case.noiseless
    if not trial.support.basis:
        return
    rng, records = Random(trial.seed), []
    for _ in range(_single_state_shots(trial, _FRESH_STATES)):
        stepper = subject.stepper(case, rng.getrandbits(64))
        stepper.do(case.circuit)
        records.append(stepper.current_measurement_record())
    theirs = case.prepared.compile_sampler(seed=trial.seed).sample(min(4096, trial.shots))
    compare_samples(np.array(records, np.bool_), theirs, trial, [])


def fault_statistics(subject: Engine, trial: Trial) -> None:
    """Each noisy instruction's faults, by Pauli and by target, against the rates that it states."""
    circuit = trial.case.circuit
    sampler = ontiq_stim.compile_detector_sampler(circuit, trial.seed)
    noise = dict(_noise_in(circuit))
    each_shot = sum(source.sites * (source.total or 0.0) for source in noise.values())
    each_shot += sum(source.sites for source in noise.values() if source.total is None)
    steps = 1 + sum(source.turns for source in noise.values())
    shots = int(min(trial.most_shots / max(each_shot, 1e-9), 512 * _FAULT_STEPS / steps))
    shots = max(1, min(shots, 512 * _FAULT_STEPS * 100 // trial.case.length))
    if not each_shot or each_shot > _MOST_FAULTS:
        return
    table = sampler.faults(shots, first_shot=trial.rng("faults").choice(sizes.FIRST_SHOTS))
    paulis = np.append(table.paulis, [0, 0]).astype(np.int64)
    first, second = paulis[table.starts[:-1]], paulis[table.starts[:-1] + 1]
    tests: list[tuple[str, Any, int, float]] = []
    for index, listed in enumerate(table.sources):
        source, own = noise.pop(listed.offset), table.source == index
        item = source.instruction
        expect_equal(listed[:2], (item.name, item.tag), "a source of faults")
        if source.rates is None or source.total is None:
            continue
        for letters, rate in source.rates.items():
            codes = zip((first, second), map("IXYZ".index, letters), strict=False)
            count = np.count_nonzero(np.all([own, *(a == code for a, code in codes)], axis=0))
            tests.append((f"{item.name} gave {letters or 'a fault'}", count, source.sites, rate))
        counts = np.bincount(table.target[own], minlength=source.sites // source.turns)
        tests.append((f"{item.name} fired", counts.sum(), source.sites, source.total))
        for target in {0, len(counts) - 1}:
            name = f"{item.name} fired on target {target}"
            tests.append((name, counts[target], source.turns, source.total))
    for source in noise.values():  # These are not listed, so they never fire.
        tests.append((f"{source.instruction.name} fired", 0, source.sites, source.total or 0.0))
    if tests:
        names, found, sites, rates = zip(*tests, strict=True)
        expect_rates(found, shots * np.array(sites, float), rates, trial, names.__getitem__)


class _Source(NamedTuple):
    """A noisy instruction, its executions in a shot, and its sites in all of those."""

    instruction: stim.CircuitInstruction
    turns: int
    sites: int
    rates: dict[str, float] | None

    @property
    def total(self) -> float | None:
        return None if self.rates is None else min(1.0, sum(self.rates.values()))


def _noise_in(
    circuit: stim.Circuit, within: tuple[int, ...] = (), turns: int = 1
) -> Iterator[tuple[tuple[int, ...], _Source]]:
    for index, item in enumerate(circuit):
        if isinstance(item, stim.CircuitRepeatBlock):
            yield from _noise_in(item.body_copy(), (*within, index), turns * item.repeat_count)
        elif (rates := outcome_rates(item)) != {}:
            whole = item.name in ("E", "ELSE_CORRELATED_ERROR")
            sites = 1 if whole else len(item.target_groups())
            yield (*within, index), _Source(item, turns, turns * sites, rates)
