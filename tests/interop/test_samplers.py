import hashlib
import math
import os
import pickle
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

from ontiq import OnticState
from ontiq._program.channels import _hazard
from ontiq_fuzz import check, strategies
from ontiq_stim import compile_detector_sampler, compile_sampler
from ontiq_stim._circuits.instructions import INSTRUCTIONS
from workloads import surface_code


def test_every_instruction_of_stims_is_handled():
    assert set(INSTRUCTIONS) - {"}"} == set(stim.gate_data())


@settings(max_examples=settings().max_examples // 3)
@given(strategies.circuits(), st.integers(0, 2**64 - 1))
def test_random_circuits_pass_every_check(circuit, seed):
    report = check(circuit, seed=seed, shots=2048)
    assert report, str(report)


@pytest.mark.parametrize("shots", [0, 1, 513])
@pytest.mark.parametrize("bit_packed", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"append_observables": True},
        {"prepend_observables": True},
        {"append_observables": True, "prepend_observables": True},
        {"separate_observables": True},
    ],
)
@pytest.mark.parametrize(("detectors", "observables"), [(0, 0), (3, 2), (511, 3), (1030, 1100)])
def test_arrays_are_stims(shots, bit_packed, options, detectors, observables):
    lines = ["X_ERROR(1) 0", "M 0 1"]
    lines += [f"DETECTOR rec[-{1 + (i % 3 == 0)}]" for i in range(detectors)]
    lines += [f"OBSERVABLE_INCLUDE({i}) rec[-{1 + (i % 5 == 0)}]" for i in range(observables)]
    circuit = stim.Circuit("\n".join(lines))
    theirs = circuit.compile_detector_sampler().sample(shots, bit_packed=bit_packed, **options)
    ours = compile_detector_sampler(circuit).sample(shots, bit_packed=bit_packed, **options)
    pairs = zip(ours, theirs, strict=True) if isinstance(theirs, tuple) else [(ours, theirs)]
    for a, b in pairs:
        np.testing.assert_array_equal(a, b, strict=True)


@pytest.mark.parametrize("count", [0, 1, 7, 8, 9, 504, 511, 512, 513, 1024, 1600])
def test_measurement_rows_of_every_length(count):
    flipped = " ".join(str(q) for q in range(count) if q % 3 == 0)
    noisy = " ".join(str(q) for q in range(count) if q % 7 == 0)
    circuit = stim.Circuit(
        f"X {flipped}\nX_ERROR(1) {noisy}\nM(1) {' '.join(map(str, range(count)))}"
    )
    for packed in (False, True):
        ours = compile_sampler(circuit).sample(600, bit_packed=packed, first_shot=500)
        theirs = circuit.compile_sampler().sample(600, bit_packed=packed)
        np.testing.assert_array_equal(ours, theirs, strict=True)


@pytest.mark.parametrize("compile", [compile_sampler, compile_detector_sampler])
def test_threads_batches_and_first_shot_never_change_a_shot(compile):
    circuit = surface_code(5, 0.005)
    whole = compile(circuit, seed=3).sample(150_000, bit_packed=True, threads=1)
    assert np.array_equal(
        whole, compile(circuit, seed=3).sample(150_000, bit_packed=True, threads=3)
    )
    sampler = compile(str(circuit), seed=3)
    parts = [sampler.sample(shots, bit_packed=True) for shots in (1, 510, 2, 0, 3000, 146_487)]
    assert np.array_equal(whole, np.vstack(parts))
    assert np.array_equal(
        whole[81_234:81_240], sampler.sample(6, bit_packed=True, first_shot=81_234)
    )
    assert sampler.next_shot == 150_000
    assert not np.array_equal(whole[:100], compile(circuit, seed=4).sample(100, bit_packed=True))


def test_threads_may_share_a_sampler():
    sampler = compile_sampler("H 0 1\nREPEAT 40 {\nMX 0\nM 0\n}", seed=1)
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(lambda _: sampler.sample(700, bit_packed=True), range(16)))
    expected = sampler.sample(16 * 700, bit_packed=True, first_shot=0).reshape(16, 700, -1)
    assert sorted(part.tobytes() for part in parts) == sorted(part.tobytes() for part in expected)


def test_a_drawn_seed_is_exposed_and_samplers_pickle():
    sampler = compile_sampler("H 0 1 2\nM 0 1 2")
    first = sampler.sample(100)
    assert np.array_equal(first, compile_sampler("H 0 1 2\nM 0 1 2", seed=sampler.seed).sample(100))
    twin = pickle.loads(pickle.dumps(sampler))
    assert twin.next_shot == 100
    assert np.array_equal(twin.sample(100, first_shot=100), sampler.sample(100))


@pytest.mark.parametrize("compile", [compile_sampler, compile_detector_sampler])
@pytest.mark.parametrize("bit_packed", [False, True])
def test_small_calls_give_the_same_shots_and_own_their_arrays(compile, bit_packed):
    sampler = compile(surface_code(3, 0.05), seed=1)
    most = sampler._most_small_shots()
    whole = sampler.sample(most + 1, first_shot=0, bit_packed=bit_packed)
    assert not sampler._held.stop
    for first, shots in [(0, 1), (0, 512), (511, 1), (511, 2), (510, 1), (512, 512), (1, most)] * 2:
        part = sampler.sample(np.int64(shots), first_shot=first, bit_packed=bit_packed)
        np.testing.assert_array_equal(part, whole[first : first + shots], strict=True)
        part[:] = 1
    assert sampler._held.stop


def test_small_calls_may_change_the_layout():
    sampler = compile_detector_sampler(surface_code(3, 0.05), seed=1)
    dets, obs = sampler.sample(50, separate_observables=True)
    assert obs.any()
    for option, parts in {"append": [dets, obs], "prepend": [obs, dets]}.items():
        both = sampler.sample(50, first_shot=0, **{f"{option}_observables": True})
        assert np.array_equal(both, np.hstack(parts))
        assert np.array_equal(sampler.sample(50, first_shot=0), dets)


@pytest.mark.parametrize(("rounds", "held"), [(8, True), (9, False)])
def test_only_a_small_block_is_kept(rounds, held):
    sampler = compile_sampler(f"X 0\nREPEAT {rounds * 1000} {{\nM {'0 ' * 8}\n}}")
    assert sampler.sample(1).all()
    assert bool(sampler._held.stop) == held


def test_a_generic_cpu_gives_the_same_bytes(tmp_path):
    surface_code(3, 0.01).to_file(tmp_path / "circuit.stim")
    args = [
        "detect",
        "--in",
        tmp_path / "circuit.stim",
        "--seed=5",
        "--shots=20000",
        "--out_format=b8",
    ]
    environment = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    there = subprocess.check_output([sys.executable, "-m", "ontiq_stim", *args], env=environment)
    here = compile_detector_sampler(tmp_path / "circuit.stim", 5).sample(20000, bit_packed=True)
    assert hashlib.sha256(there).digest() == hashlib.sha256(here).digest()


@pytest.mark.parametrize("p", [1e-200, 1e-9, 0.001, 0.2499, 0.25, 0.3, 0.5, 0.9, 1 - 1e-12])
def test_hazards_are_accurate(p):
    assert _hazard(p) == pytest.approx(-math.log1p(-p), rel=1e-12)


@pytest.mark.parametrize("p", [1e-5, 0.003, 0.4, 0.97])
def test_noise_rates_are_accurate(p):
    sampler = compile_sampler(f"REPEAT 100 {{\nX_ERROR({p}) 0 1\nMR 0 1\n}}", seed=1)
    trials = 200 * (shots := 1 << (19 if p < 0.01 else 14))
    count = np.bitwise_count(sampler.sample(shots, bit_packed=True)).sum(dtype=np.int64)
    assert abs(count - trials * p) < 4.5 * math.sqrt(trials * p * (1 - p))


def test_each_outcome_of_a_two_qubit_channel_has_its_own_probability():
    for index in range(15):
        weights = ",".join(str(int(i == index)) for i in range(15))
        circuit = stim.Circuit(
            f"H 0 1\nCX 0 2 1 3\nPAULI_CHANNEL_2({weights}) 0 1\nMXX 0 2 1 3\nMZZ 0 2 1 3"
        )
        assert np.array_equal(
            compile_sampler(circuit).sample(3), circuit.compile_sampler().sample(3)
        )


def test_probabilities_keep_every_digit_inside_loops():
    def channels(p):
        circuit = stim.Circuit(f"H 0\nREPEAT 2 {{\nTICK\nREPEAT 2 {{\nX_ERROR({p}) 0\n}}\n}}")
        return compile_sampler(circuit)._program.channels

    p = 0.123456789012
    assert channels(p)[0, :2].view(np.float64).tolist() == [p, _hazard(p)]


def test_given_arrays_are_filled_even_when_strided():
    sampler = compile_detector_sampler(surface_code(3, 0.05), seed=1)
    dets, obs = sampler.sample(600, separate_observables=True, bit_packed=True)
    room, obs_out = np.zeros((600, 6), np.uint8), np.zeros((600, 1), np.uint8)
    result = sampler.sample(
        600, bit_packed=True, dets_out=room[:, ::2], obs_out=obs_out, first_shot=0
    )
    assert np.shares_memory(result, room) and not room[:, 1::2].any()
    assert np.array_equal(result, dets) and np.array_equal(obs_out, obs)


def test_reference_samples():
    assert not compile_sampler("X 0\nM 0", skip_reference_sample=True).sample(4).any()
    sampler = compile_sampler("X 0\nM 0 1", reference_sample=np.array([False, True]))
    assert (
        sampler.sample(1).tolist() == [[False, True]] == [sampler.replay(0).measurements.tolist()]
    )


def test_an_ontic_start_fixes_hidden_values_and_a_tableau_does_not():
    state = OnticState.parse("{+ZI,+IZ;+XI,-IX}")
    records = compile_sampler("MX 0 1 2\nM 0", seed=1, initial=state).sample(2000)
    assert not records[:, 0].any() and records[:, 1].all()
    assert np.allclose(records[:, 2:].mean(axis=0), 0.5, atol=0.05)
    records = compile_sampler("MX 0 1", seed=1, initial=stim.Tableau(2)).sample(2000)
    assert np.allclose(records.mean(axis=0), 0.5, atol=0.05)


def test_memory_does_not_grow_with_shots_or_loops():
    def peak(circuit, shots):
        sampler = compile_detector_sampler(circuit, seed=1)
        sampler.sample(40_000 if shots > 1 else 1, bit_packed=True)
        tracemalloc.start()
        sampler.sample_write(shots, filepath=os.devnull, format="b8", threads=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(surface_code(5), 3_000_000) < 1.2 * peak(surface_code(5), 300_000)
    assert peak("REPEAT 3000 {\nREPEAT 1000 {\nH 0\nM 0\n}\n}", 1) < 1 << 20


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"shots": -1}, ValueError, "shots must be at least 0"),
        ({"shots": 1.5}, TypeError, "shots must be an integer"),
        ({"first_shot": -1}, ValueError, "first_shot"),
        ({"first_shot": 2**63}, ValueError, "limit on the shot index"),
        ({"threads": 0}, ValueError, "threads"),
        ({"client": "address"}, TypeError, "client must be"),
        ({"dets_out": np.zeros((2, 2), np.bool_)}, ValueError, r"dets_out must be .* \(2, 1\)"),
        ({"obs_out": np.zeros((2, 0), np.uint8)}, ValueError, "obs_out must be"),
        ({"dets_out": np.broadcast_to(False, (2, 1))}, ValueError, "read-only"),
        ({"sweep_bits": np.zeros((3, 2), np.bool_)}, ValueError, r"needs \(2, 2\)"),
        ({"sweep_bits": [[0, 2], [0, 0]]}, ValueError, "only 0 and 1"),
        ({"separate_observables": True, "append_observables": True}, ValueError, "cannot go"),
    ],
)
def test_bad_arguments_are_named(options, error, message):
    sampler = compile_detector_sampler("CX sweep[1] 0\nM 0\nDETECTOR rec[-1]")
    with pytest.raises(error, match=message):
        sampler.sample(**{"shots": 2, **options})


def test_a_sweep_bit_that_controls_nothing_is_still_part_of_the_row():
    sampler = compile_sampler("CX sweep[0] 0\nCZ sweep[1] sweep[9]\nM 0")
    assert sampler.sample(1, sweep_bits=[1] + [0] * 9).tolist() == [[True]]
