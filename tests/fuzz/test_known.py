import json

import pytest
import stim

import ontiq_fuzz
from ontiq_fuzz._known import known_causes

SMALL = {"circuits": 30, "shots": 1024, "max_qubits": 3, "max_operations": 60}
SMALL["gates"] = ["H", "S", "S_DAG", "CX", "M", "MY", "MX"]


def misreading(*pairs):
    def sample(circuit, shots):
        text = str(circuit)
        for old, new in pairs:
            text = text.replace(old, new)
        return stim.Circuit(text).compile_sampler(seed=9).sample(shots)

    return sample


def test_a_known_cause_is_reported_and_hides_no_other(tmp_path):
    target, path = misreading(("MY", "MX")), tmp_path / "known"
    with pytest.raises(AssertionError, match=r"(?s)circuits: .*DIFFERENCE.*MY 0") as caught:
        ontiq_fuzz.assert_agrees(target, **SMALL)
    path.write_text(str(caught.value).split("--known file: ")[1])
    report = ontiq_fuzz.assert_agrees(target, known=path, **SMALL)
    assert report.circuits == 30 and not report.absent and "KNOWN in" in str(report)
    assert [one["cause"] for one in json.loads(report.to_json())["known"]] == ["wrong results: MY"]
    both = misreading(("MY", "MX"), ("S_DAG", "S"))
    (failure,) = ontiq_fuzz.run(target=both, known=path, seed=0, **SMALL).failures
    assert failure.cause == "wrong results: S_DAG"


def test_another_fault_in_the_same_circuit_is_found_behind_a_known_one():
    both = misreading(("MY", "MX"), ("S_DAG", "S"))
    circuit = "RX 1\nS 1\nS_DAG 1\nMX 1\nRY 0\nMY 0"
    for known, other in (["MY", "S_DAG"], ["S_DAG", "MY"]):
        report = ontiq_fuzz.check(circuit, target=both, known=[f"wrong results: {known}"], seed=1)
        assert [failure.cause for failure in report.failures] == [f"wrong results: {other}"]


def test_a_known_cause_that_is_gone_is_named():
    report = ontiq_fuzz.assert_agrees(misreading(), known=["crashed: cnot"], **SMALL)
    assert report.absent == ["crashed: CX"] and "did not occur" in str(report)


def test_assert_agrees_is_short_and_seeded_and_needs_a_target(monkeypatch):
    monkeypatch.setattr("ontiq_fuzz._api.run", lambda **options: options)
    options = ontiq_fuzz.assert_agrees(print)
    assert options == {"target": print, "seed": 0, "circuits": 100, "seconds": 20}
    with pytest.raises(TypeError, match="needs a target"):
        ontiq_fuzz.assert_agrees(None)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_file_is_read_however_it_was_saved(tmp_path, encoding):
    text = "crashed:feedback  CNOT # why\r\n\r\n  hung :\tmany_qubits\r\n"
    (tmp_path / "known").write_bytes(text.encode(encoding))
    causes = [*map(str, known_causes(tmp_path / "known"))]
    assert causes == ["crashed: CX feedback", "hung: many_qubits"]


@pytest.mark.parametrize("line", ["MY", "crashed:", "crashed: T", "broke: H"])
def test_a_bad_line_is_named(line):
    with pytest.raises(ValueError, match="known, line 2: "):
        known_causes(["# fine", line])
