"""Each method against rates that are known exactly, and against the others."""

import math
from functools import cache
from random import Random

import numpy as np
import pymatching
import pytest
import stim

import ontiq_stim
from ontiq_fuzz._oracles import Repetition
from ontiq_stim import logical_error_rate
from rate_agreement import rate_by
from workloads import memory, surface_code

CODES = {
    "direct": Repetition.random(Random(1), 5, 0.1, 3),
    "strata": Repetition.random(Random(2), 9, 2e-4, 3),
    "splitting": Repetition.random(Random(3), 21, 5e-3, 3),
}


def rate_of(code, seed=1, precision=0.1):
    return logical_error_rate(
        code.circuit, decoder=code.decode, precision=precision, seed=seed, workers=1
    )


@cache
def result_by(method):
    return rate_of(CODES[method])


def even(distance, noise):
    return Repetition([[{"flip": noise}] * distance])


def is_near(result, exact):
    """Within the interval at twice its width, which is four deviations."""
    return result.low**2 / result.rate <= exact <= result.high**2 / result.rate


def test_the_exact_rate_is_that_of_stims_shots():
    code = Repetition.random(Random(1), 15, 0.1, 2).beside(even(3, 0.1))
    sampler = code.circuit.compile_detector_sampler(seed=1)
    detectors, observables = sampler.sample(400_000, separate_observables=True, bit_packed=True)
    assert (code.decode(detectors) != observables).mean() == pytest.approx(code.rate(), rel=0.04)
    assert even(3, 1e-9).rate() == pytest.approx(3e-18, rel=1e-8, abs=0)


@pytest.mark.xdist_group("rates")
@pytest.mark.parametrize("method", CODES)
class TestEachMethod:
    def test_it_finds_the_exact_rate(self, method):
        result = result_by(method)
        assert (result.method, result.doubts) == (method, [])
        assert is_near(result, CODES[method].rate())
        assert result.high - result.low <= 0.2 * result.rate
        assert result.rigorous == (method != "splitting") == ("(rigorous)" in str(result))
        assert method == "direct" or result.rate < 1e-15

    def test_other_scales_are_right_or_doubted(self, method):
        curve = [result_by(method).at(scale) for scale in (0.01, 0.3, 0.7, 1.5, 3, 1e6)]
        trusted = [one for one in curve if not one.doubts]
        assert len(trusted) >= 3 and "does not reach" in curve[-1].doubts[-1]
        assert all(is_near(one, CODES[method].rate(one.scale)) for one in trusted)
        assert not any(one.rigorous for one in curve)
        assert curve[1].at(5).rate == curve[3].rate

    def test_the_budget_is_the_slope_of_the_exact_rate(self, method):
        code, budget = CODES[method], result_by(method).budget
        assert sum(budget.values()) == pytest.approx(1)
        for tag in {name for channels in code.codes[0] for name in channels}:
            slope, whole = (math.log(code.rate(1.001, only) / code.rate()) for only in (tag, ""))
            found = sum(share for kind, share in budget.items() if kind.endswith(f"[{tag}]"))
            assert found == pytest.approx(slope / whole, abs=0.06)

    def test_its_failures_fail_in_a_replay(self, method):
        code, failures = CODES[method], result_by(method).failures
        sampler = ontiq_stim.compile_detector_sampler(code.circuit, seed=1)
        assert len(failures) > 8
        for faults in failures:
            replay = sampler.replay(0, omit=sampler.replay(0).faults, add=faults)
            packed = np.packbits([replay.detectors], axis=1, bitorder="little")
            assert code.decode(packed)[0, 0] != replay.observables[0]


@pytest.mark.parametrize("code", [even(3, 0.05), even(5, 1e-6)])
def test_rigorous_intervals_cover_in_most_seeds(code):
    results = [rate_of(code, seed, 0.4) for seed in range(60)]
    assert sum(one.low <= code.rate() <= one.high for one in results) >= 52
    assert np.mean([one.rate for one in results]) / code.rate() == pytest.approx(1.04, abs=0.1)


def test_a_second_rare_way_to_fail_is_counted():
    loud, quiet = even(25, 0.03), even(3, 1e-6)
    result = rate_of(loud.beside(quiet), precision=0.2)
    assert quiet.rate() > 4 * loud.rate() and is_near(result, loud.beside(quiet).rate())
    assert "missed a way to fail with 2 faults" in result.doubts[0]


def test_loud_harmless_noise_does_not_hide_a_quiet_fault():
    model = "error(0.01) D0\nerror(0.01) D1\nerror(1e-12) L0"
    result = logical_error_rate(model, decoder=np.zeros_like, seed=1, workers=1)
    assert result.rate == pytest.approx(1e-12, rel=0.05, abs=0) and [2] in result.failures


def _lookup_decoder(circuit):
    """Of the likeliest single error, for codes that have no matching."""
    table = {}
    errors = [item for item in circuit.detector_error_model().flattened() if item.type == "error"]
    for error in sorted(errors, key=stim.DemInstruction.args_copy):
        targets = error.targets_copy()
        key = sum(1 << target.val for target in targets if target.is_relative_detector_id())
        table[key] = any(target.is_logical_observable_id() for target in targets)
    return lambda rows: np.array([table.get(int.from_bytes(row, "little"), 0) for row in rows])


@pytest.mark.parametrize("code", ["surface_code:rotated_memory_z", "color_code:memory_xyz"])
def test_the_methods_agree_with_each_other_and_with_stim(code):
    circuit = memory(code, 3, 0.002)
    decode = _lookup_decoder(circuit)
    sampler = circuit.compile_detector_sampler(seed=1)
    detectors, observables = sampler.sample(200_000, separate_observables=True, bit_packed=True)
    theirs = (decode(detectors) != observables[:, 0]).mean()
    for method in CODES:
        result = rate_by(method, circuit, decoder=decode, seed=1, workers=1)
        assert (result.method, result.doubts) == (method, [])
        assert result.rate == pytest.approx(theirs, rel=0.18)


def test_a_circuit_and_its_model_agree_with_matching_on_stims_shots():
    circuit = surface_code(3, 0.004)
    model = circuit.detector_error_model(decompose_errors=True)
    sampler = circuit.compile_detector_sampler(seed=1)
    detectors, observables = sampler.sample(200_000, separate_observables=True)
    theirs = (pymatching.Matching(model).decode_batch(detectors) != observables).mean()
    for given in (circuit, model):
        result = logical_error_rate(given, precision=0.04, seed=1, workers=1)
        assert result.rate == pytest.approx(theirs, rel=0.1)
    errors = np.zeros((len(result.failures), model.num_errors), bool)
    for row, indices in zip(errors, result.failures, strict=True):
        row[indices] = True
    replayed = model.compile_sampler().sample(len(errors), recorded_errors_to_replay=errors)
    assert (pymatching.Matching(model).decode_batch(replayed[0]) != replayed[1]).all()


@pytest.mark.parametrize(
    "text",
    [
        "M 0\nOBSERVABLE_INCLUDE(0) rec[-1]",
        "Z_ERROR(0.1) 0\nX_ERROR(0) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]",
        "X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]",
        "error(0.1) D0\nlogical_observable L0",
    ],
)
def test_what_cannot_fail_has_rate_zero(text):
    result = logical_error_rate(text)
    for one in (result, result.at(10)):
        assert (one.rate, one.low, one.high, one.rigorous) == (0, 0, 0, True)
        assert (one.doubts, one.failures, one.budget) == ([], [], {})


def test_a_bad_decoder_fails_where_a_good_one_cannot():
    result = logical_error_rate("error(1e-9) D0 L0", decoder=np.zeros_like, seed=1)
    assert result.rate == pytest.approx(1e-9, rel=1e-6, abs=0)


def test_a_certain_fault_is_not_scaled():
    text = "X_ERROR(1) 0\nX_ERROR(0.9) 0\nM 0\nDETECTOR\nOBSERVABLE_INCLUDE(0) rec[-1]"
    result = logical_error_rate(text, decoder=np.zeros_like, seed=1)
    assert is_near(result, 0.1) and is_near(result.at(0.5), 0.1**0.5)


def test_a_channel_that_always_fires_is_doubted_where_it_would_be_scaled():
    text = "HERALDED_ERASE(1) 0\nM 0\nDETECTOR\nOBSERVABLE_INCLUDE(0) rec[-1]"
    result = logical_error_rate(text, decoder=np.zeros_like, seed=1)
    assert is_near(result, 0.5) and not result.doubts
    assert "always fires" in result.at(0.01).doubts[0]
