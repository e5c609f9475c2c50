import inspect

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

from helpers import seeded_tableau
from ontiq import GATES
from ontiq_fuzz import strategies
from ontiq_stim import OnticSimulator, to_tableau
from workloads import surface_code

METHODS = [name for name in dir(stim.TableauSimulator) if not name.startswith("_")]
GATE_METHODS = [
    (name.lower(), gate.num_qubits)
    for gate in GATES
    for name in (gate.name, *gate.aliases)
    if name.lower() in METHODS
]
QUBITS = st.sampled_from([0, 1, 2, 3, 4, 64])
PAULIS = st.integers(1, 6).flatmap(strategies.pauli_strings)


def test_it_has_stims_methods_and_their_arguments():
    stub = inspect.getfile(stim).replace(".py", ".pyi")
    with open(stub, encoding="utf-8") as file:
        text = file.read().split("class TableauSimulator:")[1].split("\nclass ")[0]
    for name in set(METHODS) - {"num_qubits"}:
        header = text.split(f"def {name}(")[1].split('"""')[0]
        theirs = [line.strip().split(":")[0].strip(",*") for line in header.split("\n")[1:-2]]
        ours = list(inspect.signature(getattr(OnticSimulator, name)).parameters)
        assert ours == [argument for argument in theirs if argument], name


class Pair:
    """Makes each call on both simulators. Stim is postselected to our random outcomes."""

    def __init__(self, seed, draw):
        self.ours, self.theirs = OnticSimulator(seed=seed), stim.TableauSimulator(seed=seed)
        self.draw = draw

    def both(self, name, *args, **options):
        results = []
        for simulator in (self.ours, self.theirs):
            try:
                results.append(getattr(simulator, name)(*args, **options))
            except ValueError:
                results.append(ValueError)
        assert results[0] == results[1] and type(results[0]) is type(results[1]), name

    def steer(self, pauli):
        value = self.ours.value(pauli)
        self.theirs.postselect_observable(stim.PauliString(pauli), desired_value=bool(value))

    def distinct(self, count):
        return self.draw(st.lists(QUBITS, min_size=count, max_size=count, unique=True))

    def gate(self):
        name, arity = self.draw(st.sampled_from(GATE_METHODS))
        self.both(name, *self.distinct(arity), *self.distinct(arity))

    def measure(self):
        qubit, name = self.draw(QUBITS), self.draw(st.sampled_from(["measure", "measure_many"]))
        self.steer(f"Z{qubit}")
        self.both(name, qubit)

    def measure_observable(self):
        pauli = self.draw(PAULIS)
        self.steer(pauli)
        self.both("measure_observable", pauli, flip_probability=self.draw(st.integers(0, 1)))

    def reset(self):
        qubit, basis = self.draw(QUBITS), self.draw(st.sampled_from(["", "_x", "_y", "_z"]))
        self.steer(f"{basis[1:].upper() or 'Z'}{qubit}")
        self.both(f"reset{basis}", qubit)

    def peek(self):
        self.both(f"peek_{self.draw(st.sampled_from(['x', 'y', 'z', 'bloch']))}", self.draw(QUBITS))
        self.both("peek_observable_expectation", self.draw(PAULIS))

    def postselect(self):
        value = {"desired_value": self.draw(st.booleans())}
        self.both(f"postselect_{self.draw(st.sampled_from('xyz'))}", self.draw(QUBITS), **value)
        self.both("postselect_observable", self.draw(PAULIS), **value)

    def do(self):
        self.both("do", self.draw(PAULIS) * self.draw(st.sampled_from([1, 1j])))
        self.both("do_tableau", self.draw(strategies.tableaux(3)), self.distinct(3))
        self.both("do", stim.CircuitRepeatBlock(3, stim.Circuit("C_XYZ 0\nCX 0 2")))
        if self.ours.current_measurement_record():
            self.both("cy", stim.target_rec(-1), self.draw(QUBITS))

    def noise(self):
        name = self.draw(st.sampled_from(["x_error", "y_error", "z_error"]))
        self.both(name, self.draw(QUBITS), p=self.draw(st.integers(0, 1)))

    def prepare(self):
        tableau = self.draw(strategies.tableaux(3))
        if self.draw(st.booleans()):
            self.both("set_inverse_tableau", tableau)
        else:
            self.both("set_state_from_stabilizers", tableau.to_stabilizers())

    def copy(self):
        self.ours, self.theirs = self.ours.copy(seed=1), self.theirs.copy(seed=1)


MOVES = ["gate"] * 4 + [
    "measure",
    "measure_observable",
    "reset",
    "peek",
    "postselect",
    "do",
    "noise",
    "prepare",
    "copy",
]


@given(st.integers(0, 1000), st.lists(st.sampled_from(MOVES), min_size=8, max_size=30), st.data())
def test_the_same_calls_give_the_same_results(seed, moves, data):
    pair = Pair(seed, data.draw)
    for move in moves:
        getattr(pair, move)()
        assert pair.ours.num_qubits == pair.theirs.num_qubits
        pair.both("canonical_stabilizers")
        pair.both("current_measurement_record")
    shown = pair.ours.current_inverse_tableau().inverse()
    own = to_tableau(pair.ours.state)
    assert shown.to_stabilizers(canonicalize=True) == own.to_stabilizers(canonicalize=True)


@pytest.mark.parametrize("seed", range(8))
def test_kickback_swaps_the_two_states_that_could_result(seed):
    simulator = OnticSimulator(seed)
    simulator.set_inverse_tableau(seeded_tableau(4, seed))
    other, was_random = simulator.copy(), simulator.peek_z(1) == 0
    outcome, kickback = simulator.measure_kickback(1)
    assert (kickback is not None) == was_random
    if was_random:
        other.postselect_z(1, desired_value=not outcome)
        simulator.do(kickback)
    assert simulator.canonical_stabilizers() == other.canonical_stabilizers()


@pytest.mark.parametrize("n", [3, 66])
def test_discarded_qubits_are_measured(n):
    for seed in range(6):
        tableau = seeded_tableau(n, seed)
        ours, theirs = OnticSimulator(seed), stim.TableauSimulator()
        ours.set_inverse_tableau(tableau), theirs.set_inverse_tableau(tableau)
        theirs.postselect_z(n - 1, desired_value=bool(ours.value(f"Z{n - 1}")))
        ours.set_num_qubits(n - 1), theirs.set_num_qubits(n - 1)
        ours.state.check_invariants()
        assert ours.canonical_stabilizers() == theirs.canonical_stabilizers()
        ours.set_num_qubits(1)
        ours.state.check_invariants()


def test_state_vectors():
    ours, theirs = OnticSimulator(), stim.TableauSimulator()
    theirs.set_inverse_tableau(seeded_tableau(3, 1))
    ours.set_state_from_state_vector(theirs.state_vector(endian="big"), endian="big")
    assert np.allclose(ours.state_vector(), theirs.state_vector())


def test_copies_have_their_own_hidden_values_unless_the_rng_is_copied():
    simulator = OnticSimulator(seed=1)
    simulator.h(0)
    assert {simulator.copy(seed=seed).measure(0) for seed in range(20)} == {False, True}
    assert {simulator.copy(copy_rng=True).measure(0) for _ in range(20)} == {simulator.value("Z0")}


def test_postselection_leaves_the_other_hidden_values_fair():
    seen = set()
    for seed in range(40):
        simulator = OnticSimulator(seed)
        simulator.postselect_observable(stim.PauliString("XX"), desired_value=True)
        seen.add(tuple(simulator.value(pauli) for pauli in ("XX", "XI", "ZI")))
    assert seen == {(1, a, b) for a in (0, 1) for b in (0, 1)}


def test_teleportation_branches_on_outcomes():
    for seed in range(12):
        simulator = OnticSimulator(seed)
        simulator.h_yz(0)
        simulator.h(1)
        simulator.cnot(1, 200, 0, 1)
        simulator.h(0)
        z, x = simulator.measure_many(0, 1)
        simulator.x(*[200] * x)
        simulator.z(*[200] * z)
        assert simulator.peek_bloch(200) == stim.PauliString("+Y")


@pytest.mark.parametrize("later", [0, 1, 2, 5, 9])
def test_feedback_reaches_back_into_earlier_calls(later):
    simulator = OnticSimulator()
    simulator.do(stim.Circuit("MPAD 1 0 0 0 0"))
    simulator.do(stim.Circuit(f"MPAD {'0 ' * later}\nCX rec[-{5 + later}] 0 rec[-{4 + later}] 1"))
    assert simulator.measure_many(0, 1) == [True, False]


def test_noise_has_its_rate():
    simulator = OnticSimulator(seed=1)
    simulator.depolarize1(*range(3000), p=0.3)
    assert np.mean(simulator.measure_many(*range(3000))) == pytest.approx(0.2, abs=0.03)


def test_a_large_sparse_code_has_quiet_detectors():
    circuit, simulator = surface_code(29, 0, rounds=4), OnticSimulator(seed=1)
    simulator.do(circuit)
    record = np.array([simulator.current_measurement_record()])
    converter = circuit.compile_m2d_converter()
    assert (
        record.any() and not converter.convert(measurements=record, append_observables=True).any()
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda s: s.h(-1),
        lambda s: s.h(1 << 24),
        lambda s: s.cx(0, 0),
        lambda s: s.measure(-1),
        lambda s: s.reset(10**6),
        lambda s: s.x_error(0, p=2),
        lambda s: s.do_tableau(stim.Tableau(2), [0, 0]),
        lambda s: s.do(stim.Circuit("H 0\nCX rec[-1] 0")),
        lambda s: s.measure_observable(stim.PauliString("iX")),
    ],
)
def test_bad_calls_change_nothing(call):
    simulator = OnticSimulator()
    with pytest.raises(ValueError):
        call(simulator)
    assert simulator.num_qubits == 0
