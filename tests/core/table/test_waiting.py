"""Case B.ii waits, and nobody can tell."""

import pickle
import random
from functools import reduce
from itertools import pairwise

import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

from ontiq import GATES, OnticState
from ontiq._model.state import table_in
from ontiq._table.layout import _PIECES, END, LIVE, WIDTH
from ontiq._table.table import Table
from ontiq_fuzz._oracles import LiteralModel, Pauli
from ontiq_stim import OnticSimulator

SEEDS = st.integers(0, 2**32)
PAIR_GATES = [gate.name for gate in GATES if gate.num_qubits == 2]


def model_of(state):
    model = LiteralModel([], [])
    for qubit in range(state.num_qubits):
        model.prepare(state.value(f"X{qubit}"))
    return model


def waiting(state):
    return table_in(state).memory[LIVE]


def some_product(rng, model, busy):
    """Mostly case B.ii, so that much is waiting when a case B.i comes."""
    if rng.random() < 0.75:
        factors = [model.m[k] for k in rng.sample(busy, rng.randint(1, min(4, len(busy))))]
        return reduce(model.add, factors).negated(rng.randrange(2))
    x, z = (sum(1 << q for q in rng.sample(busy, rng.randrange(3))) for _ in range(2))
    return Pauli(0, x, z)


def walk(rng, state, model, busy, steps):
    """Gates and measurements on both, with no look at the basis."""
    for _ in range(steps):
        if rng.random() < 0.25:
            gate = rng.choice(PAIR_GATES), *rng.sample(busy, 2)
            state.apply(*gate)
            model.apply(*gate)
        else:
            pauli, coin = some_product(rng, model, busy), rng.randrange(2)
            assert state.measure(pauli.text(len(model.m)), coin) == model.measure(pauli, coin)


@given(
    SEEDS, st.sampled_from([2, 3, 8, 33, 64, 65, 130, 256, 257]), st.sampled_from([0, 3, 12, None])
)
def test_the_basis_is_the_papers_however_little_room_there_is(seed, n, room):
    rng = random.Random(seed)
    state = OnticState(n, seed=seed)
    table, model = table_in(state), model_of(state)
    if room is not None:
        table.memory[END] = table.memory[_PIECES] + table.memory[WIDTH] + room
    walk(rng, state, model, rng.sample(range(n), min(n, 14)), 120)
    assert str(state) == str(model)


@settings(max_examples=25)
@given(SEEDS, st.sampled_from([130, 300, 520]), st.sampled_from([20, 60, None]))
def test_long_products_that_wait_and_have_each_others_pivots(seed, n, room):
    """These are stored as plain words, and have more pieces than are worth a search."""
    rng = random.Random(seed)
    state = OnticState(n, seed=seed)
    table, model = table_in(state), model_of(state)
    if room is not None:
        table.memory[END] = table.memory[_PIECES] + table.memory[WIDTH] + room
    busy = rng.sample(range(n), 8)
    for _ in range(12):
        for k in rng.sample(busy, 4):
            later = rng.sample(range(k + 1, n), min(n - k - 1, rng.choice([2, 9, 40])))
            pauli = reduce(
                model.add, [model.m[j] for j in [k, *later, *(j for j in busy if j > k)]]
            )
            pivot = k if rng.random() < 0.02 else None
            assert state.measure(pauli.text(n), 1, pivot) == model.measure(pauli, 1, pivot)
        pauli = model.c[rng.choice(busy)]
        assert state.measure(pauli.text(n), 0) == model.measure(pauli, 0)
    assert str(state) == str(model)


@pytest.mark.parametrize("n", [700, 16385])
def test_hints_of_one_line_and_of_two(n):
    rng = random.Random(n)
    state = OnticState(n, seed=n)
    model = model_of(state)
    busy = [0, 255, 256, 511, 512, 640, n - 40, n - 1]
    walk(rng, state, model, busy, 40)
    rows = table_in(state).expansions.rows
    for k in busy:
        for half, context in enumerate((model.m, model.c)):
            assert state.value(context[k].text(n)) == 0
            crossed = rows[:, 2 * (k >> 6) + 1 - half] >> (k & 63) & 1
            letters = "".join("IXZY"[code] for code in crossed[1::2] | crossed[0::2] << 1)
            assert letters == context[k].text(n)[1:]


@pytest.mark.parametrize(("n", "stride", "room"), [(330, 1, None), (520, 2, None), (520, 1, 900)])
def test_products_whose_middle_words_are_equal(n, stride, room):
    rng, state = random.Random(n), OnticState(n, seed=1)
    table, model = table_in(state), model_of(state)
    if room is not None:
        table.memory[END] = table.memory[_PIECES] + table.memory[WIDTH] + room
    for top in range(n - 1, stride - 1, -1):
        state.apply("CX", top, top - stride)
        model.apply("CX", top, top - stride)
    for qubit in [*range(40), *rng.sample(range(n), 40)] * 2:
        pauli = Pauli(0, 0, 1 << qubit)
        assert state.measure(pauli.text(n), 1) == model.measure(pauli, 1)
    assert 0 < waiting(state) <= 5 * 80
    for qubit in rng.sample(range(n), 8) + rng.sample(range(40), 8):
        pauli = Pauli(0, 1 << qubit, 0)
        assert state.measure(pauli.text(n), 0) == model.measure(pauli, 0)
    assert str(state) == str(model)


def test_work_that_waits_is_bounded():
    """Each qubit's Z is the product of nearly all the later M_k, which fills the store."""
    n = 512
    state = OnticState(n, seed=1)
    model, size = model_of(state), state.nbytes
    for pair in pairwise(qubit for qubit in reversed(range(n)) if qubit % 67):
        state.apply("CX", *pair)
        model.apply("CX", *pair)
    most = 0
    for qubit in range(n):
        assert state.measure(f"Z{qubit}", 1) == model.measure(Pauli(0, 0, 1 << qubit), 1)
        most = max(most, waiting(state))
    assert n < most < n * n / 128
    assert state.nbytes == size
    assert str(state) == str(model)


def test_a_random_outcome_that_would_lengthen_all_that_waits_stays_in_bounds():
    n, k = 512, 200
    state = OnticState(n, seed=1)
    model = model_of(state)
    short = [Pauli(0, 0, 1 << j | 1 << k) for j in range(k)]
    for pauli in [*short, Pauli(0, 0, (1 << n) - (1 << k))]:
        assert state.measure(pauli.text(n), 0) == model.measure(pauli, 0)
    assert waiting(state) > 300
    pauli = model.c[k]
    assert state.measure(pauli.text(n), 0) == model.measure(pauli, 0)
    memory = table_in(state).memory
    assert waiting(state) <= len(memory) - memory[_PIECES]
    assert str(state) == str(model)


def test_hints_survive_growing_to_longer_stretches():
    def values(first_size):
        simulator = OnticSimulator(1)
        simulator.set_num_qubits(first_size)
        simulator.do("H 700\nCX 700 5000 5000 9000 9000 15999\nM 9000 15999 5000")
        simulator.do("I 16499\nH 5000 15999\nCX 5000 16499\nM 15999 5000 16499\nMX 700 9000")
        letters = [f"{p}{q}" for p in "XYZ" for q in (700, 5000, 9000, 15999, 16499)]
        return simulator.current_measurement_record(), [*map(simulator.state.value, letters)]

    assert values(16000) == values(16500)


def test_rounds_of_a_code_leave_no_more_waiting_than_the_first_few():
    def after(rounds):
        simulator = OnticSimulator(1)
        circuit = stim.Circuit.generated("repetition_code:memory", distance=200, rounds=rounds)
        simulator.do(circuit[:-201])  # Without the data's measurement, and its detectors.
        return waiting(simulator.state)

    assert 0 < after(100) == after(4)


LOOKS = [
    lambda simulator: simulator,
    lambda simulator: (str(simulator.state), simulator)[1],
    lambda simulator: simulator.copy(copy_rng=True),
    lambda simulator: pickle.loads(pickle.dumps(simulator)),
]


@settings(max_examples=20)
@given(SEEDS, st.sampled_from([5, 70, 140, 270]))
def test_a_seeds_results_do_not_depend_on_looking(seed, n):
    def results(looks):
        rng, looker, simulator, found = (
            random.Random(seed),
            random.Random(1),
            OnticSimulator(seed),
            [],
        )
        busy = sorted(rng.sample(range(n), 5))
        for step in range(150):
            a, b = rng.sample(busy[: 2 + step // 20], 2)  # The state grows while work waits.
            choice = rng.randrange(12)
            if choice < 4:
                simulator.cx(a, b)
            elif choice < 8:
                found.append(simulator.measure(a))
            elif choice == 8:
                simulator.h(a)
                found.append(simulator.measure_kickback(a))
            elif choice == 9:
                simulator.do_tableau(stim.Tableau.from_named_gate("XCZ"), [a, b])
            elif choice == 10:
                simulator = simulator.copy(seed=step)
            elif simulator.peek_x(a) == 0:
                simulator.postselect_x(a, desired_value=True)
            simulator = looker.choice(looks)(simulator)
        return found, simulator.state

    assert results(LOOKS[:1]) == results(LOOKS[1:2]) == results(LOOKS)


@pytest.mark.parametrize("n", [512, 1000, 1025, 1063, 1537, 2049, 2561, 3841, 4096, 4097, 9000])
def test_a_state_fits_its_bound_whether_new_or_grown(n):
    grown = Table(3)
    grown.grow(n)
    assert 8 * max(Table(n).nbytes, grown.nbytes) <= 1.2 * 4 * n * n


def test_growing_qubit_by_qubit_copies_a_bounded_multiple_of_the_state():
    table, sizes = Table(0), set()
    for n in range(1, 6000):
        table.grow(n)
        sizes.add(table.nbytes)
        assert n < 1000 or 8 * table.nbytes <= 1.2 * 4 * n * n
    assert sum(sizes) < 20 * table.nbytes
    assert table == Table(n)
