"""Objects that are grown, loaded from others' memory, interrupted or shared among threads."""

import _thread
import pickle
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import stim

import ontiq_stim
from helpers import seeded_tableau
from ontiq import OnticState, baselines
from ontiq._native.threads import interruptibly
from ontiq_fuzz._checks.calls import interference
from ontiq_fuzz._checks.calls.copies import COPIES
from ontiq_fuzz._checks.calls.interference import expect_whole, together
from ontiq_stim import OnticEnsemble, OnticSimulator

MASK = np.arange(600) % 5 < 2
SIMULATOR_CALLS = interference.simulator_calls(130, seeded_tableau(65, 1))
ENSEMBLE_CALLS = interference.ensemble_calls(70, MASK)


@pytest.mark.parametrize("qubit", [64, 899, 1200])
def test_every_reader_works_on_a_grown_state(qubit):
    ours, theirs, ensemble = OnticSimulator(1), stim.TableauSimulator(), OnticEnsemble(3, 1)
    for circuit in map(stim.Circuit, ("H 0", f"H {qubit - 1}", f"H {qubit}")):
        for one in (ours, theirs, ensemble):
            one.do(circuit)
    expected = theirs.current_inverse_tableau().inverse().to_stabilizers()
    assert ours.canonical_stabilizers() == theirs.canonical_stabilizers()
    sampler = ontiq_stim.compile_sampler(
        f"H {qubit - 1} {qubit}\nI {' '.join(map(str, range(qubit)))}", initial="X"
    )
    for state in (ours.state, ensemble.state(2), sampler.replay(0).state):
        assert [*map(stim.PauliString, state.measurement_context)] == expected
        assert OnticState.parse(str(state)) == state


def sampler_future(sampler):
    replay = sampler.replay(3)
    return sampler.sample(40_000).tobytes(), str(replay.state), replay.faults


def model_future(state):
    state.apply("H", 0)
    return [state.measure(pauli) for pauli in ("X0", "Z0", "Y0") * 5]


NOISY = "H 0\nTICK\nX_ERROR(0.2) 1\nM 0 1\nDETECTOR rec[-1]"
OBJECTS = {
    "simulator": (partial(interference.entangled, 1), interference.simulator_future),
    "ensemble": (partial(interference.branched, 1, 600), interference.ensemble_future),
    "sampler": (partial(ontiq_stim.compile_sampler, NOISY, 1, initial="-Z"), sampler_future),
    "detector sampler": (partial(ontiq_stim.compile_detector_sampler, NOISY, 1), sampler_future),
    "replay": (lambda: ontiq_stim.compile_sampler(NOISY, 1).replay(2), lambda r: r.state_at(1)),
    "distribution": (partial(ontiq_stim.distribution, "H 0\nCX 0 1\nM 0 1"), str),
    "state": (partial(OnticState, 3, 1), model_future),
    "QSL": (partial(baselines.QSLState, 3, 1), model_future),
    "eight": (partial(baselines.EightState, 1, 1), model_future),
    "values": (partial(baselines.ValueTableState, 3, 1), model_future),
    "partial values": (partial(baselines.PartialValueState, 3, 1), model_future),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_a_loaded_object_owns_its_memory(name):
    new, future = OBJECTS[name]
    expected = future(new())
    for way in COPIES.values():
        twin = way(original := new())
        assert future(twin) == expected == future(original)
    buffers = []
    data = pickle.dumps(new(), 5, buffer_callback=buffers.append)
    given = [bytes(buffer.raw()) for buffer in buffers]
    assert future(pickle.loads(data, buffers=given)) == expected
    assert given == [bytes(buffer.raw()) for buffer in buffers]


@pytest.mark.parametrize("name", OBJECTS)
def test_pickles_of_release_0_2_open(name):
    new, future = OBJECTS[name]
    stored = pickle.loads((Path(__file__).parent / "data" / "0.2.0.pickle").read_bytes())[name]
    if name == "simulator":  # It was stored without Stim's tableau.
        assert future(stored)[1:] == future(new())[1:]
    else:
        assert future(stored) == future(new())


def test_read_only_arguments_are_taken():
    ensemble, mask = OnticEnsemble(3), np.frombuffer(b"\1\0\1", np.bool_)
    assert ensemble.do("X 0\nM 0", where=mask).ravel().tolist() == [True, False, True]
    ensemble.keep(mask)
    sampler = ontiq_stim.compile_sampler("CX sweep[2] 0\nM 0")
    assert len(ensemble) == 2 and sampler.sample(1, sweep_bits=mask).all()


def test_arrays_that_overlap_are_refused():
    sampler = ontiq_stim.compile_detector_sampler(f"{NOISY}\nOBSERVABLE_INCLUDE(0) rec[-1]")
    out = np.zeros((4, 2), np.bool_)
    sampler.sample(4, dets_out=out[:, :1], obs_out=out[:, 1:])
    with pytest.raises(ValueError, match="overlap"):
        sampler.sample(4, dets_out=out[:, :1], obs_out=out[:, :1])


@pytest.mark.parametrize("name", SIMULATOR_CALLS)
def test_a_simulator_is_whole_after_ctrl_c_at_any_line(name):
    new, future = OBJECTS["simulator"]
    expect_whole(new, SIMULATOR_CALLS[name], future, range, name)


@pytest.mark.parametrize("backed_up", [False, True])
@pytest.mark.parametrize("name", ENSEMBLE_CALLS)
def test_an_ensemble_is_whole_after_ctrl_c_at_any_line(name, backed_up, monkeypatch):
    for constant in ("_LONG", "_WORK_FOR_A_BYTE") * backed_up:
        monkeypatch.setattr(f"ontiq._sampling.ensemble.ensemble.{constant}", 0)
    new, future = OBJECTS["ensemble"]
    expect_whole(new, ENSEMBLE_CALLS[name], future, range, name)


@pytest.mark.parametrize("name", ["state", "QSL", "eight", "values", "partial values"])
def test_a_model_is_whole_after_ctrl_c_at_any_line(name):
    new, future = OBJECTS[name]
    expect_whole(new, lambda state: state.apply("C_XYZ", 0), future, range, name)


def test_a_second_ctrl_c_leaves_no_task_running():
    ended = []

    def task(stop):
        for _ in range(2):
            _thread.interrupt_main()
            time.sleep(0.15)
        ended.append(stop[0])

    with pytest.raises(KeyboardInterrupt):
        interruptibly(task, float("inf"))
    assert ended == [1]


def test_readers_of_one_ensemble_get_right_values():
    ensemble = OnticEnsemble(4096, 1, initial=seeded_tableau(70, 1))
    for qubit in range(7):
        ensemble.do(f"H {qubit}", where=np.arange(4096) >> qubit & 1 == 1)
    expected = {pauli: ensemble.value(pauli) for pauli in ("XYZ" * 23, "ZZX" * 23)}

    def read(pauli):
        assert all((ensemble.value(pauli) == expected[pauli]).all() for _ in range(200))

    together(*(partial(read, pauli) for pauli in expected))


def test_a_state_is_read_and_stored_between_long_calls():
    simulator, done = OnticSimulator(1), threading.Event()
    simulator.do("I 99")

    def write():
        for qubit in range(100, 1100, 100):
            simulator.do(f"REPEAT 20001 {{\nH 0\nCX 0 1\nCX 0 1\nH 0\nX {qubit}\n}}\nM {qubit}")
        done.set()

    def read():
        while not done.is_set():
            assert simulator.state.is_deterministic("Z0") and simulator.state.value("Z1") == 0
            twin = pickle.loads(pickle.dumps(simulator))
            assert twin.current_measurement_record() == [True] * ((twin.num_qubits - 1) // 100)

    together(write, read)
