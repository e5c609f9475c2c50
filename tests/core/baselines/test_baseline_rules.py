"""Each baseline follows its rules, and the three that claim to give Stim's statistics do."""

import collections
import itertools
import random

import pytest
import stim
from scipy.stats import binomtest, chisquare

from ontiq import GATES
from ontiq.baselines import EightState, PartialValueState, QSLState, ValueTableState

QUANTUM = [(EightState, 1), *itertools.product((ValueTableState, PartialValueState), (1, 2, 3))]
BY_HAND = {
    1: ["X Z X Z", "Y Y X Y Z", "Z X Y X"],
    2: ["XI IX ZZ XI IX", "XX ZZ YY ZX XZ YY", "XI ZI XI XX IZ IX"],
    3: ["XXX ZZI YII IYI IIX", "XII IXI XXZ ZZZ XXI XII", "XXI IXX XIX XII ZZZ IXI"],
}


def paulis(count):
    return ["".join(letters) for letters in itertools.product("IXYZ", repeat=count)]


def random_gate(rng, count):
    gate = rng.choice([gate for gate in GATES if gate.num_qubits <= count])
    return gate.name, *rng.sample(range(count), gate.num_qubits)


def random_pauli(rng, count):
    return rng.choice("+-") + "".join(rng.choices("IXYZ", k=count))


def scrambled(model, count, seed):
    state, rng = model(count, seed=seed), random.Random(seed)
    for _ in range(4):
        state.measure(random_pauli(rng, count))
    return state


@pytest.mark.parametrize(
    ("model", "count"), [*QUANTUM, (ValueTableState, 5), (PartialValueState, 6)]
)
def test_a_long_run_is_one_that_stim_allows(model, count):
    rng, state, reference = random.Random(count), model(count, seed=1), stim.TableauSimulator()
    reference.set_num_qubits(count)
    certain, tossed = 0, []
    for _ in range(500):
        name, *qubits = random_gate(rng, count)
        state.apply(name, *qubits)
        reference.do(stim.CircuitInstruction(name, qubits))
        pauli = stim.PauliString(random_pauli(rng, count))
        if rng.random() < 0.4:  # A random Pauli is seldom a stabilizer.
            pauli = stim.PauliString(count)
            for stabilizer in reference.canonical_stabilizers():
                pauli *= stabilizer if rng.random() < 0.5 else -1
        expectation, foreseen = reference.peek_observable_expectation(pauli), state.value(pauli)
        outcome = state.measure(pauli)
        assert type(outcome) is int and state.value(pauli) == outcome
        assert foreseen == outcome or (foreseen is None and model is PartialValueState)
        if expectation:
            assert foreseen == (expectation < 0)
            certain += 1
        else:
            reference.postselect_observable(pauli, desired_value=bool(outcome))
            tossed.append(outcome)
    assert certain > 150 and len(tossed) > 100
    assert binomtest(sum(tossed), len(tossed)).pvalue > 1e-4


@pytest.mark.parametrize(("model", "count"), QUANTUM)
def test_whole_records_are_distributed_as_stims(model, count):
    rng = random.Random(count)
    programs = [text.split() for text in BY_HAND[count]]
    for _ in range(2):
        pairs = [(random_gate(rng, count), rng.choice(paulis(count)[1:])) for _ in range(4)]
        programs.append([*itertools.chain(*pairs), pairs[0][1]])
    for program in programs:
        circuit = stim.Circuit()
        for step in program:
            if isinstance(step, str):
                circuit.append("MPP", stim.target_combined_paulis(stim.PauliString(step)))
            else:
                circuit.append(step[0], step[1:])
        # A stabilizer circuit's possible records are equally likely, and there are at most 64.
        possible = set(map(tuple, circuit.compile_sampler(seed=1).sample(4000).tolist()))
        seen = collections.Counter()
        for seed in range(8 * len(possible)):
            state = model(count, seed=seed)
            results = [state.measure(s) if isinstance(s, str) else state.apply(*s) for s in program]
            seen[tuple(bit for bit in results if bit is not None)] += 1
        assert set(seen) <= possible, program
        assert chisquare([seen[record] for record in possible]).pvalue > 1e-4, program


@pytest.mark.parametrize(
    ("model", "count"), [(EightState, 1), (ValueTableState, 2), (PartialValueState, 2)]
)
def test_every_gate_carries_every_value_to_its_image(model, count):
    for seed, gate in enumerate(gate for gate in GATES if gate.num_qubits <= count):
        state, qubits = scrambled(model, count, seed), [count - 1, 0][: gate.num_qubits]
        before = {pauli: state.value(pauli) for pauli in paulis(count)}
        state.apply(gate.name, *qubits)
        for pauli, value in before.items():
            image = stim.PauliString(pauli).after(stim.CircuitInstruction(gate.name, qubits))
            assert state.value(image) == value, (gate.name, pauli)


def test_the_eight_state_model_reaches_all_eight_states():
    state, corners = EightState(1, seed=0), set()
    for pauli in "XYZ" * 30:
        state.measure(pauli)
        corners.add(tuple(map(state.value, "XYZ")))
    assert len(corners) == 8


def test_a_value_table_is_undisturbed_by_just_one_group_of_rank_n_minus_1():
    groups = collections.Counter()
    for seed in range(60):
        state, quiet = ValueTableState(2, seed=seed), []
        for pauli in ("ZI", "IZ", "ZZ"):
            twin = state.copy()
            twin.measure(pauli)
            if all(twin.value(other) == state.value(other) for other in paulis(2)):
                quiet.append(pauli)
        groups[tuple(quiet)] += 1
    assert set(groups) == {("ZI",), ("IZ",), ("ZZ",)}
    assert chisquare(list(groups.values())).pvalue > 1e-4


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_partial_state_has_values_for_its_group_and_one_logical_qubit(count):
    for seed in range(10):
        state = scrambled(PartialValueState, count, seed)
        assert sum(state.value(pauli) is not None for pauli in paulis(count)) == 2 ** (count + 1)


def test_qsl_gates_move_values_as_stims_move_paulis_but_for_signs():
    taken = []
    for gate in GATES:
        instruction, offsets = stim.CircuitInstruction(gate.name, [1, 0][: gate.num_qubits]), set()
        for seed in range(12):
            state = scrambled(QSLState, 2, seed)
            before = {pauli: state.value(pauli) for pauli in ("XI", "ZI", "IX", "IZ")}
            try:
                state.apply(gate.name, *[1, 0][: gate.num_qubits])
            except ValueError as error:
                assert f"has no {gate.name};" in str(error)
                break
            images = (stim.PauliString(pauli).after(instruction) for pauli in before)
            offsets.add(
                tuple(state.value(i) ^ v for i, v in zip(images, before.values(), strict=True))
            )
        else:
            taken.append(gate.name)
            assert len(offsets) == 1 if gate.num_qubits == 1 else offsets == {(0, 0, 0, 0)}
    assert len(taken) == 33


def qsl_values(seed, *gates):
    state = QSLState(2, seed=seed)
    for gate in gates:
        state.apply(*gate)
    return [*map(state.value, ("XI", "ZI", "IX", "IZ"))]


def test_one_qubit_gates_compose_in_qsl_as_in_stim():
    tableaux = {g.name: stim.Tableau.from_named_gate(g.name) for g in GATES if g.num_qubits == 1}
    for first, second in itertools.product(tableaux, "HS"):
        product = tableaux[first].then(tableaux[second])
        [both] = [name for name, tableau in tableaux.items() if tableau == product]
        assert qsl_values(0, (first, 0), (second, 0)) == qsl_values(0, (both, 0))


@pytest.mark.parametrize("name", "XYZ")
def test_a_pauli_gate_in_qsl_flips_the_values_that_anticommute(name):
    x, z, *rest = qsl_values(0)
    assert qsl_values(0, (name, 0)) == [x ^ (name != "X"), z ^ (name != "Z"), *rest]


def test_s_on_a_control_does_not_commute_with_cx_in_qsl():
    assert qsl_values(0, ("S", 0), ("CX", 0, 1)) != qsl_values(0, ("CX", 0, 1), ("S", 0))
