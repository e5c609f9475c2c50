"""`OnticSimulator`, call by call: what it carries, what it remembers and what it must not show."""

import copy
import itertools
import pickle
import tracemalloc
import weakref

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

from helpers import seeded_tableau
from ontiq import LimitError, OnticState
from ontiq._native.scalar import LOCAL_TERMS
from ontiq_fuzz import strategies
from ontiq_fuzz._oracles import LiteralModel, LiteralSimulator, Pauli
from ontiq_stim import OnticSimulator, compile_sampler, to_tableau
from ontiq_stim._circuits import memo

DUPLICATES = [
    copy.copy,
    copy.deepcopy,
    lambda simulator: simulator.copy(copy_rng=True),
    lambda simulator: pickle.loads(pickle.dumps(simulator)),
]
BAD_CALLS = [
    lambda s: s.h(0, 70, -1),
    lambda s: s.h(0, 1.0),
    lambda s: s.h(0, 1 << 70),
    lambda s: s.cx(0, 1, 2),
    lambda s: s.cx(0, 1, 9, np.int8(9)),
    lambda s: s.cx(0, 1, stim.target_rec(-999), 0),
    lambda s: s.cx(0, stim.target_rec(-1)),
    lambda s: s.reset(0, "1"),
    lambda s: s.measure(None),
    lambda s: s.measure_many(0, 9, 10**6),
    lambda s: s.peek_x(-1),
    lambda s: s.x_error(9, p=1.5),
    lambda s: s.x_error(9, p=float("nan")),
    lambda s: s.x_error(9, p="0.5"),
    lambda s: s.depolarize2(0, 1, 9, p=1.0),
    lambda s: s.measure_observable("Z9", flip_probability=2),
    lambda s: s.measure_observable("X0*Z0"),
    lambda s: s.measure_observable(f"Z{1 << 28}"),
    lambda s: s.do_tableau(stim.Tableau(2), [9, 9]),
    lambda s: s.do_tableau(stim.Tableau(2), [9]),
    lambda s: s.do("H 9\nCX rec[-999] 0"),
    lambda s: s.do(7),
    lambda s: s.postselect_z([9, -1], desired_value=False),
    lambda s: s.state.apply("H", 0, 99),
    lambda s: s.state.measure("Z99"),
]


class Beside:
    """The simulator, and the literal model on the coins that NumPy draws from the same seed."""

    def __init__(self, seed, draw):
        self.ours, self.draw = OnticSimulator(seed), draw
        self.state = self.ours.state
        prepared = OnticSimulator(seed)
        prepared.set_num_qubits(70)
        self.signs = [prepared.value(f"X{qubit}") for qubit in range(70)]
        generator = np.random.default_rng(seed)
        self.coins = (int(generator.integers(0, 2, 1, np.uint8)[0]) for _ in itertools.count())
        self.model = LiteralModel([], [])
        self.literal = LiteralSimulator(self.model, range(70), self.coins)

    def qubits(self, count):
        pool = st.sampled_from([0, 1, 2, 3, np.int64(4), np.uint8(63), 64, 69])
        return self.draw(st.lists(pool, min_size=count, max_size=count, unique=True))

    def expect(self, circuit):
        self.grow()
        made = len(self.literal.record)
        self.literal.do(stim.Circuit(str(circuit)))
        return [*map(bool, self.literal.record[made:])]

    def grow(self):
        for sign in self.signs[len(self.model.m) : self.ours.num_qubits]:
            self.model.prepare(sign)

    def call(self):
        calls = {"h": "H", "s": "S", "cx": "CX", "iswap": "ISWAP", "reset": "R", "reset_y": "RY"}
        method = self.draw(st.sampled_from([*calls]))
        qubits = self.qubits(2)
        getattr(self.ours, method)(*qubits)
        self.expect(f"{calls[method]} {qubits[0]} {qubits[1]}")

    def noise(self):
        (qubit,), p = self.qubits(1), self.draw(st.sampled_from([0, 1, 0.0, np.float32(1)]))
        self.ours.y_error(qubit, p=p)
        self.expect(f"{'IY'[int(p)]} {qubit}")

    def measure(self):
        first, *others = self.qubits(3)
        found = [self.ours.measure(first), *self.ours.measure_many(*others)]
        assert found == self.expect(f"M {first} {others[0]} {others[1]}")

    def product(self):
        a, b = self.qubits(2)
        flip = self.draw(st.integers(0, 1))
        found = self.ours.measure_observable(-stim.PauliString(f"X{a}*Y{b}"), flip_probability=flip)
        assert [found] == self.expect(f"MPP {'!' * (1 - flip)}X{a}*Y{b}")

    def circuit(self):
        circuit = self.draw(strategies.circuits(max_qubits=4, noisy=False))
        for part in circuit if self.draw(st.booleans()) else [circuit]:
            self.ours.do(part)
        self.expect(circuit)

    def tableau(self):
        tableau, qubits = self.draw(strategies.tableaux(2)), self.qubits(2)
        self.ours.do_tableau(tableau, qubits)
        self.grow()
        for gate in tableau.to_circuit():
            self.expect(
                f"{gate.name} {' '.join(str(qubits[t.value]) for t in gate.targets_copy())}"
            )

    def through_the_state(self):
        if self.ours.num_qubits:
            self.state.apply("SQRT_X", 0)
            self.expect("SQRT_X 0")
            assert self.state.measure("X") == self.model.measure(Pauli.parse("X"), next(self.coins))

    def read(self):
        (qubit,) = self.qubits(1)
        found, pauli = self.ours.peek_z(qubit), Pauli.parse("I" * qubit + "Z")
        self.grow()
        assert self.ours.value(f"Z{qubit}") == self.model.step_a(pauli)
        assert found == self.model.is_deterministic(pauli) * (1 - 2 * self.model.step_a(pauli))
        self.ours.current_inverse_tableau()

    def bad(self):
        with pytest.raises((ValueError, TypeError)):
            self.draw(st.sampled_from(BAD_CALLS))(self.ours)
        assert self.ours.num_qubits == len(self.model.m)

    def duplicate(self):
        self.ours = self.draw(st.sampled_from(DUPLICATES))(self.ours)
        self.state = self.ours.state


MOVES = "call call noise measure product circuit tableau through_the_state read bad duplicate"


@given(st.integers(0, 2**64 - 1), st.lists(st.sampled_from(MOVES.split()), min_size=10), st.data())
def test_any_sequence_of_calls_is_the_literal_model(seed, moves, data):
    pair = Beside(seed, data.draw)
    for move in moves:
        getattr(pair, move)()
    assert str(pair.state) == str(pair.model)
    assert pair.ours.current_measurement_record() == pair.literal.record


@pytest.mark.parametrize("call", BAD_CALLS)
def test_a_bad_call_raises_and_changes_nothing(call):
    simulator = OnticSimulator(1)
    simulator.do("H 0\nM 0 1")
    before = pickle.dumps(simulator.state)
    with pytest.raises((ValueError, TypeError)) as raised:
        call(simulator)
    assert "declares" not in str(raised.value)
    assert pickle.dumps(simulator.state) == before
    assert len(simulator.current_measurement_record()) == 2


@given(strategies.circuits(max_qubits=66), st.randoms(use_true_random=True))
def test_a_circuit_cut_anywhere_with_peeks_and_copies_is_the_whole(circuit, rng):
    whole, cut = OnticSimulator(5), OnticSimulator(5)
    whole.do(circuit)
    for item in circuit.flattened():
        groups = item.target_groups()
        if len(groups) < 2 or item.name in ("MPP", "SPP", "SPP_DAG", "OBSERVABLE_INCLUDE"):
            cut.do(item)
        else:
            for group in groups:
                cut.do(stim.CircuitInstruction(item.name, group, item.gate_args_copy()))
        if whole.num_qubits and rng.random() < 0.3:
            cut.peek_bloch(rng.randrange(whole.num_qubits))
            cut = rng.choice(DUPLICATES)(cut)
    cut.set_num_qubits(whole.num_qubits)
    assert cut.current_measurement_record() == whole.current_measurement_record()
    assert cut.state == whole.state


@pytest.mark.parametrize("duplicate", [*DUPLICATES, OnticSimulator.copy, lambda same: same])
@pytest.mark.parametrize("first", [0, 1])
def test_a_chain_of_correlated_errors_spans_calls(duplicate, first):
    simulator = OnticSimulator()
    simulator.do(f"E({first}) X0")
    simulator = duplicate(simulator)
    simulator.do("ELSE_CORRELATED_ERROR(1) X1")
    assert simulator.measure_many(0, 1) == [first == 1, first == 0]


@pytest.mark.parametrize("duplicate", DUPLICATES)
def test_duplicates_share_nothing(duplicate):
    class Counting(OnticSimulator):
        pass

    for kind in (OnticSimulator, Counting)[: 1 if duplicate is DUPLICATES[3] else 2]:
        simulator = kind(1)
        simulator.notes = []
        simulator.measure(0)
        twin = duplicate(simulator)
        twin.x(0), twin.measure(0), twin.notes.append(1)
        assert type(twin) is kind and twin.state.value("Z") == 1
        assert (simulator.measure(0), simulator.notes) == (False, [])
        assert twin.current_measurement_record() == [False, True]


@pytest.mark.parametrize("seed", range(6))
def test_the_inverse_tableau_is_stims_until_a_measurement(seed):
    ours, theirs = OnticSimulator(seed), stim.TableauSimulator()
    tableau = seeded_tableau(5, seed)
    for call in (
        lambda s: s.do(seeded_tableau(70, seed).to_circuit()),
        lambda s: s.y_error(3, 80, p=1),
        lambda s: s.do_tableau(tableau, [4, 99, 0, 2, 64]),
        lambda s: s.do_tableau(seeded_tableau(65, seed), range(65)),
        lambda s: s.set_inverse_tableau(tableau),
        lambda s: s.cx(0, 7),
        lambda s: s.set_state_from_stabilizers(tableau.to_stabilizers()),
        lambda s: s.set_state_from_stabilizers([tableau.z_output(1)], allow_underconstrained=True),
        lambda s: s.set_state_from_state_vector(tableau.to_state_vector(), endian="little"),
    ):
        call(ours), call(theirs)
        assert ours.current_inverse_tableau() == theirs.current_inverse_tableau()
    ours.measure_many(0, 1)
    before, shown = ours.state.copy(), ours.current_inverse_tableau()
    assert ours.state == before and ours.copy().current_inverse_tableau() == shown
    assert shown.inverse().to_stabilizers() == to_tableau(ours.state).to_stabilizers()


def test_hidden_values_are_fresh_each_time_a_state_is_set_or_a_qubit_comes_back():
    simulator, seen = OnticSimulator(1), set()
    for _ in range(64):
        simulator.set_inverse_tableau(stim.Tableau(2))
        first = simulator.value("IX")
        simulator.set_num_qubits(1)
        seen.add((first, simulator.value("IX"), simulator.value("XI")))
    assert len(seen) == 8


@pytest.mark.parametrize(
    ("call", "ours"),
    [
        (lambda s: s.cx(stim.target_rec(-1), 0), ValueError),
        (lambda s: s.do(stim.Circuit("M 0\nCZ 1 rec[-2]")), ValueError),
        (lambda s: s.h(-1), ValueError),
        (lambda s: s.cx(stim.target_sweep_bit(0), -1), ValueError),
        (lambda s: s.reset(1.0), TypeError),
        (lambda s: s.x_error("0", p=0.5), TypeError),
        (lambda s: s.measure_many(1 << 40), LimitError),
    ],
)
def test_what_stim_calls_an_index_error_is_one_too(call, ours):
    with pytest.raises(IndexError):
        call(stim.TableauSimulator())
    with pytest.raises(IndexError) as raised:
        call(OnticSimulator())
    assert isinstance(raised.value, ours)


def test_a_samplers_lookback_too_far_is_an_index_error_with_its_line():
    with pytest.raises(IndexError, match=r"line 2: rec\[-1\] refers") as raised:
        compile_sampler("H 0\nCX rec[-1] 0")
    assert isinstance(raised.value, ValueError)


def test_detectors_are_passed_over_as_in_stim():
    circuit = stim.Circuit("DETECTOR rec[-9]\nOBSERVABLE_INCLUDE(5000000) rec[-2] X5\nX 0\nM 0")
    for simulator in (OnticSimulator(), stim.TableauSimulator()):
        simulator.do(circuit)
        assert (simulator.num_qubits, simulator.current_measurement_record()) == (6, [True])


def test_what_is_changed_in_place_or_past_six_digits_is_not_stale():
    simulator, circuit = OnticSimulator(1), stim.Circuit("X 0")
    pauli, tableau = stim.PauliString("Z"), stim.Tableau.from_named_gate("X")
    for expected in (True, True):
        simulator.do(circuit)
        assert simulator.measure_observable(pauli) == expected
        circuit.append("X", [0])
    pauli *= -1
    simulator.do_tableau(tableau, [0])
    tableau.append(stim.Tableau.from_named_gate("X"), [0])
    simulator.do_tableau(tableau, [0])
    assert simulator.measure_observable(pauli)

    def flips(p):
        circuit = stim.Circuit(f"REPEAT 3000000 {{\nX_ERROR({p}) 0 0 0 0\nMR 0\n}}")
        assert "X_ERROR(1)" in str(circuit)
        simulator = OnticSimulator(1)
        simulator.do(circuit)
        return any(simulator.current_measurement_record())

    assert [flips(1), flips(0.9999996), flips(1)] == [False, True, False]


def test_a_file_is_read_each_time(tmp_path):
    simulator, path = OnticSimulator(), tmp_path / "circuit"
    for text in ("MPAD 0", "MPAD 1"):
        path.write_text(text)
        simulator.do(path)
    assert simulator.current_measurement_record() == [False, True]


def test_memory_stays_flat(monkeypatch):
    monkeypatch.setattr(memo, "_MOST_ENTRIES", 64)
    simulator, sizes = OnticSimulator(1), []
    tracemalloc.start()
    for turn in range(4):
        for index in range(640):
            simulator.do(f"H[{turn} {index}] 0")
            simulator.cx(0, 1), simulator.reset(1), simulator.depolarize1(0, p=0.1)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[1] < 200_000


@pytest.mark.parametrize("count", [8, 9, 62, 63, 64, 65, LOCAL_TERMS, LOCAL_TERMS + 1])
def test_long_lists_of_targets_give_what_short_ones_do(count):
    at_once, singly = OnticSimulator(2), OnticSimulator(2)
    qubits = [index % 70 for index in range(count)]
    at_once.set_num_qubits(70), singly.set_num_qubits(70)
    at_once.h(*qubits), at_once.depolarize1(*qubits, p=0.3)
    [singly.h(qubit) for qubit in qubits], [singly.depolarize1(qubit, p=0.3) for qubit in qubits]
    assert at_once.measure_many(*qubits) == [*map(singly.measure, qubits)]


def test_each_kind_of_noise_has_its_rates():
    simulator, shots = OnticSimulator(3), 8000
    counts = np.zeros(16)
    for _ in range(shots):
        simulator.reset(0, 1, 2, 3)
        simulator.h(0, 2), simulator.cx(0, 1, 2, 3)
        simulator.depolarize2(0, 2, p=0.75)
        simulator.cx(0, 1, 2, 3), simulator.h(0, 2)
        counts[np.dot(simulator.measure_many(0, 1, 2, 3), [1, 2, 4, 8])] += 1
    assert counts / shots == pytest.approx([0.25] + [0.05] * 15, abs=0.015)


def test_a_subclass_of_the_state_is_kept():
    class Marked(OnticState):
        pass

    assert type(Marked.parse("{Z;X}").copy()) is Marked


def test_instructions_that_do_nothing_are_not_mistaken_for_others():
    circuit = stim.Circuit(
        "QUBIT_COORDS(1, 2) 3\nTICK\nX 0\nM 0\nDETECTOR(1) rec[-1]\nSHIFT_COORDS(1)\n"
        "OBSERVABLE_INCLUDE(0) X6\nDETECTOR(2) rec[-9]"
    )
    ours, theirs = OnticSimulator(), stim.TableauSimulator()
    for instruction in circuit:
        ours.do(instruction)
        theirs.do(instruction)
        assert ours.num_qubits == theirs.num_qubits
    assert ours.current_measurement_record() == theirs.current_measurement_record() == [True]


@pytest.mark.parametrize("text", ["", "-", "iX", "-i_YZ", "+XZ__", "-Y" + "_" * 70])
def test_a_pauli_string_is_a_gate_whatever_its_sign(text):
    ours, theirs = OnticSimulator(), stim.TableauSimulator()
    for simulator in (ours, theirs):
        simulator.do(stim.PauliString(text))
    assert ours.current_inverse_tableau() == theirs.current_inverse_tableau()


def test_one_large_circuit_is_remembered_while_it_lives_and_is_unchanged(monkeypatch):
    monkeypatch.setattr(memo, "_MOST_TEXT", 2)
    made = []

    def make(given, text):
        made.append(text)
        return np.array(len(made)), True

    get = memo.Memo(make).get
    first, second = stim.Circuit("H 0"), stim.Circuit("H 1")
    assert [get(first), get(first), get(second), get(second), get(first)] == [1, 1, 2, 2, 3]
    first.append("X", 0)
    held = weakref.ref(get(first))
    assert held() == 4
    del first
    assert held() is None
