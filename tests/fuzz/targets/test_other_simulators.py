import json
import sys
from functools import partial
from pathlib import Path

import pytest
import stim

import ontiq_fuzz
from ontiq_fuzz._cli import main
from ontiq_fuzz._process import is_crash
from ontiq_fuzz._targets import command

EXAMPLES = Path(__file__).parents[3] / "examples" / "targets"
TARGETS = """
import os, re, time
import stim

def right(circuit, shots):
    return circuit.compile_sampler(seed=99).sample(shots)

def aborts(circuit, shots):
    return os.abort() if "MY " in str(circuit) else right(circuit, shots)

def hangs(circuit, shots):
    return time.sleep(100) if "MY " in str(circuit) else right(circuit, shots)

def lacking(circuit, shots):
    if re.search(r"HERALDED_ERASE|sweep|[A-Z]\\[|MPP.*!", str(circuit)):
        raise KeyError
    return right(circuit, shots)

def twice_wrong(circuit, shots):
    text = re.sub(r"\\bMRY\\b", "MRX", re.sub(r"\\bSQRT_X_DAG\\b", "SQRT_X", str(circuit)))
    return right(stim.Circuit(text), shots)

def skips_tagged(circuit, shots):
    return right(stim.Circuit(re.sub(r"(?m)^ *[XYZH]\\[.*", "", str(circuit))), shots)
"""
# Windows ends a program that crashes with a code like this one.
CRASH = "os._exit(0xC0000005 - 2**32)" if sys.platform == "win32" else "os.abort()"
SMALL = {"seed": 1, "shots": 1024, "max_qubits": 4, "max_operations": 60}


@pytest.fixture(autouse=True)
def targets(tmp_path, monkeypatch):
    (tmp_path / "simulators.py").write_text(TARGETS)
    monkeypatch.syspath_prepend(tmp_path)


def test_a_crash_is_a_shrunk_finding_and_the_campaign_goes_on():
    options = SMALL | {"seed": 13, "keep_going": True}
    report = ontiq_fuzz.run(circuits=4, target="simulators:aborts", **options)
    (failure,) = report.failures
    assert report.circuits == 4 and failure.message.startswith("crashed with")
    assert failure.case.circuit == stim.Circuit("MY 0")


def test_a_hang_is_a_shrunk_finding():
    (failure,) = ontiq_fuzz.check("MY 1", target="simulators:hangs", timeout=1).failures
    assert failure.message.startswith("hung") and failure.case.circuit == stim.Circuit("MY 0")


def test_a_function_that_cannot_be_sent_runs_in_this_process():
    calls = []

    def target(circuit, shots):
        calls.append(shots)
        return circuit.compile_sampler(seed=5).sample(shots)

    assert ontiq_fuzz.run(circuits=5, target=target, **SMALL) and len(calls) >= 5


def test_what_a_target_refuses_is_reported_and_left_out():
    options = {"circuits": 60, "target": "simulators:lacking", **SMALL}
    assert not ontiq_fuzz.run(**options)
    report = ontiq_fuzz.run(skip_unsupported=True, **options)
    assert report and report.circuits == 60 and "sweep_bits" in str(report)
    assert {*report.unsupported} == {"HERALDED_ERASE", "tags", "inverted:MPP", "sweep_bits"}


def test_keep_going_gives_one_difference_for_each_cause():
    report = ontiq_fuzz.run(circuits=100, target="simulators:twice_wrong", keep_going=True, **SMALL)
    blamed = [{"MRY", "SQRT_X_DAG"} & {i.name for i in f.case.circuit} for f in report.failures]
    assert sorted(map(sorted, blamed)) == [["MRY"], ["SQRT_X_DAG"]]


def test_a_failure_that_needs_a_tag_is_shrunk():
    circuit = "H 5\nS[other] 5\nX[a long tag] 3 4\nCX 3 5\nM 3 4 5"
    (failure,) = ontiq_fuzz.check(circuit, target="simulators:skips_tagged", seed=1).failures
    gate, measurement = failure.case.circuit
    assert (gate.name, len(gate.tag), str(measurement)) == ("X", 1, "M 0")


def test_a_command_is_checked_with_no_shell(cli, program):
    fuzz = partial(cli, "run", "--circuits=2", "--seed=1", "--shots=1024", "--json", main=main)
    older = program((EXAMPLES / "with_older_stim.py").read_text(), "{shots}", "{seed}")
    code, out, _ = fuzz("--target_command", older)
    assert code == 0 and json.loads(out)["statistical_tests"]
    redirected = program("print(1)", "{shots}") + " > made"
    assert fuzz("--target_command", redirected)[0] == 1 and not Path("made").exists()


def test_a_command_may_read_qasm(program):
    script = """import re, sys
qasm, shots = open(sys.argv[1]).read(), int(sys.argv[2])
assert qasm.startswith("OPENQASM 2.0;") and not re.search("gate|sx", qasm)
print((str(qasm.count("x q[0]") % 2) * qasm.count("measure") + "\\n") * shots)"""
    options = {"target_command": program(script, "{qasm}", "{shots}"), "seed": 1, "shots": 100}
    assert ontiq_fuzz.check("X 0\nC_XYZ 1\nM 0", **options)
    with pytest.raises(ValueError, match="OpenQASM 2, which has no X_ERROR"):
        ontiq_fuzz.check("M 0", gates=["M", "X_ERROR"], **options)


def test_windows_keeps_its_backslashes_and_has_codes_for_crashes(monkeypatch):
    monkeypatch.setattr(command, "_WINDOWS", True)
    monkeypatch.setattr(command.shutil, "which", str)
    words = command.command_target(r""""C:\a b\sim.exe" D:\it's\n.cfg {shots}""").words
    assert words == (r"C:\a b\sim.exe", r"D:\it's\n.cfg", "{shots}")
    assert command.command_target(command.command_line(words)).words == words
    assert all(map(is_crash, [0xC0000005, 0xC0000409, 0xC00000FD, 0x80000003, 0xE06D7363, -11]))
    assert not any(map(is_crash, [0, 1, 255, 0xFFFFFFFF]))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("print('0\\n' * shots)", "m0 is 0 in the samples, but 1 in Stim"),
        ("print('1\\n' * (shots - 1))", "expected 80 lines"),
        ("while True: print(1)", "expected 80 lines"),
        ("sys.exit('no such gate')", "failed with exit code 1: no such gate"),
        (CRASH, "crashed with"),
    ],
)
def test_how_a_command_fails_is_told(program, body, message):
    target = program(f"import os, sys\nshots = int(sys.argv[1])\n{body}", "{shots}")
    (failure,) = ontiq_fuzz.check("M !0", target_command=target, seed=1).failures
    assert message in failure.message


def test_detectors_that_are_refused_after_some_measurements_are_left_out():
    def sample(circuit, shots):
        if {"MPP", "DETECTOR"} <= {item.name for item in circuit.flattened()}:
            raise NotImplementedError
        return circuit.compile_sampler(seed=1).sample(shots)

    report = ontiq_fuzz.run(circuits=1, seed=1, target=sample, skip_unsupported=True)
    assert report.unsupported == ["DETECTOR"]


def test_a_campaign_finds_the_pair_measurements_of_stimcirq(monkeypatch):
    if pytest.importorskip("stimcirq").__version__ != "1.16.0":
        pytest.skip("another version may have the fault no longer")
    monkeypatch.syspath_prepend(EXAMPLES)
    options = {"target": "with_stimcirq:sample", "skip_unsupported": True, "max_qubits": 6}
    (failure,) = ontiq_fuzz.run(circuits=300, seed=1, without=["E"], **options).failures
    assert {"MXX", "MYY", "MZZ"} & {item.name for item in failure.case.circuit}
