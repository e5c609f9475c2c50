from random import Random

import stim

from ontiq_fuzz._circuits import items_in
from ontiq_fuzz._generate import Scope, short_case


def test_generation_covers_every_instruction_and_crosses_the_word_edges():
    cases = [short_case(Random(seed), 0, Scope()) for seed in range(400)]
    assert {item.name for case in cases for item in items_in(case.circuit)} == set(stim.gate_data())
    assert {63, 65, 127, 129, 513} <= {case.num_qubits for case in cases}
    assert any(case.initial for case in cases)
