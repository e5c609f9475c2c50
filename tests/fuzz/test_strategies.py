from hypothesis import given

from ontiq_fuzz import strategies


@given(strategies.circuits(max_qubits=3, noisy=False, family="magic_square"))
def test_strategies_keep_to_their_arguments(circuit):
    assert circuit.num_qubits <= 3 and circuit.without_noise() == circuit
