"""Atom loss: single shots against the circuit that is left of them, and all by their counts."""

from itertools import repeat
from random import Random

import numpy as np
import stim

import ontiq_stim
from ontiq import Fault

from ..._circuits import Difference, text_of
from ..._generate import lossy_circuit, sizes
from ..._oracles import Survivors
from ..._targets import Engine
from ..significance import expect_rates
from ..trial import Trial, expect_equal

_FOLLOWED, _COUNTED = 4, 4096


def loss(subject: Engine, trial: Trial) -> None:
    """One circuit, of each sort in turn."""
    rng = trial.rng("loss")
    circuit = lossy_circuit(rng, trial.scope.max_qubits, trial.turn % 2 == 0)
    rules = ontiq_stim.Loss(rng.choice([None, None, 0, 1]), rng.random() < 0.5)
    try:
        _follow(circuit, rules, rng, trial)
        _count(circuit, trial)
    except Difference as difference:
        text = text_of(circuit).replace("\n", "; ")
        raise Difference(f"{difference}, with {rules} and seed {trial.seed}, in {text}") from None


def _follow(circuit: stim.Circuit, rules: "ontiq_stim.Loss", rng: Random, trial: Trial) -> None:
    """Both samplers, the replay, the literal model and Stim agree on a few shots."""
    shots, first = rng.choice(sizes.SHOTS), rng.choice([0, 500, 10**12])
    measuring = ontiq_stim.compile_sampler(circuit, trial.seed, loss=rules)
    detecting = ontiq_stim.compile_detector_sampler(circuit, trial.seed, loss=rules)
    sweep = np.random.default_rng(trial.seed).random((shots, circuit.num_sweep_bits)) < 0.5
    given = sweep if sweep.size else None
    records, heralds = measuring.sample(
        shots, first_shot=first, sweep_bits=given, return_heralds=True
    )
    detectors, observables, again = detecting.sample(
        shots, first_shot=first, sweep_bits=given, separate_observables=True, return_heralds=True
    )
    expect_equal(again, heralds, "the detector sampler's heralds")
    some = slice(rng.randrange(shots), shots)
    packed = detecting.sample(
        shots - some.start,
        first_shot=first + some.start,
        sweep_bits=None if given is None else given[some],
        prepend_observables=True,
        append_observables=True,
        bit_packed=True,
    )
    rows = np.hstack([observables, detectors, observables])[some]
    expect_equal(packed, np.packbits(rows, axis=1, bitorder="little"), "the last shots, packed")
    for shot in {rng.randrange(shots) for _ in range(_FOLLOWED)}:
        bits = sweep[shot].tolist()
        replay = detecting.replay(first + shot, sweep_bits=bits or None)
        drawn = records[shot] ^ _flips(circuit, replay.faults)
        reads = drawn.tolist() if rules.reads is None else [rules.reads] * len(drawn)
        left = Survivors(circuit.num_qubits, replay.coins.tolist(), reads, rules.reset_reloads)
        left.do(circuit, replay.faults, bits)
        quiet = Survivors(circuit.num_qubits, repeat(0), (), False)
        quiet.do(circuit, (), bits)
        flips = [
            left.observables.get(index, 0) ^ quiet.observables.get(index, 0)
            for index in range(circuit.num_observables)
        ]
        for name, sampled, expected in (
            ("measurements", records, left.record),
            ("heralds", heralds, left.heralds),
            ("detectors", detectors, np.not_equal(left.detectors, quiet.detectors)),
            ("observables", observables, flips),
        ):
            expect_equal(sampled[shot], np.array(expected, np.bool_), f"the {name} of row {shot}")
            expect_equal(getattr(replay, name), sampled[shot], f"the {name} of its replay")
        expect_equal(str(replay.state), str(left.model), f"the state of row {shot}")
        trial.deterministic += len(left.record)


def _flips(circuit: stim.Circuit, faults: list[Fault]) -> np.ndarray:
    """What `!` and misreading add to each record."""
    items = [item for item in circuit.flattened() if item.num_measurements]
    groups = (group for item in items for group in item.target_groups())
    flips = np.array([sum(t.is_inverted_result_target for t in g) % 2 for g in groups], np.bool_)
    flips[[fault.record for fault in faults if fault.record is not None]] ^= True
    return flips


def _count(circuit: stim.Circuit, trial: Trial) -> None:
    """Atoms are lost and left at their rates, and a lost one reads a fair bit of its own."""
    sampler = ontiq_stim.compile_sampler(circuit, trial.seed, loss=True)
    table = sampler.faults(_COUNTED)
    counts = np.bincount(table.source, minlength=len(table.sources))
    for source, count in zip(table.sources, counts, strict=True):
        if source.instruction == "I_ERROR" and len(source.offset) == 1:
            item = circuit[source.offset[0]]
            sites, (rate,) = len(item.targets_copy()), item.gate_args_copy() or [1]
            sites = {"loss": sites, "reload": sites, "correlated_loss": sites // 2}.get(item.tag, 1)
            rate = 1 - rate if item.tag == "reload" else rate
            expect_rates(count, sites * _COUNTED, rate, trial, f"{item} has a fault".format)
    records, heralds = sampler.sample(_COUNTED, return_heralds=True)
    for lag in (0, 1):
        bits = (records ^ np.roll(records, 1, axis=1) * bool(lag)) & heralds
        name = (
            f"record {{}} of a lost atom {'differs from the one before' if lag else 'is 1'}".format
        )
        expect_rates(bits.sum(axis=0), heralds.sum(axis=0), 0.5, trial, name)
