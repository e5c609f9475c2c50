"""Without noise, the possible records form an affine set, which is compared with Stim's exactly."""

from fractions import Fraction
from itertools import pairwise
from typing import NoReturn

import numpy as np

import ontiq_stim
from ontiq import Distribution
from ontiq._native import Bits

from ..._circuits import BASES, Difference, alone, unrolled
from ..._oracles import SPARE_SHOTS, AffineSet, numbers_of
from ..._targets import FEWEST_SHOTS, Engine, Target
from ..trial import Trial, expect_equal


def _compare(ours: AffineSet, trial: Trial, what: str) -> None:
    if (index := ours.first_unlike(trial.support)) is not None:
        _differ(index, ours.describe(index), trial, what)


def _differ(index: int, found: object, trial: Trial, what: str) -> NoReturn:
    expected = trial.support.describe(index)
    raise Difference(f"without noise, m{index} is {found} in {what}, but {expected} in Stim")


def _compare_few(records: Bits, trial: Trial) -> None:
    """Too few to span the set: each lies in it, they span its start, and no fair bit is stuck."""
    support = trial.support
    start = support.random[len(records) - SPARE_SHOTS]
    ours = AffineSet.of_samples(records[:, :start])
    for index in range(start):
        if ours.relations.get(index) != support.relations.get(index):
            _differ(index, ours.describe(index), trial, "the samples")
    for row, number in zip(records, numbers_of(records), strict=True):
        if (impossible := support.first_impossible(number)) is not None:
            _differ(impossible, int(row[impossible]), trial, "a sample")
    for index in support.random:
        if (records[:, index] == records[0, index]).all():
            _differ(index, int(records[0, index]), trial, "the samples")


def exact_formulas(subject: Engine, trial: Trial) -> None:
    """The formulas give just the records that Stim can."""
    formulas = subject.formulas(trial.case.noiseless)
    expect_equal(len(formulas), trial.support.width, "the number of formulas")
    _compare(AffineSet.of_formulas(formulas), trial, "the formulas")


def exact_distribution(subject: Engine, trial: Trial) -> None:
    """What a distribution says of each measurement and of whole records."""
    case, support, rng = trial.case, trial.support, trial.rng("distribution")
    ours = ontiq_stim.distribution(case.circuit, initial=case.initial, without_noise=True)
    relations = support.relations.items()
    expect_equal(ours.random, support.random, "the random measurements")
    expect_equal(
        ours.certain, {i: bit for i, (bit, earlier) in relations if not earlier}, "certain"
    )
    expect_equal(ours.dependent, {i: rule for i, rule in relations if rule[1]}, "dependent")
    record = support.origin
    for flip in (0, 1 << rng.randrange(support.width + 1) >> 1):
        for vector in support.basis.values():
            record ^= vector * rng.randrange(2)
        possible = support.first_impossible(record ^ flip) is None
        bits = f"{record ^ flip | 1 << support.width:b}"[1:]
        chance = ours.probability(bits if rng.randrange(2) else map(int, bits))
        expect_equal(chance, Fraction(possible, 1 << len(support.basis)), "a record's probability")
    _expect_printed(ours, support)
    sampler = ontiq_stim.compile_sampler(case.noiseless.circuit, trial.seed, initial=case.initial)
    replay = sampler.replay(rng.getrandbits(20))
    foreseen = [(bit + replay.coins[list(coins)].sum()) % 2 for bit, coins in ours.formulas]
    expect_equal(foreseen, replay.measurements.tolist(), "the formulas, on a replay's coins")


def _expect_printed(ours: Distribution, support: AffineSet) -> None:
    lines = [f"measurements: {support.width}, random bits: {len(support.basis)}"]
    for index, (constant, coins) in enumerate(ours.formulas):
        names = ["rst"[coin] if coin < 3 else f"r{coin}" for coin in coins]
        kind = "random"
        if index in support.relations:
            bit, earlier = support.relations[index]
            sum_of = "+".join(["1"] * bit + [f"m{one}" for one in earlier])
            kind = f"fixed: {sum_of}" if earlier else "certain"
        lines.append(f"m{index} = {'+'.join(['1'] * constant + names) or 0}  ({kind})")
    expect_equal(str(ours), "\n".join(lines), "the printed distribution")


def exact_samples(subject: Engine | Target, trial: Trial) -> None:
    """The sampler's records span what Stim's do."""
    rank = len(trial.support.basis)
    shots = rank + SPARE_SHOTS
    if isinstance(subject, Target):
        shots = min(shots, max(FEWEST_SHOTS, trial.most_shots))
    records = subject.sample(trial.case.noiseless, shots, trial.seed)
    expect_equal(records.shape[1], trial.support.width, "the number of measurements")
    if shots < rank + SPARE_SHOTS:
        _compare_few(records, trial)
    else:
        _compare(AffineSet.of_samples(records), trial, "the samples")
    if isinstance(subject, Target):  # It has no runs of one state to count its outcomes.
        trial.random += rank
        trial.deterministic += trial.support.width - rank


def layers(subject: Engine, trial: Trial) -> None:
    """Measuring many qubits in one instruction leaves the ontic state that one at a time does."""
    case = trial.case.noiseless
    whole, apart = (ontiq_stim.OnticSimulator(trial.seed) for _ in range(2))
    whole.do(case.prepared)
    for _, instruction in unrolled(case.prepared):
        if instruction.name not in (*BASES, "MPP"):
            apart.do(instruction)
            continue
        for group in instruction.target_groups():
            apart.do(alone(instruction.name, group))
    for simulator in (whole, apart):
        simulator.set_num_qubits(case.num_qubits)
    found, expected = (np.array(one.current_measurement_record()) for one in (whole, apart))
    expect_equal(found, expected, "the record, against one measurement at a time")
    unread = whole.copy(seed=1)
    expect_equal(whole.state == apart.state, True, "the state is that of one measurement at a time")
    expect_equal(whole.copy(seed=1).state == unread.state, True, "reading it changes no later copy")
    sampler = ontiq_stim.compile_sampler(case.circuit, trial.seed, initial=case.initial)
    expect_equal(sampler.sample(1)[0], sampler.replay(0).measurements, "shot 0, against its replay")


def exact_runs(subject: Engine, trial: Trial) -> None:
    """Whole runs of one state give records that Stim can: in one call, in pieces, and replayed."""
    case, support, rng = trial.case.noiseless, trial.support, trial.rng("runs")
    circuit, records = case.circuit, {}
    for count in (0, rng.randint(1, 6)):
        simulator = subject.stepper(case, rng.getrandbits(64))
        cuts = sorted(rng.randint(0, len(circuit)) for _ in range(count))
        for start, stop in pairwise([0, *cuts, len(circuit)]):
            simulator.do(circuit[start:stop])
        name = f"a run cut before instructions {cuts}" if cuts else "a run"
        records[name] = simulator.current_measurement_record()
    sampler = ontiq_stim.compile_sampler(circuit, trial.seed, initial=case.initial)
    records["a replay"] = sampler.replay(rng.getrandbits(20)).measurements.tolist()
    for name, record in records.items():
        expect_equal(len(record), support.width, f"the number of measurements in {name}")
        (number,) = numbers_of(np.frombuffer(bytes(record), np.bool_)[None])
        if (index := support.first_impossible(number)) is not None:
            _differ(index, int(record[index]), trial, name)
        trial.random += len(support.basis)
        trial.deterministic += support.width - len(support.basis)
