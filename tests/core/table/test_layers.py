"""A layer of measurements taken at once leaves what the paper's steps leave one by one."""

import random

import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import ontiq_stim
from ontiq._model.state import table_in
from ontiq._table.layers.held_products import LAYERS_FROM
from ontiq._table.layout import _PIECES, END, WIDTH
from ontiq_fuzz._oracles import LiteralModel, LiteralSimulator

SEEDS = st.integers(0, 2**32)


def words(items):
    return " ".join(map(str, items))


def layered_circuit(rng, n, busy):
    """Layers on both sides of 16 terms and of 64 members, which need not commute."""
    qubits, lines = rng.sample(range(n), min(n, busy)), [f"I {words(range(n))}"]
    for _ in range(6):
        for _ in range(rng.choice([0, 1, 1, 5])):
            for gate in ("H", "S", rng.choice(["CX", "CZ"])):
                lines.append(f"{gate} {words(rng.sample(qubits, rng.randrange(len(qubits)) & -2))}")
        size = rng.choice([16, 17, 64, 65, 140])
        name = rng.choice(["M", "MX", "MR", "RY", "MZZ", "MPP"])
        letters = rng.choice(["X", "XYZ"])
        targets = []
        for _ in range(size):
            if name == "MPP":
                factors = rng.sample(qubits, rng.randint(1, 3))
                targets.append(
                    rng.choice(["", "!"]) + "*".join(f"{rng.choice(letters)}{q}" for q in factors)
                )
            else:
                targets += rng.sample(qubits, 1 + (name == "MZZ"))
        lines.append(f"{name} {words(targets)}")
    return stim.Circuit("\n".join(lines))


def one_by_one(simulator, circuit):
    for instruction in circuit:
        for group in instruction.target_groups():
            targets = stim.target_combined_paulis(group) if instruction.name == "MPP" else group
            simulator.do(stim.CircuitInstruction(instruction.name, targets))


@settings(max_examples=8)
@given(SEEDS, st.sampled_from([LAYERS_FROM - 1, LAYERS_FROM, 257]), st.sampled_from([20, 100]))
def test_layers_equal_the_literal_model(seed, n, busy):
    circuit = layered_circuit(random.Random(seed), n, busy)
    replay = ontiq_stim.compile_sampler(circuit, seed).replay(0)
    coins, model = iter(replay.coins.tolist()), LiteralModel([], [])
    for _ in range(n):
        model.prepare(int(next(coins)))
    literal = LiteralSimulator(model, range(n), coins)
    literal.do(circuit)
    assert replay.measurements.tolist() == literal.record
    assert str(replay.state) == str(model)


@settings(max_examples=30)
@given(
    SEEDS,
    st.sampled_from([192, 300, 512, 1100]),
    st.sampled_from([20, 150, 1100]),
    st.sampled_from([0, 40, None]),
)
def test_layers_equal_single_measurements_however_little_may_wait(seed, n, busy, room):
    circuit = layered_circuit(random.Random(seed), n, busy)
    whole, single = ontiq_stim.OnticSimulator(seed), ontiq_stim.OnticSimulator(seed)
    whole.set_num_qubits(n)
    if room is not None:
        table = table_in(whole.state)
        table.memory[END] = table.memory[_PIECES] + table.memory[WIDTH] + room
        whole._live.make_room(n)
    whole.do(circuit)
    one_by_one(single, circuit)
    assert whole.current_measurement_record() == single.current_measurement_record()
    assert whole.state == single.state


@pytest.mark.parametrize("basis", "XYZ")
def test_a_cluster_state_measured_at_once_or_qubit_by_qubit(basis):
    every = range(24 * 24)
    edges = [(q, q + 1) for q in every if (q + 1) % 24] + [(q, q + 24) for q in every[:-24]]
    pairs = words(q for edge in edges for q in edge)
    circuit = stim.Circuit(f"H {words(every)}\nCZ {pairs}\nM{basis} {words(every)}")
    whole, single = ontiq_stim.OnticSimulator(1), ontiq_stim.OnticSimulator(1)
    whole.do(circuit)
    one_by_one(single, circuit)
    assert whole.current_measurement_record() == single.current_measurement_record()
    assert whole.state == single.state
