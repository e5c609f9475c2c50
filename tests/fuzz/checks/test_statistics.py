from collections import Counter
from functools import partial
from random import Random

import numpy as np
import stim

from ontiq_fuzz._campaign import Campaign
from ontiq_fuzz._checks import Trial
from ontiq_fuzz._checks.significance import compare_samples
from ontiq_fuzz._circuits import Case, Difference
from ontiq_fuzz._generate import Scope, short_case
from ontiq_fuzz._targets import Engine


def test_stim_against_stim_alarms_no_more_often_than_claimed():
    alpha, alarms, cases = 0.2, Counter(), 300
    for seed in range(cases):
        circuit = short_case(Random(seed), 0, Scope(8), noisy=True).prepared + stim.Circuit("M 0")
        first, second = (circuit.compile_sampler(seed=2 * seed + i).sample(2048) for i in range(2))
        try:
            compare_samples(first, second, Trial(Case(circuit), seed, alpha, 2048), [])
        except Difference:
            alarms[seed] += 1
    assert 0 < len(alarms) <= alpha * cases


def test_the_stated_bias_is_detected():
    rng, trial = np.random.default_rng(0), partial(Trial, Case(stim.Circuit()), 0, 1e-9, 0)
    fair = rng.random((65536, 1)) < 0.5
    bias, caught = compare_samples(fair, fair, trial(), []), 0
    for _ in range(100):
        try:
            compare_samples(*(rng.random((65536, 1)) < p for p in (0.5 + bias, 0.5)), trial(), [])
        except Difference:
            caught += 1
    assert bias < 0.03 and caught >= 96


def test_the_shares_of_the_budget_sum_to_less_than_it():
    campaign, trial = Campaign(Engine(), 0, alpha=0.5), Trial(Case(stim.Circuit()), 0, 0.5, 0)
    assert 0.49 < sum(map(campaign.share, range(10_000))) < 0.5
    assert 0.49 < sum(7 * trial.threshold(7) for _ in range(10_000)) < 0.5
