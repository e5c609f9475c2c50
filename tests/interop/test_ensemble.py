import _thread
import copy
import pickle
import threading
import time
import tracemalloc
from random import Random

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import protocols
from helpers import seeded_tableau
from ontiq import LimitError, OnticState
from ontiq._native import limits
from ontiq._sampling.ensemble import crew
from ontiq._sampling.ensemble import ensemble as engine
from ontiq_fuzz._checks.calls.branching import follow_shots
from ontiq_fuzz._generate import CERTAIN_RATES, branching_program
from ontiq_stim import OnticEnsemble

pytestmark = pytest.mark.filterwarnings("ignore:.*non-Clifford")


def branched(shots=700, seed=1, **options):
    """Four paths, with records and a chain of correlated errors that differ from shot to shot."""
    ensemble = OnticEnsemble(shots, seed, **options)
    first, second = ensemble.do("H 0 1\nM 0 1\nE(0.5) X2").T
    ensemble.do("H 2\nCX 2 3\nM 0", where=first)
    ensemble.do("SQRT_X 1", where=second)
    return ensemble


def future(ensemble):
    """All that an ensemble holds shows in this."""
    states = [str(ensemble.state(shot)) for shot in range(0, len(ensemble), 97)]
    sizes = len(ensemble), ensemble.num_qubits, ensemble.num_paths
    circuit = "CX rec[-2] 4\nELSE_CORRELATED_ERROR(1) X5\nDEPOLARIZE1(0.2) 0\nM 0 1 2 3 4 5\nMX 0 6"
    return states, sizes, ensemble.do(circuit).tolist()


@settings(max_examples=max(25, settings().max_examples // 3))
@given(
    st.randoms(use_true_random=False),
    st.integers(1, 5),
    st.sampled_from([1, 2, 63, 64, 65, 513]),
    st.integers(0, 2**32),
)
def test_shots_follow_the_literal_model_and_stim(rng, num_qubits, shots, seed):
    followers = follow_shots(branching_program(rng, num_qubits, CERTAIN_RATES), shots, Random(seed))
    assert 1 <= len(followers) <= shots


@pytest.mark.parametrize(("num_qubits", "scattered"), [(65, 0), (66, 0), (8, 250)])
def test_wide_states_and_tables_that_fall_behind(num_qubits, scattered, monkeypatch):
    behind, catch_up = [], engine.catch_up
    monkeypatch.setattr(
        engine, "catch_up", lambda *args: (behind.append(len(args[1])), catch_up(*args))[1]
    )
    rng = Random(num_qubits)
    follow_shots(branching_program(rng, num_qubits, CERTAIN_RATES, scattered), 3000, rng)
    assert (max(behind) == engine.MOST_WAITING) == bool(scattered)


@pytest.mark.parametrize(
    "protocol",
    [
        protocols.FlaggedSteane(0.01, rounds=3),
        protocols.VerifiedCat(4, 0.05),
        protocols.RepeatedSyndromes(3, 0.01, cycles=2),
        protocols.AtomLoss(3, 0.05, rounds=3),
    ],
    ids=lambda protocol: type(protocol).__name__,
)
def test_protocols_give_stims_rates(protocol):
    ours, theirs = protocol.at_once(OnticEnsemble(20_000, 1)), protocol.by_shot(2000)
    assert abs(ours.mean() - theirs.mean()) < 5 * np.sqrt(ours.var() / 20_000 + theirs.var() / 2000)


def test_outcomes_are_read_from_the_state():
    ensemble = branched()
    for pauli in ("X0", "-Y1*Z2", "X3*X0", "Z0*Y7"):
        foreseen = ensemble.value(pauli)
        assert foreseen.dtype == bool and 250 < foreseen.sum() < 450
        assert foreseen[5] == ensemble.state(5).value(pauli)
        assert np.array_equal(ensemble.do(f"MPP {pauli.replace('-', '!')}")[:, 0], foreseen)
        assert np.array_equal(ensemble.peek_observable_expectation(pauli), 1 - 2 * foreseen)


def test_paths_split_and_merge_with_no_change_of_value():
    ensemble, mask = OnticEnsemble(1000, 1, initial=seeded_tableau(5, 1)), np.arange(1000) % 3 == 0
    paulis = [*map(str, stim.PauliString.iter_all(5))][::37]
    before = [ensemble.value(pauli) for pauli in paulis]
    ensemble.do("H 0\nCX 0 1", where=mask)
    assert ensemble.num_paths == 2
    ensemble.do("CX 0 1\nH 0", where=mask)
    assert ensemble.num_paths == 1
    assert np.array_equal([ensemble.value(pauli) for pauli in paulis], before)
    ensemble.do("S 2", where=mask)
    ensemble.do("S_DAG 2", where=~mask)
    assert ensemble.num_paths == 1


def test_paulis_noise_and_feedback_split_nothing():
    ensemble = OnticEnsemble(1000, 1)
    mask = ensemble.do("H 0\nCX 0 1\nM 0")[:, 0]
    ensemble.do("X 1\nY 2\nDEPOLARIZE2(0.3) 2 3\nCZ rec[-1] 2\nHERALDED_ERASE(0.5) 3", where=mask)
    assert ensemble.num_paths == 1 and not ensemble.value("Z1").any()


def test_a_long_memory_does_not_grow():
    peaks = []
    for rounds in (3, 3, 30):
        ensemble = OnticEnsemble(5000, 1)
        tracemalloc.start()
        protocols.FlaggedSteane(0.02, rounds).at_once(ensemble)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert ensemble.num_paths == 1
    assert peaks[2] < 1.2 * peaks[1]


def test_threads_do_not_change_results(monkeypatch):
    monkeypatch.setattr(crew, "_WORK_FOR_A_THREAD", 1000)
    results = []
    for threads in (1, 2, 5):
        ensemble = OnticEnsemble(3000, 7, threads=threads)
        changes = protocols.AtomLoss(3, 0.05, rounds=2).at_once(ensemble)
        results.append((changes.tolist(), future(ensemble.copy(seed=1)), future(ensemble)))
    assert results[0] == results[1] == results[2]
    assert future(branched(seed=1)) != future(branched(seed=2))


def test_records_are_each_shots_own():
    ensemble, mask = OnticEnsemble(600, 1), np.arange(600) % 5 == 0
    first = ensemble.do("MPAD(0.5) 0 0 0")
    second = ensemble.do("MPAD(0.5) 0 0", where=mask)
    found = ensemble.do("MPAD 1\nCX rec[-1] 0 rec[-2] 1 rec[-4] 2\nM 0 1 2")
    assert found[:, 1].all()
    assert np.array_equal(found[:, 2], np.where(mask, second[:, 1], first[:, 2]))
    assert np.array_equal(found[:, 3], np.where(mask, first[:, 2], first[:, 0]))


def test_records_that_are_missing_get_an_error():
    ensemble, mask = OnticEnsemble(600, 1), np.arange(600) != 520
    ensemble.do("MPAD 1", where=mask)
    with pytest.raises(IndexError, match=r"rec\[-1\] .* before the first one of shot 520"):
        ensemble.do("CX rec[-1] 0")
    ensemble.do("MPAD" + " 0" * 127)
    assert np.array_equal(ensemble.do("CX rec[-128] 0\nM 0", where=mask)[:, 0], mask)
    with pytest.raises(ValueError, match=r"rec\[-129\] .* no longer kept: shot 0 .* latest 128"):
        ensemble.do("CX rec[-129] 0", where=mask)
    long = "MPAD 1" + " 0" * 299
    assert ensemble.do(f"{long}\nCX rec[-300] 1\nM 1")[:, -1].all()
    ensemble.do("I 149")
    with pytest.raises(ValueError, match="no longer kept"):
        ensemble.do("CX rec[-129] 0")
    ensemble.do(long)
    assert ensemble.do("CX rec[-300] 2\nM 2").all()


def test_a_chain_of_correlated_errors_is_each_shots_own():
    ensemble, started = OnticEnsemble(2000, 1), np.arange(2000) % 2 == 0
    ensemble.do("E(0.5) X0")
    ensemble.do("E(0) X1", where=started)
    ensemble.do("ELSE_CORRELATED_ERROR(1) X2")
    ensemble.do("ELSE_CORRELATED_ERROR(1) X3")
    first, second, third, fourth = ensemble.do("M 0 1 2 3").T
    assert 900 < first.sum() < 1100 and not (second | fourth).any()
    assert np.array_equal(third, started | ~first)


@given(st.integers(0, 1500), st.sampled_from([0, 0.01, 0.5, 0.99, 1]), st.integers(0, 99))
def test_keep_moves_all_that_a_shot_has(shots, share, seed):
    ensemble, kept = branched(shots), np.random.default_rng(seed).random(shots) < share
    whole = ensemble.copy()
    ensemble.keep(kept)
    assert len(ensemble) == kept.sum() and ensemble.num_paths <= min(4, len(ensemble))
    circuit = "R 4 5\nCX rec[-2] 4\nELSE_CORRELATED_ERROR(1) X5\nM 4 5\nMPP X1*X3*Y0"
    assert np.array_equal(ensemble.do(circuit), whole.do(circuit)[kept])


@pytest.mark.parametrize(
    "duplicate",
    [OnticEnsemble.copy, copy.copy, copy.deepcopy, lambda e: pickle.loads(pickle.dumps(e))],
)
@pytest.mark.parametrize("shots", [0, 700])
def test_copies_are_twins_that_share_nothing(duplicate, shots):
    ensemble = branched(shots)
    ensemble.notes = [1]
    twin = duplicate(ensemble)
    assert twin.notes == [1] and twin.notes is not ensemble.notes
    assert future(twin) == future(ensemble) == future(branched(shots))
    assert duplicate(OnticEnsemble(shots)).do("M 0").shape == (shots, 1)


def test_a_copy_with_a_seed_has_only_the_quantum_states():
    ensemble = branched(3000)
    twin = ensemble.copy(seed=2)
    for pauli in map(str, stim.PauliString.iter_all(4, max_weight=2)):
        expected = ensemble.peek_observable_expectation(pauli)
        assert np.array_equal(twin.peek_observable_expectation(pauli), expected)
        differs = (twin.value(pauli) != ensemble.value(pauli))[expected == 0]
        assert not len(differs) or 0.4 < differs.mean() < 0.6
    assert future(twin) == future(ensemble.copy(seed=2))


def test_a_state_is_a_copy_with_coins_of_its_own():
    ensemble = branched()
    states = [ensemble.state(shot) for shot in (0, 0, 1)]
    records = [[state.measure(pauli) for pauli in ("X0", "Z0") * 30][2:] for state in states]
    assert records[0] == records[1] != records[2]
    assert future(ensemble) == future(branched())


def test_initial_states():
    text = "{+XX,+ZZ;+ZI,-IX}"
    for initial in (text, OnticState.parse(text)):
        ensemble = OnticEnsemble(600, 1, initial=initial)
        assert str(ensemble.state(599)) == text and ensemble.do("MX 1").all()
    tableau = seeded_tableau(70, 1)
    ensemble = OnticEnsemble(600, 1, initial=tableau)
    for k in (0, 69):
        assert (ensemble.peek_observable_expectation(tableau.z_output(k)) == 1).all()
        assert 240 < ensemble.value(tableau.x_output(k)).sum() < 360


def test_zero_shots():
    ensemble = OnticEnsemble(0)
    assert ensemble.do("H 0\nM 0 1\nCX rec[-5] 1", where=[]).shape == (0, 2)
    assert ensemble.value("X3").shape == ensemble.peek_observable_expectation("Z0").shape == (0,)
    assert repr(ensemble.copy(seed=1)) == "<OnticEnsemble: shots=0, num_qubits=4, num_paths=0>"


def test_qubits_are_added_to_every_shot_and_change_no_value():
    ensemble = branched()
    before = ensemble.value("XYZX")
    assert (ensemble.peek_observable_expectation("-Z900") == -1).all()
    assert not ensemble.peek_observable_expectation("X900").any() and ensemble.num_qubits == 4
    for qubit in (*range(4, 70), 128, 300):
        ensemble.do(f"X {qubit}", where=np.arange(700) == qubit)
        assert ensemble.num_qubits == qubit + 1
        assert np.flatnonzero(ensemble.value(f"Z{qubit}")).tolist() == [qubit]
    assert np.array_equal(ensemble.value("XYZX"), before) and ensemble.num_paths == 4


def test_kinds_of_circuit_and_mask():
    ensemble, block = OnticEnsemble(3, 1), stim.Circuit("REPEAT 3 {\nX 0\nM 0\n}")[0]
    assert ensemble.do(block, where=[True, False, False]).tolist()[0] == [True, False, True]
    ensemble.do(stim.PauliString("-i_YZ_"), where=[False, True, False])
    ensemble.do(stim.PauliString(0))
    assert ensemble.num_qubits == 4 and ensemble.value("Z1").tolist() == [False, True, False]
    strided = np.array([[True, False], [True, True], [False, True]])[::-1, 1]
    found = ensemble.do(stim.CircuitInstruction("M", [stim.target_inv(0)]), where=strided)
    assert found.tolist() == [[False], [True], [False]]
    assert ensemble.do("MPAD 1", where=np.array([2, 0, 255], np.uint8).view(bool)).sum() == 2


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda e: e.do("H 9", where=np.ones(699, bool)), ValueError, r"700 shots.*\(699,\)"),
        (lambda e: e.do("H 9", where=np.ones((700, 1), bool)), ValueError, r"\(700, 1\)"),
        (lambda e: e.do("H 9", where=True), ValueError, "one boolean for each"),
        (lambda e: e.do("H 9", where=np.ones(700, np.uint8)), TypeError, "booleans, not uint8"),
        (lambda e: e.keep([3, 4]), TypeError, "booleans"),
        (lambda e: e.keep(None), TypeError, "booleans"),
        (lambda e: e.keep([]), ValueError, "700 shots"),
        (lambda e: e.do("H 9\nNOPE 0"), ValueError, "NOPE"),
        (lambda e: e.do(5), TypeError, "int"),
        (lambda e: e.do("H 9\nCX rec[-3] 0"), IndexError, "before the first"),
        (lambda e: e.do("H 70000"), LimitError, "qubits"),
        (lambda e: e.do("H 65000"), LimitError, "memory of an ensemble"),
        (lambda e: e.do("REPEAT 100000000 {\nM 9\n}"), LimitError, "shorter circuit"),
        (lambda e: e.value("X70000"), LimitError, "qubits"),
        (lambda e: e.value("iX"), ValueError, "imaginary"),
        (lambda e: e.state(700), ValueError, "less than 700"),
        (lambda e: e.copy(seed=-1), ValueError, "seed"),
        (lambda e: OnticEnsemble(-1), ValueError, "shots"),
        (lambda e: OnticEnsemble(1.5), TypeError, "shots"),
        (lambda e: OnticEnsemble(10**30), LimitError, "memory of an ensemble"),
        (lambda e: OnticEnsemble(1, threads=0), ValueError, "threads"),
        (lambda e: OnticEnsemble(1, initial=3), TypeError, "initial"),
    ],
)
def test_errors_change_nothing(call, error, message):
    ensemble = branched()
    with pytest.raises(error, match=message):
        call(ensemble)
    assert future(ensemble) == future(branched())


def test_too_many_paths(monkeypatch):
    ensemble, shots = OnticEnsemble(700, 1), np.arange(700)
    ensemble.do("M 0 1 2 3 4 5 6 7 8 9")
    with monkeypatch.context() as patch, pytest.raises(LimitError, match=r"700 shots on \d+ paths"):
        patch.setattr(limits, "ENSEMBLE_BYTES", limits.ENSEMBLE_BYTES._replace(most=200_000))
        for qubit in range(10):
            before = ensemble.copy()
            ensemble.do(f"H {qubit}", where=shots >> qubit & 1 == 1)
    assert ensemble.num_paths == 2**qubit > 8 and future(ensemble) == future(before)


def interrupted(call):
    threading.Timer(0.2, _thread.interrupt_main).start()
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        call()
    assert time.monotonic() - start < 30


@pytest.mark.parametrize("body", ["H 0\nCX 0 1", "X_ERROR(0.1) 0"])
def test_ctrl_c_undoes_a_long_call(body):
    ensemble = branched(threads=2)
    interrupted(lambda: ensemble.do(f"REPEAT 10000000000 {{\n{body}\n}}\nM 7"))
    assert future(ensemble) == future(branched())


@pytest.mark.parametrize("threads", [1, 2])
def test_a_call_with_no_backup_is_finished_at_the_next_use(threads, monkeypatch):
    monkeypatch.setattr(engine, "_WORK_FOR_A_BYTE", float("inf"))
    circuit = "REPEAT 30000 {\nH 0\nCX 0 1\nX_ERROR(0.01) 0\n}\nM 0 7"
    whole, cut = (branched(100_000, threads=threads) for _ in range(2))
    whole.do(circuit)
    interrupted(lambda: (cut.do(circuit), time.sleep(1)))
    assert future(cut) == future(whole)
