from random import Random

import pytest
import stim

from ontiq_fuzz._circuits import FEATURES, features_of, is_valid, lines_of, restricted
from ontiq_fuzz._generate import Scope, short_case

CIRCUITS = [short_case(Random(seed), 0, Scope(4)).circuit for seed in range(150)]


def features_in(circuit):
    return {feature for line in lines_of(circuit) for feature in features_of(line)}


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_is_generated_and_can_be_left_out(feature):
    having = [circuit for circuit in CIRCUITS if feature in features_in(circuit)]
    assert having
    for circuit in having[:8]:
        plain = restricted(circuit, [feature])
        assert feature not in features_in(plain) and is_valid(lines_of(plain))


def test_the_tag_of_a_loop_is_left_out_too():
    assert "[" not in str(restricted(stim.Circuit("REPEAT[a] 2 {\nM 0\n}"), ["tags"]))


def test_a_lone_else_can_be_left_out():
    chain = "E(0.5) X0\nELSE_CORRELATED_ERROR(0.5) X1\nH 0\n"
    circuit = stim.Circuit(f"{chain}ELSE_CORRELATED_ERROR(0.5) X2")
    assert restricted(circuit, ["lone_else"]) == stim.Circuit(chain)
