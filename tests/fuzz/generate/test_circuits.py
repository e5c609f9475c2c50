from random import Random

import stim

from ontiq_fuzz._campaign import Campaign
from ontiq_fuzz._circuits import items_in, lines_of, lookback
from ontiq_fuzz._generate import Scope, short_case
from ontiq_fuzz._targets import Engine


def test_generation_covers_every_instruction_and_crosses_the_word_edges():
    cases = [short_case(Random(seed), 0, Scope()) for seed in range(400)]
    assert {item.name for case in cases for item in items_in(case.circuit)} == set(stim.gate_data())
    assert {63, 65, 127, 129, 513} <= {case.num_qubits for case in cases}
    assert any(case.initial for case in cases)


def test_two_rounds_of_a_campaign_reach_the_sizes():
    campaign = Campaign(Engine(), 1)
    count = sum(plan.turns for plan in campaign.plans)
    circuits = [campaign.trial(index)[1].case.circuit for index in range(2 * count)]
    lines = [line for circuit in circuits for line in lines_of(circuit)]
    assert max(circuit.num_qubits for circuit in circuits) > 4096
    assert max(circuit.num_measurements for circuit in circuits) > 1 << 18
    assert max(circuit.num_observables for circuit in circuits) > 512
    assert max(circuit.num_sweep_bits for circuit in circuits) > 64
    assert max(lookback(line.words) for line in lines) > 1 << 18
    assert any(0 < rate < 1e-6 for line in lines for rate in line.args)
    assert any("(" in line.tag for line in lines)
