"""Stim's tableau, the forms of an argument, and what errors say of them."""

import inspect
import pickle
import pydoc

import numpy as np
import pytest
import stim

import ontiq_stim
from ontiq import OnticState
from ontiq_stim import OnticEnsemble, OnticSimulator

CODE = stim.Circuit.generated("repetition_code:memory", distance=150, rounds=3)


@pytest.mark.parametrize(
    "circuit",
    [
        "H 1\nMX 1",
        "R 0 1",
        "Z 0\nS 0\nR 0",
        "H 0\nS 0\nZ 0\nMRY 0\nX 0\nRY 0",
        "H 0\nCX 0 1\nMPP Y0*Y1 !X0*X1\nCY rec[-1] 0\nSPP X2*Z3\nY_ERROR(1) 1\nMZZ 0 1",
        pytest.param(f"X 0 4\n{CODE}", id="a repetition code"),
    ],
)
def test_the_tableau_is_stims_while_no_outcome_is_random(circuit):
    theirs = stim.TableauSimulator()
    theirs.do(stim.Circuit(circuit))
    for seed in range(8):
        ours = OnticSimulator(seed)
        ours.do(circuit)
        assert ours.state.measurement_context  # Reading the model's basis does not move it.
        for twin in (ours, ours.copy(), pickle.loads(pickle.dumps(ours))):
            assert twin.current_inverse_tableau() == theirs.current_inverse_tableau()


@pytest.mark.parametrize("circuit", ["H 0\nI 3", "H 0\nX 2\nCX 2 1 1 3\nCZ 0 3\nS 2"])
def test_the_tableau_is_stims_after_dropping_qubits(circuit):
    for seed in range(8):
        ours, theirs = OnticSimulator(seed), stim.TableauSimulator()
        for simulator in (ours, theirs):
            simulator.do(stim.Circuit(circuit))
            simulator.set_num_qubits(2)
            simulator.h(4)
        assert ours.current_inverse_tableau() == theirs.current_inverse_tableau()


def test_the_hidden_state_is_still_disturbed():
    simulator = OnticSimulator(1)
    assert {(simulator.measure(0), simulator.value("X0")) for _ in range(30)} == {(0, 0), (0, 1)}


class Pauli:
    __module__ = "qiskit.quantum_info"

    def to_label(self):
        return "-IZX"


@pytest.mark.parametrize("kind", [Pauli, type("Mine", (Pauli,), {})])
def test_qiskits_pauli_is_reversed_everywhere(kind):
    simulator, ensemble = OnticSimulator(), OnticEnsemble(1)
    for one in (simulator, ensemble):
        one.do(kind())
        one.do("H 0")
    assert simulator.peek_observable_expectation(kind()) == 1
    assert ensemble.peek_observable_expectation(kind()).tolist() == [1]
    state = ontiq_stim.from_stabilizers([kind()], allow_underconstrained=True)
    assert state.measurement_context[0] == "-XZI" and state.is_deterministic(kind())


@pytest.mark.parametrize("qubit", [1, 500])
def test_an_array_with_no_axes_is_a_qubit(qubit):
    simulator = OnticSimulator()
    simulator.x(np.array(qubit))
    simulator.postselect_z(np.array(qubit), desired_value=True)
    assert simulator.measure_many(np.array(qubit), np.array(qubit + 500)) == [True, False]


@pytest.mark.parametrize("mask", [[False, True], (True,), np.array([False, True]), [[0], [True]]])
def test_a_mask_is_no_list_of_targets(mask):
    with pytest.raises(TypeError, match="flatnonzero"):
        OnticSimulator().x(mask)


def foreign(name, package="deltakit_stim"):
    return type(name, (), {"__module__": f"{package}._inner", "__str__": lambda self: "+Z"})()


@pytest.mark.parametrize(
    ("call", "name", "way"),
    [
        (ontiq_stim.compile_sampler, "Circuit", "stim.Circuit(str(circuit))"),
        (OnticSimulator().do, "Circuit", "stim.Circuit(str(circuit))"),
        (OnticEnsemble(1).do, "Circuit", "stim.Circuit(str(circuit))"),
        (OnticState(1).value, "PauliString", "stim.PauliString(str(pauli))"),
        (OnticSimulator().do_pauli_string, "PauliString", "stim.PauliString(str(pauli))"),
        (lambda one: ontiq_stim.from_stabilizers([one]), "PauliString", "stim.PauliString("),
        (ontiq_stim.from_tableau, "Tableau", "to_tableau()"),
    ],
)
def test_a_foreign_object_is_named_with_the_way_across(call, name, way):
    with pytest.raises(TypeError, match=f"not deltakit_stim.{name}; try") as caught:
        call(foreign(name))
    assert way in str(caught.value)


def test_signs_as_the_values_of_a_dict_are_not_dropped():
    with pytest.raises(TypeError, match="not dict"):
        ontiq_stim.from_stabilizers({"Z": -1})


def test_a_subclass_is_not_read_as_it_prints():
    class Shy(stim.Circuit):
        def __str__(self):
            return "a circuit ["

    simulator = OnticSimulator()
    simulator.do(Shy("X 0\nM 0"))
    assert simulator.current_measurement_record() == [True]
    assert ontiq_stim.compile_sampler(Shy("X 0\nM 0")).sample(1).all()


def test_each_method_has_its_own_name():
    for name, method in inspect.getmembers(OnticSimulator, inspect.isfunction):
        assert method.__qualname__ == f"OnticSimulator.{name}"
    with pytest.raises(TypeError, match=r"OnticSimulator\.x_error\(\) got an unexpected"):
        OnticSimulator().x_error(0, probability=0.1)
    assert "depolarize1(self" in pydoc.plaintext.document(OnticSimulator.depolarize1)
