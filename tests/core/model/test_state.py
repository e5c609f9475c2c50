import itertools
import pickle
import random
from pathlib import Path

import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

from helpers import WORD_EDGES, seeded_tableau
from ontiq import GATES, LimitError, OnticState
from ontiq_fuzz._oracles import LiteralModel, Pauli


def random_pauli(rng, model):
    """A Pauli of any weight; often a product of stabilizers, which is case B.ii."""
    n = len(model.m)
    if rng.random() < 0.35:
        product = Pauli(0, 0, 0)
        for element in rng.sample(model.m, rng.randint(0, min(n, 5))):
            product = model.add(product, element)
        return product.negated(rng.randrange(2)).text(n)
    support = set(rng.sample(range(n), rng.choice([1, min(n, 3), n])))
    return rng.choice("+-") + "".join(rng.choice("XYZ") if q in support else "I" for q in range(n))


@pytest.mark.parametrize("n", [*WORD_EDGES, 3, 5, 257])
def test_equals_the_literal_model_after_every_step(n):
    rng = random.Random(n)
    state = OnticState(n, seed=n)
    model = LiteralModel.parse(str(state))
    gates = [gate for gate in GATES if gate.num_qubits <= n]
    for _ in range(400 if n < 10 else 40):
        if rng.random() < 0.5:
            gate = rng.choice(gates)
            qubits = rng.sample(range(n), gate.num_qubits)
            state.apply(gate.name, *qubits)
            model.apply(gate.name, *qubits)
        else:
            text, coin = random_pauli(rng, model), rng.randrange(2)
            pauli = Pauli.parse(text)
            context = model.c if model.is_deterministic(pauli) else model.m
            pivot = rng.choice([None, *(k for k in range(n) if pauli.dot(context[k]))])
            assert state.value(text) == model.step_a(pauli)
            assert state.is_deterministic(text) == model.is_deterministic(pauli)
            assert state.measure(text, coin, pivot) == model.measure(pauli, coin, pivot)
        assert str(state) == str(model)
    state.check_invariants()
    assert OnticState.parse(str(state)) == state


@pytest.mark.parametrize("n", [1537, 4200])
def test_padded_rows_and_shared_hint_bits_equal_the_literal_model(n):
    rng = random.Random(n)
    state = OnticState(n, seed=n)
    model = LiteralModel([], [])
    for qubit in range(n):
        model.prepare(state.value(f"X{qubit}"))
    busy = [0, 63, 64, 127, 128, 200, n - 66, n - 2, n - 1]
    for _ in range(120):
        a, b = rng.sample(busy, 2)
        gate = rng.choice([gate for gate in GATES if gate.num_qubits == 2]).name
        state.apply(gate, a, b)
        model.apply(gate, a, b)
        text = "".join(rng.choice("XZ") if q in (a, b) else "I" for q in range(n))
        coin = rng.randrange(2)
        assert state.measure(text, coin) == model.measure(Pauli.parse(text), coin)
    contexts = state.measurement_context, state.conjugate_context
    for ours, theirs in zip(contexts, (model.m, model.c), strict=True):
        assert [ours[k] for k in busy] == [theirs[k].text(n) for k in busy]


def test_the_table_has_just_stims_unitary_gates_and_aliases():
    theirs = {
        name: set(gate.aliases)
        for name, gate in stim.gate_data().items()
        if gate.is_unitary and not gate.takes_pauli_targets
    }
    assert {gate.name: {gate.name, *gate.aliases} for gate in GATES} == theirs


@pytest.mark.parametrize("name", [name for gate in GATES for name in (gate.name, *gate.aliases)])
def test_gate_action_is_stims(name):
    tableau = stim.gate_data(name).tableau
    qubits = range(len(tableau))
    state = OnticState.parse("{Z;X}" if len(tableau) == 1 else "{ZI,IZ;XI,IX}")
    state.apply(name.lower(), *qubits)
    assert [*map(stim.PauliString, state.measurement_context)] == [*map(tableau.z_output, qubits)]
    assert [*map(stim.PauliString, state.conjugate_context)] == [*map(tableau.x_output, qubits)]


@given(st.integers(1, 5), st.integers(0, 1000), st.data())
def test_gates_carry_each_of_the_many_states_as_stim_does(n, seed, data):
    start = seeded_tableau(n, seed)
    m, c = (",".join(str(f(k)) for k in range(n)) for f in (start.z_output, start.x_output))
    state = OnticState.parse(f"{{{m};{c}}}")
    choices = [
        list(itertools.compress(range(n), bits)) for bits in itertools.product((0, 1), repeat=n)
    ]
    before = [state.stabilizers(choice) for choice in choices]
    circuit = stim.Circuit()
    for gate in data.draw(st.lists(st.sampled_from([g for g in GATES if g.num_qubits <= n]))):
        qubits = data.draw(st.permutations(range(n)))[: gate.num_qubits]
        state.apply(gate.name, *qubits)
        circuit.append(gate.name, qubits)
    for choice, stabilizers in zip(choices, before, strict=True):
        simulator = stim.TableauSimulator()
        simulator.set_state_from_stabilizers(map(stim.PauliString, stabilizers))
        simulator.do(circuit)
        for text in state.stabilizers(choice):
            assert simulator.peek_observable_expectation(stim.PauliString(text)) == 1


def test_ways_to_type_a_pauli():
    state = OnticState.parse("{+XIZ,-IYI,+ZIX;+ZII,+IZI,-IIZ}")
    for text in ("XIZ", "+X_Z", "X0*Z2", " z2 * x0 ", "-Y1", "xiz", stim.PauliString("X_Z")):
        assert state.value(text) == 0
    assert [state.value(text) for text in ("IY", "-III", "X0*X0", "X0*Z0*X2*Z2")] == [1, 1, 0, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.value("XQ"), "not a Pauli observable"),
        (lambda s: s.value(""), "not a Pauli observable"),
        (lambda s: s.value("iXX"), "imaginary"),
        (lambda s: s.value("X0*Z0"), "anti-Hermitian"),
        (lambda s: s.value("XXX"), "reaches qubit 2"),
        (lambda s: s.measure("Z7"), "reaches qubit 7"),
        (lambda s: s.measure("ZI", pivot=1), "pivot 1 does not qualify"),
        (lambda s: s.measure("XI", coin=2), "coin must be 0 or 1"),
        (lambda s: s.apply("T", 0), "not a one- or two-qubit Clifford gate"),
        (lambda s: s.apply("H", 0, 2), "qubit 2 is not one"),
        (lambda s: s.apply("H", -1), "at least 0"),
        (lambda s: s.apply("CX", 0), "pairs"),
        (lambda s: s.apply("CX", 1, 1), "two different qubits"),
        (lambda s: s.stabilizers([2]), "less than 2"),
        (lambda s: s.parse("{ZI,XI;XI,IX}"), r"M_0 = \+ZI and M_1 = \+XI must commute"),
        (lambda s: s.parse("{ZI,IZ;XI,IZ}"), r"M_1 = \+IZ and C_1 = \+IZ must anticommute"),
        (lambda s: s.parse("{ZI,IZ;XI}"), "has 2 elements but"),
        (lambda s: s.parse("{ZI,Z;XI,IX}"), "M_1 = 'Z' is on 1 qubits"),
        (lambda s: s.parse("ZI,IZ"), "not an ontic state"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(call, message):
    state = OnticState(2, seed=0)
    before = state.copy()
    with pytest.raises(ValueError, match=message):
        call(state)
    assert state == before


def test_copies_and_pickles_are_equal_independent_and_toss_the_same_coins():
    state = OnticState(70, seed=5)
    twins = [state.copy(), pickle.loads(pickle.dumps(state))]
    outcomes = [state.measure(pauli) for pauli in ["X69", "Z69"] * 20]
    assert len(set(outcomes)) == 2
    for twin in twins:
        assert twin == OnticState(70, seed=5) != state
        assert [twin.measure(pauli) for pauli in ["X69", "Z69"] * 20] == outcomes
        assert twin == state


def test_value_changes_nothing_and_is_what_measure_gives():
    for seed in range(20):
        state = OnticState(3, seed=seed)
        value = state.value("XYX")
        assert state == OnticState(3, seed=seed)
        assert {state.copy().measure("XYX", coin) for coin in (0, 1)} == {value}


def test_sizes():
    assert str(OnticState(0)) == "{;}"
    assert OnticState.parse("{;}") == OnticState(0)
    for n in (1000, 1537, 5000):
        assert 8 * OnticState(n).nbytes < 1.2 * 4 * n * n
    with pytest.raises(LimitError, match="65,536"):
        OnticState(10**6)


def test_a_stored_pickle_opens():
    state = pickle.loads((Path(__file__).parent / "data" / "state.pickle").read_bytes())
    fresh = OnticState.parse("{+XY,-ZZ;+ZI,-IY}", seed=1)
    assert state == fresh
    assert [*map(state.measure, ["XI", "ZI"] * 9)] == [*map(fresh.measure, ["XI", "ZI"] * 9)]
    assert pickle.loads(pickle.dumps(OnticState(0))) == OnticState(0)
