import re

import pytest
import stim

import ontiq_fuzz

SMALL = {"seed": 1, "shots": 2048, "max_qubits": 4, "max_operations": 100}


def replacing(pattern, new):
    return lambda circuit: stim.Circuit(re.sub(pattern, new, str(circuit)))


def test_a_right_rewriter_passes():
    report = ontiq_fuzz.run(circuits=25, rewriter=lambda circuit: circuit.flattened(), **SMALL)
    assert report and report.deterministic and report.statistical_tests


def test_a_campaign_finds_deleted_detectors():
    (failure,) = ontiq_fuzz.run(circuits=25, rewriter=replacing("DETECTOR.*", ""), **SMALL).failures
    assert failure.cause == "wrong results: DETECTOR" and len(failure.case.circuit) == 1


@pytest.mark.parametrize(
    ("old", "new", "check"),
    [
        ("X 0\nM 0", "M 0\nX 0", "records"),
        ("X_ERROR(0.2) 0\nM 0", "X_ERROR(0.1) 0\nM 0", "records"),
        ("CX sweep[0] 0\nM 0", "M 0", "records"),
        ("M 0", "M 0\nDETECTOR rec[-2]", "records"),
        ("M(0.1) 0\nM 0\nDETECTOR rec[-1]", "M(0.1) 0\nM 0\nDETECTOR rec[-2]", "detectors"),
        ("OBSERVABLE_INCLUDE(0) Z0", "OBSERVABLE_INCLUDE(0) X0", "detectors"),
        ("MX 0 1\nDETECTOR rec[-1]", "MX 0 1\nDETECTOR rec[-2]", "parities"),
        ("H 0\nS 0", "H 0\nS_DAG 0", "state"),
        ("MX(0.5) 0", "MX 0", "state"),
        ("H 0\nCX 0 1\nR 1", "H 0", "state"),
        ("H 0\nZ_ERROR(0.1) 0", "H 0", "state"),
        ("M !0", "X 0\nM 0\nX 0", None),
        ("X_ERROR(1) 0\nM 0", "X 0\nM 0", None),
        ("H 0\nMZZ 0 1", "H 0\nCX 0 2 1 2\nM 2", None),
        ("CZ 0 sweep[3]\nI 4", "", None),
    ],
)
def test_each_part_of_the_meaning_is_checked(old, new, check):
    def rewriter(circuit):
        return stim.Circuit(new) if circuit == stim.Circuit(old) else circuit

    report = ontiq_fuzz.check(old, rewriter=rewriter, seed=1, shots=4096)
    assert [one.check for one in report.failures] == [f"rewritten {check}"] * bool(check)


def test_one_error_on_several_instructions_is_one_cause():
    def rewriter(circuit):
        if found := re.search(r"\b(MX|MY|MRX)\b.*!(\d+)", str(circuit)):
            raise ValueError(f"cannot invert {found[1]} {found[2]}")
        return circuit

    report = ontiq_fuzz.run(circuits=60, rewriter=rewriter, keep_going=True, **SMALL)
    assert [failure.cause for failure in report.failures] == ["raised ValueError: inverted"]


def test_what_is_no_circuit_is_a_difference():
    (failure,) = ontiq_fuzz.check("M 0", rewriter=lambda circuit: None).failures
    assert failure.message == "expected a stim.Circuit, got NoneType"
