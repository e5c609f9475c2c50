import json
import shlex
from collections import Counter
from functools import partial
from pathlib import Path
from random import Random
from xml.etree import ElementTree

import numpy as np
import pytest
import stim
from hypothesis import given

import ontiq_fuzz
from ontiq_fuzz import strategies
from ontiq_fuzz._affine import AffineSet
from ontiq_fuzz._case import Case, Difference, items_in
from ontiq_fuzz._checks import CHECKS, share_of_budget
from ontiq_fuzz._cli import main
from ontiq_fuzz._generate import random_case
from ontiq_fuzz._mutants import hunt
from ontiq_fuzz._shrink import shrink, size_of, text_of
from ontiq_fuzz._statistics import compare_samples
from ontiq_fuzz._trial import Trial

TARGETS = """
import stim

def right(circuit, shots):
    return circuit.compile_sampler(seed=99).sample(shots)

def wrong(circuit, shots):
    return right(stim.Circuit(str(circuit).replace("MY ", "MX ")), shots)

def misshapen(circuit, shots):
    return right(circuit, shots)[1:]
"""


@pytest.fixture
def fuzz(cli, monkeypatch):
    Path("my_targets.py").write_text(TARGETS)
    monkeypatch.syspath_prepend(Path.cwd())
    return partial(cli, main=main)


def test_generation_covers_every_instruction_and_crosses_the_word_edges():
    cases = [random_case(Random(seed)) for seed in range(400)]
    assert {item.name for case in cases for item in items_in(case.circuit)} == set(stim.gate_data())
    assert {63, 65, 127, 129, 513} <= {case.num_qubits for case in cases}
    assert any(case.initial for case in cases)


@given(strategies.circuits(max_qubits=3, noisy=False, family="magic_square"))
def test_strategies_keep_to_their_arguments(circuit):
    assert circuit.num_qubits <= 3 and circuit.without_noise() == circuit


def test_a_campaign_is_the_same_on_any_number_of_workers(fuzz):
    reports = [
        json.loads(fuzz("run", "--circuits=8", "--seed=2", "--json", f"--workers={count}")[1])
        for count in (1, 2)
    ]
    assert reports[0]["ok"] and reports[0]["deterministic"] and reports[0]["random"]
    assert {**reports[0], "seconds": 0} == {**reports[1], "seconds": 0}


def test_every_mutant_is_caught_and_every_check_catches_one():
    failures = [report.failures[0] for _, report in hunt(0, 200)]
    assert len(failures) >= 15 and not any("raised" in failure.message for failure in failures)
    assert {failure.check for failure in failures} == {check.name for check in CHECKS}
    assert np.median([size_of(failure.case) for failure in failures]) <= 6


def test_a_mutant_that_escapes_fails_the_command(fuzz):
    code, out, _ = fuzz("mutants", "--circuits=1")
    assert code == 1 and b"NOT CAUGHT" in out


def test_a_difference_is_shrunk_saved_reported_and_reproduced(fuzz):
    flags = ["--target=my_targets:wrong", "--json=r.json", "--junit=r.xml", "--shots=1024"]
    code, out, _ = fuzz("run", "--circuits=200", "--seed=1", *flags)
    (failure,) = json.loads(Path("r.json").read_text())["failures"]
    assert code == 1 and failure["command"] in out.decode()
    assert ElementTree.parse("r.xml").find("testcase/failure") is not None
    (saved,) = Path("ontiq-fuzz-failures").iterdir()
    assert len(stim.Circuit.from_file(saved)) <= 3 and "MY" in saved.read_text()
    assert fuzz(*shlex.split(failure["command"])[1:])[0] == 1
    assert fuzz("check", saved, "--seed=1")[0] == 0


def test_targets(fuzz):
    flags = ["run", "--circuits=25", "--seed=1", "--shots=1024"]
    assert fuzz(*flags, "--target=my_targets:right")[0] == 0
    assert fuzz(*flags, "--target=my_targets:wrong", "--without", "MY")[0] == 0
    code, out, _ = fuzz(*flags, "--target=my_targets:misshapen")
    assert code == 1 and b"expected bits of shape" in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("run --target=absent:f", "cannot load target"),
        ("run --target=my_targets", "module:callable"),
        ("run --alpha=2", "alpha must be"),
        ("run --seconds=nan", "seconds must be"),
        ("run --workers=0", "workers must be"),
        ("run --without T", "no instruction 'T'"),
        ("run --json=no/folder", "No such file"),
        ("check missing.stim", "No such file"),
        ("check bad", "bad, line 2"),
        ("check wide", "limit on qubit numbers"),
        ("check wide --json=wide", "named twice"),
        ("check --json first.stim second.stim", "would replace first.stim"),
    ],
)
def test_misuse_exits_2(fuzz, flags, message):
    code, _, err = fuzz(*flags.split(), bad="H 0\nT 0", wide="H 16000000")
    assert code == 2 and message in err


def test_stim_against_stim_alarms_no_more_often_than_claimed():
    alpha, alarms, cases = 0.2, Counter(), 300
    for seed in range(cases):
        circuit = random_case(Random(seed), max_qubits=8, noisy=True).prepared + stim.Circuit("M 0")
        first, second = (circuit.compile_sampler(seed=2 * seed + i).sample(2048) for i in range(2))
        try:
            compare_samples(first, second, Trial(Case(circuit), seed, alpha, 2048), [])
        except Difference:
            alarms[seed] += 1
    assert 0 < len(alarms) <= alpha * cases


def test_the_stated_bias_is_detected():
    rng, trial = np.random.default_rng(0), Trial(Case(stim.Circuit()), 0, 1e-9, 0)
    fair = rng.random((65536, 1)) < 0.5
    bias, caught = compare_samples(fair, fair, trial, []), 0
    for _ in range(100):
        try:
            compare_samples(*(rng.random((65536, 1)) < p for p in (0.5 + bias, 0.5)), trial, [])
        except Difference:
            caught += 1
    assert bias < 0.03 and caught >= 96


def test_the_shares_of_the_budget_sum_to_less_than_it():
    statistical = sum("statistics" in check.name for check in CHECKS)
    assert 0.99 < statistical * sum(share_of_budget(1, index) for index in range(10_000)) < 1


def test_affine_sets_are_equal_just_when_their_points_are():
    rng, by_points = Random(0), {}
    for _ in range(400):
        origin, *directions = (rng.randrange(16) for _ in range(rng.randint(1, 4)))
        points = {origin}
        for direction in directions:
            points |= {point ^ direction for point in points}
        found = AffineSet.spanned(origin, directions)
        assert by_points.setdefault(frozenset(points), found) == found
    assert len({(s.origin, *sorted(s.basis.items())) for s in by_points.values()}) == len(by_points)


def test_shrinking_keeps_every_digit():
    circuit = stim.Circuit("H 5 6\nREPEAT 3 {\nX_ERROR[t](0.123456789) 7 8\nM 7\n}")
    small = shrink(Case(circuit), lambda case: "X_ERROR" in str(case.circuit)).circuit
    assert text_of(small) == "X_ERROR(0.123456789) 0"


def test_the_python_interface_needs_a_place_to_stop():
    with pytest.raises(ValueError, match="seconds or circuits"):
        ontiq_fuzz.run()
