"""`logical_error_rate` as a call: its arguments, its decoders, its processes and its result."""

import copy
import os
import pickle
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
import sinter
import stim

from ontiq import LimitError
from ontiq._rates import workers
from ontiq_fuzz._oracles import Repetition
from ontiq_stim import logical_error_rate
from ontiq_stim._rates.decoders import decoder_for
from workloads import lossy, memory, surface_code

CIRCUIT = surface_code(3, 0.003)
MODEL = CIRCUIT.detector_error_model(decompose_errors=True)
RARE = Repetition([[{"flip": 0.01}] * 27])
MATCHING = sinter.BUILT_IN_DECODERS["pymatching"]


def figures(result):
    return str(result), result.rate, result.low, result.high, result.budget, result.failures


def quick(given, **options):
    return logical_error_rate(given, **{"precision": 0.3, "seed": 1, "workers": 1} | options)


@pytest.mark.parametrize("given", [CIRCUIT, stim.DetectorErrorModel(str(MODEL))], ids=type)
def test_an_object_its_text_and_its_file_are_the_same(given, tmp_path):
    (tmp_path / "file").write_text(f"# error(0.1) D0\n{given}".replace("\n", "\r\n"), "utf-16")
    assert figures(quick(given)) == figures(quick(str(given))) == figures(quick(tmp_path / "file"))


class _ThroughFiles(sinter.Decoder):
    def decode_via_files(self, **options):
        MATCHING.decode_via_files(**options)


def test_a_name_is_its_decoder_and_files_are_a_function():
    assert figures(quick(CIRCUIT, decoder=MATCHING)) == figures(quick(CIRCUIT))
    compiled = MATCHING.compile_decoder_for_dem(dem=MODEL).decode_shots_bit_packed
    by_function = quick(
        CIRCUIT, decoder=lambda rows: compiled(bit_packed_detection_event_data=rows)
    )
    assert figures(quick(CIRCUIT, decoder=_ThroughFiles())) == figures(by_function)


@pytest.mark.parametrize("distance", [3, 4])  # An even one has ties.
def test_matching_does_not_need_the_detectors_that_it_is_spared(distance):
    circuit = surface_code(distance, 0.005)
    decoding, shots = decoder_for("pymatching")(circuit), circuit.compile_detector_sampler(seed=1)
    is_read = np.isin(np.arange(circuit.num_detectors), decoding.reads)
    rows, mask = shots.sample(20_000, bit_packed=True), np.packbits(is_read, bitorder="little")
    assert is_read.mean() < 0.7 and (decoding.make()(rows) == decoding.make()(rows & mask)).all()
    assert decoder_for("pymatching-correlated")(circuit).reads is None


def test_a_drawn_seed_repeats_the_run():
    first = quick(CIRCUIT, seed=None)
    assert figures(quick(CIRCUIT, seed=first.seed)) == figures(first) != figures(quick(CIRCUIT))


@pytest.mark.parametrize(
    ("given", "options", "cause"),
    [
        ("X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]", {}, "no observable"),
        ("error(0.1) D0", {}, "no observable"),
        ("H 0\nM 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]", {}, "D0 is random"),
        ("H 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]", {}, "L0 is random"),
        ("error(0.1) D0 D1 D2 L0", {}, "not decomposed"),
        (memory("color_code:memory_xyz", 5), {}, "not decomposed"),
        ("error(0.1) D0\nerror(2) L0", {}, "line 2"),
        (CIRCUIT, {"decoder": "pymatchin"}, "it has .*pymatching"),
        (CIRCUIT, {"decoder": 3}, "decoder is one of"),
        (CIRCUIT, {"decoder": _ThroughFiles}, "give an instance"),
        (CIRCUIT, {"decoder": lambda rows: rows}, r"shape \(\d+, 1\)"),
        (CIRCUIT, {"decoder": lambda rows: None}, "the decoder gave"),
        (CIRCUIT, {"precision": 0}, "precision"),
        (CIRCUIT, {"precision": float("nan")}, "precision"),
        (CIRCUIT, {"precision": "0.1"}, "precision"),
        (CIRCUIT, {"max_seconds": -1}, "max_seconds"),
        (CIRCUIT, {"workers": 0}, "workers"),
        (CIRCUIT, {"seed": -1}, "seed"),
        (None, {}, "circuit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_named(given, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        quick(given, **options)


@pytest.mark.parametrize("scale", [0, -1, float("inf"), float("nan"), "2"])
def test_a_bad_scale_is_named(scale):
    with pytest.raises((ValueError, TypeError), match="scale"):
        quick(CIRCUIT).at(scale)


def test_a_model_is_known_after_any_blank_space():
    text = "\n" * 300_000 + "\t\u00a0repeat 2 { ERROR(0.5) D0 L0\n}"
    assert 0.3 < quick(text, decoder=np.zeros_like).rate < 0.7


def test_a_long_circuit_is_refused():
    text = "REPEAT 1000000000 {\nX_ERROR(0.1) 0\n}\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    with pytest.raises(LimitError):
        quick(text)


@pytest.mark.parametrize("missing", ["sinter", "pymatching"])
def test_a_missing_decoder_says_what_to_install(missing, monkeypatch):
    monkeypatch.setitem(sys.modules, missing, None)
    with pytest.raises(ImportError, match=f"pip install {missing}"):
        quick(CIRCUIT)


def test_ignored_loss_is_a_doubt():
    with pytest.warns(UserWarning, match="loss"):
        assert "loss" in quick(lossy(CIRCUIT, 0.01)).doubts[0]


def test_time_that_runs_out_is_a_doubt():
    result = quick(CIRCUIT, precision=1e-6, max_seconds=0.3)
    assert result.doubts == ["Time ran out before the precision was reached."]
    nothing = quick(CIRCUIT, max_seconds=1e-9)
    assert (nothing.low, nothing.high, nothing.doubts) == (0, 1, result.doubts)


@pytest.mark.parametrize("calls", [1, 5, 60, 700, 1200])
def test_ctrl_c_gives_the_estimate_so_far(calls):
    left = iter(range(calls, -1, -1))

    def decode(rows):
        if not next(left):
            raise KeyboardInterrupt
        return RARE.decode(rows)

    result = quick(RARE.circuit, decoder=decode, precision=0.001)
    assert result.doubts[0] == "The run was interrupted before its end."
    assert result.low / 2 <= RARE.rate() <= 2 * result.high and result.at(2).doubts


def test_results_are_copied_pickled_and_shared_by_threads():
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(quick, [CIRCUIT] * 2)
        assert figures(one) == figures(other)
        assert len({*pool.map(lambda _: repr(figures(one.at(2))), range(8))}) == 1
    for twin in (copy.copy(one), copy.deepcopy(one), pickle.loads(pickle.dumps(one))):
        assert figures(twin) == figures(one) and figures(twin.at(2)) == figures(one.at(2))


@pytest.fixture
def hired_at_once(monkeypatch):
    """The first task waits for the other processes."""
    real = workers.Workers._hire

    def hire(self):
        real(self)
        self._ready.exception()

    monkeypatch.setattr(workers, "_HIRE_SECONDS", -1)
    monkeypatch.setattr(workers.Workers, "_hire", hire)
    before = {*psutil.Process().children()}
    yield
    new = {*psutil.Process().children()} - before
    assert [child for child in new if "tracker" not in " ".join(child.cmdline())] == []


def test_other_processes_give_the_same_result(hired_at_once, tmp_path):
    def decode(rows):
        (tmp_path / str(os.getpid())).touch()
        return RARE.decode(rows)

    shared = quick(RARE.circuit, decoder=decode, workers=2)
    assert len(os.listdir(tmp_path)) > 1 and shared.method == "splitting"
    assert figures(shared) == figures(quick(RARE.circuit, decoder=RARE.decode))


def test_a_decoder_that_cannot_travel_stays_here(hired_at_once):
    lock = threading.Lock()
    with pytest.warns(UserWarning, match="only one core"):
        result = quick(MODEL, decoder=lambda rows: 0 * rows[:, lock.locked() * 1], workers=2)
    assert figures(result) == figures(quick(MODEL, decoder=lambda rows: 0 * rows[:, 0]))


def test_a_worker_that_dies_is_an_error(hired_at_once):
    with pytest.raises(ChildProcessError, match="a worker died"):
        quick(MODEL, decoder=lambda rows: os._exit(1), workers=2)


def test_time_runs_out_on_workers_that_hang(hired_at_once):
    result = quick(MODEL, decoder=lambda rows: time.sleep(600), workers=2, max_seconds=1)
    assert "Time ran out" in result.doubts[0] and np.isclose(result.high, 1)
