from collections import Counter
from random import Random

import numpy as np
import stim

from ontiq_fuzz._case import Case, Difference
from ontiq_fuzz._checks import CHECKS, Trial, share_of_budget
from ontiq_fuzz._checks.statistics import compare_samples
from ontiq_fuzz._generate import random_case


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
