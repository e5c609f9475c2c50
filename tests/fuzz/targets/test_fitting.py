"""Gate sets, slow targets, refusals and small findings, each on a planted target."""

import time
from dataclasses import replace

import numpy as np
import pytest
import stim

import ontiq_fuzz
from ontiq_fuzz._campaign import Campaign
from ontiq_fuzz._checks import CHECKS, plans_for
from ontiq_fuzz._circuits import Case, Difference
from ontiq_fuzz._generate import Scope
from ontiq_fuzz._process import Hung
from ontiq_fuzz._shrink import size_of
from ontiq_fuzz._targets import Engine, Target, Unanswered

GATES = ["H", "S", "CX", "M"]
SMALL = {"seed": 1, "shots": 1024, "max_qubits": 4, "max_operations": 100}


def right(circuit, shots):
    return circuit.compile_sampler(seed=99).sample(shots)


def here(function):
    """A lambda runs in this process, which saves starting another."""
    return lambda circuit, shots: function(circuit, shots)


def having(names, error):
    def sample(circuit, shots):
        if lacking := {item.name for item in circuit} - {*names}:
            raise error(f"no {min(lacking)}")
        return right(circuit, shots)

    return sample


def test_a_target_gets_only_its_gates_one_at_a_time():
    seen = set()

    def sample(circuit, shots):
        seen.update((item.name, len(item.targets_copy()), item.tag) for item in circuit)
        return right(circuit, shots)

    report = ontiq_fuzz.run(circuits=20, target=sample, gates=["h", "S", "CNOT", "MZ"], **SMALL)
    assert report and report.deterministic > report.random > 0
    assert seen == {("H", 1, ""), ("S", 1, ""), ("CX", 2, ""), ("M", 1, "")}


def test_a_slow_target_gets_fewer_shots_and_shorter_cases(monkeypatch):
    clock, calls = [0.0], []

    def slow(circuit, shots):
        calls.append(2e-4 * shots * len(circuit))
        clock[0] += calls[-1]
        return right(circuit, shots)

    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    report = ontiq_fuzz.run(circuits=25, seed=1, target=slow, gates=GATES)
    assert report and max(calls) < 3.5
    assert report.fitted == {"max_qubits": 16, "max_operations": 128}
    assert max(report.biases) <= 2048 and 0.1 < report.detectable_bias < 0.3
    assert "--max_operations 128" in str(report) and "bias in a fair bit" in str(report)


@pytest.mark.parametrize(("each", "hangs"), [(0.02, False), (0.0, True)])
def test_one_shot_tells_slow_from_hung(each, hangs):
    class Planted(Target):
        def _answer(self, case, shots, seed, seconds):
            if shots > 1 and (hangs or shots * each > seconds):
                raise Hung("hung")
            time.sleep(each)
            return right(case.circuit, shots)

    # The long limit keeps a hiccup of the machine from making one shot look slow.
    case, target = Case(stim.Circuit("M 0")), Planted(timeout=500 if hangs else 1)
    with pytest.raises(Difference if hangs else Unanswered):
        replace(target, deadline=time.time() + 1000).sample(case, 100, 0)
    if not hangs:  # With no deadline there is time to wait.
        assert len(target.sample(case, 100, 0)) == 100


def test_the_deadline_ends_a_call_and_that_is_no_pass(program):
    command, start = program("import time; time.sleep(60)", "{shots}"), time.monotonic()
    report = ontiq_fuzz.run(seconds=0.5, target_command=command)
    assert time.monotonic() - start < 8
    assert not report and not report.failures and "the time was up" in str(report)


def test_a_call_that_is_overdue_at_the_deadline_is_not_passed_over_in_silence():
    class Planted(Target):
        def _answer(self, case, shots, seed, seconds):
            raise Hung("hung")

    with pytest.raises(Unanswered, match="had not answered in 5 s"):
        Planted(deadline=time.time() + 5.4).sample(Case(stim.Circuit("M 0")), 100, 0)


def test_not_implemented_is_a_refusal_without_the_flag():
    target = having([*GATES, "R", "MPP"], NotImplementedError)
    report = ontiq_fuzz.run(circuits=12, target=target, **SMALL)
    assert report and report.circuits == 12
    assert "left out MY: it raised NotImplementedError: no MY" in str(report)


def test_refusing_every_entangling_gate_is_no_pass():
    target = having("HM", AssertionError)
    report = ontiq_fuzz.run(circuits=12, target=target, skip_unsupported=True, **SMALL)
    assert not report and not report.failures and "every entangling gate" in str(report)
    assert report.reasons["CX"] == "raised AssertionError: no CX"
    assert 'failures="1"' in report.to_junit()


def test_refusing_most_cases_is_no_pass():
    def sample(circuit, shots):
        if shots > 4:
            raise NotImplementedError("one at a time")
        return right(circuit, shots)

    report = ontiq_fuzz.run(circuits=5, target=sample, gates=GATES, **SMALL)
    assert not report and "skipped 5 cases: it raised NotImplementedError: one" in str(report)


def test_an_exception_comes_with_its_traceback_as_text():
    def sample(circuit, shots):
        raise KeyError("\x1b[2J") from OSError("\x1b[2J")

    text = str(ontiq_fuzz.check("M 0", target=sample, seed=1))
    assert "in sample\n" in text and "raise KeyError(" in text and "\x1b" not in text


def stuck_past_64(circuit, shots):
    records = right(circuit, shots)
    records[:, 64:] = 0
    return records


def stuck_after_512_coins(circuit, shots):
    records = right(circuit, shots)
    records[:, np.flatnonzero((records != records[0]).any(axis=0))[512:]] = 0
    return records


@pytest.mark.parametrize(
    ("target", "count"), [(stuck_past_64, 65), (stuck_after_512_coins, 513)], ids=["64", "512"]
)
def test_stuck_bits_are_found_soon_and_folded(target, count):
    options = {"gates": GATES, "seed": 1, "shots": 128, "max_qubits": 70, "max_operations": 2000}
    (failure,) = ontiq_fuzz.run(circuits=25, target=here(target), **options).failures
    assert size_of(failure.case) <= 4 and failure.case.circuit.num_measurements == count
    assert failure.cause == "wrong results: many_measurements"


def test_the_first_cases_are_small_and_wide_ones_end_with_many_ones():
    target = type("Planted", (Target,), {"_answer": None})()
    campaign = Campaign(target, 1, scope=Scope(130, with_initial=False), plans=plans_for(target))
    cases = [campaign.trial(index)[1].case for index in range(30)]
    assert max(case.operations for case in cases[:4]) <= 20
    ends = [right(case.circuit, 8)[:, -60:] for case in cases if case.num_qubits > 64]
    assert len(ends) >= 3 and np.median([end.mean() for end in ends]) > 0.35


def test_only_does_not_change_which_case_is_which():
    whole = Campaign(Engine(), 1, scope=Scope(8))
    part = replace(whole, only=[CHECKS["traces"]])
    indices = part.indices(0)
    for index in [next(indices) for _ in range(3)]:
        (plan, trial), (_, same) = part.trial(index), whole.trial(index)
        assert [check.name for check in plan.checks] == ["traces"]
        assert (trial.case.circuit, trial.seed) == (same.case.circuit, same.seed)


def test_tiny_rates_are_one_cause_and_can_be_left_out():
    def sample(circuit, shots):
        rates = (rate for item in circuit.flattened() for rate in item.gate_args_copy())
        if any(0 < rate < 1e-300 for rate in rates):
            raise OverflowError
        return right(circuit, shots)

    options = {"circuits": 40, "target": sample, **SMALL}
    report = ontiq_fuzz.run(keep_going=True, **options)
    assert [failure.cause for failure in report.failures] == ["raised OverflowError: tiny_rates"]
    assert ontiq_fuzz.run(without=["tiny_rates"], **options)


@pytest.mark.parametrize("fault", ["none", "copied early", "stuck late", "impossible late"])
def test_few_shots_still_check_a_long_record(fault):
    def sample(circuit, shots):
        records = right(circuit, shots)
        if circuit.num_measurements == 301 and fault != "none":
            column = {"copied early": 3, "stuck late": 250, "impossible late": 300}[fault]
            records[:, column] = records[:, 0] * (fault != "stuck late")
        return records

    trial = Campaign(Engine(), 1).trial(0)[1]
    circuit = stim.Circuit("REPEAT 300 {\nH 0\nM 0\n}\nM 0")
    trial = replace(trial, case=Case(circuit), most_shots=96)
    target = type("Planted", (Target,), {"_answer": lambda _, c, n, *__: sample(c.circuit, n)})()
    if fault == "none":
        CHECKS["exact samples"].run(target, trial)
        assert (trial.random, trial.deterministic) == (300, 1)
    else:
        with pytest.raises(Difference):
            CHECKS["exact samples"].run(target, trial)
