import pickle

import numpy as np
import pytest
import stim

from ontiq_stim import OnticEnsemble, OnticSimulator

BRANCHED = "H 0\nCX 0 1\nM 0"


@pytest.mark.parametrize("pauli", ["I", "_", "X", "Y", "Z", 0, 1, 2, np.int8(3)])
@pytest.mark.parametrize("shots", [0, 1, 513])
def test_it_is_a_masked_gate_on_each_qubit_and_splits_no_path(pauli, shots):
    ensemble = OnticEnsemble(shots, seed=1)
    ensemble.do("H 2\nS 1", where=ensemble.do(BRANCHED)[:, 0])
    twin, paths = pickle.loads(pickle.dumps(ensemble)), ensemble.num_paths
    mask = (np.random.default_rng(1).random((shots, 70)) < 0.5).T
    ensemble.broadcast_pauli_errors(pauli=pauli, mask=mask)
    letter = pauli.replace("_", "I") if isinstance(pauli, str) else "IXYZ"[pauli]
    for qubit, row in enumerate(mask):
        twin.do(f"{letter} {qubit}", where=row)
    assert ensemble.num_paths == paths and ensemble.num_qubits == 70
    for observable in (f"{letter}{qubit}" for letter in "XZ" for qubit in range(70)):
        assert np.array_equal(ensemble.value(observable), twin.value(observable))


@pytest.mark.parametrize("p", [0, 0.01, 0.5, 0.9])
def test_with_a_probability_each_error_is_tossed_anew(p):
    ensemble, mask = OnticEnsemble(100_000, seed=2), np.ones((3, 100_000), bool)
    mask[1] = False
    for _ in range(2):
        ensemble.broadcast_pauli_errors(pauli="X", mask=mask, p=p)
    flips, odd = ensemble.do("M 0 1 2"), 2 * p * (1 - p)
    assert not flips[:, 1].any()
    found = flips[:, 0].mean(), flips[:, 2].mean(), (flips[:, 0] & flips[:, 2]).mean()
    assert found == pytest.approx((odd, odd, odd**2), abs=0.015 * odd**0.5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pauli": 4}, "pauli must be"),
        ({"pauli": True}, "pauli must be"),
        ({"pauli": 1.0}, "pauli must be"),
        ({"p": float("nan")}, "p must be"),
        ({"mask": np.ones(4, bool)}, "a row for each qubit"),
        ({"mask": np.ones((4, 3), bool)}, "each of the 4 shots"),
        ({"mask": np.ones((1, 4), int)}, "booleans"),
        ({"mask": np.ones((70_000, 4), bool)}, "limit on qubits"),
    ],
)
def test_a_bad_call_changes_nothing(change, message):
    ensemble = OnticEnsemble(4)
    with pytest.raises((ValueError, TypeError), match=message):
        ensemble.broadcast_pauli_errors(**{"pauli": "X", "mask": np.ones((2, 4), bool), **change})
    assert ensemble.num_qubits == 0


@pytest.mark.parametrize("size", [0, 1, 3, 4, 5, 63, 64, 65, 300])
def test_a_simulator_takes_any_pauli_as_a_gate(size):
    rng = np.random.default_rng(size)
    ours, theirs = OnticSimulator(seed=1), stim.TableauSimulator()
    for step in range(4):
        pauli = stim.PauliString(rng.integers(4, size=size).tolist()) * 1j**step
        for simulator in (ours, theirs):
            simulator.do(pauli)
            simulator.measure(0)
            simulator.h(1)
        assert ours.current_inverse_tableau() == theirs.current_inverse_tableau()
        assert ours.canonical_stabilizers() == theirs.canonical_stabilizers()
