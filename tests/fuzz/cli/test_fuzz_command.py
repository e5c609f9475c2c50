import json
import shlex
import sys
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import pytest
import stim

from ontiq_fuzz._cli import main

TARGETS = """
import stim

def right(circuit, shots):
    return circuit.compile_sampler(seed=99).sample(shots)

def wrong(circuit, shots):
    return right(stim.Circuit(str(circuit).replace("MY ", "MX ")), shots)

def misshapen(circuit, shots):
    return right(circuit, shots)[1:]
"""


@pytest.fixture
def fuzz(cli, monkeypatch):
    Path("my_targets.py").write_text(TARGETS)
    monkeypatch.syspath_prepend(Path.cwd())
    return partial(cli, main=main)


def test_a_campaign_is_the_same_on_any_number_of_workers(fuzz):
    reports = [
        json.loads(fuzz("run", "--circuits=8", "--seed=2", "--json", f"--workers={count}")[1])
        for count in (1, 2)
    ]
    assert reports[0]["ok"] and reports[0]["deterministic"] and reports[0]["random"]
    assert {**reports[0], "seconds": 0} == {**reports[1], "seconds": 0}


def test_a_mutant_that_escapes_fails_the_command(fuzz):
    code, out, _ = fuzz("mutants", "--circuits=1")
    assert code == 1 and b"NOT CAUGHT" in out


def test_a_difference_is_shrunk_saved_reported_and_reproduced(fuzz):
    flags = ["--target=my_targets:wrong", "--json=r.json", "--junit=r.xml", "--shots=1024"]
    code, out, _ = fuzz("run", "--circuits=200", "--seed=1", *flags)
    (failure,) = json.loads(Path("r.json").read_text())["failures"]
    assert code == 1 and failure["command"] in out.decode()
    assert ElementTree.parse("r.xml").find("testcase/failure") is not None
    (saved,) = Path("ontiq-fuzz-failures").iterdir()
    assert len(stim.Circuit.from_file(saved)) <= 3 and "MY" in saved.read_text()
    again = shlex.split(failure["command"], posix=sys.platform != "win32")[1:]
    assert "--shots" in again and fuzz(*again)[0] == 1
    assert fuzz(*again, "--known=known", known=failure["cause"])[0] == 0
    assert fuzz("check", saved, "--seed=1")[0] == 0


def test_targets(fuzz):
    flags = ["run", "--circuits=25", "--seed=1", "--shots=1024", "--max_qubits=4"]
    assert fuzz(*flags, "--target=my_targets:right")[0] == 0
    assert fuzz(*flags, "--target=my_targets:wrong", "--without", "MY")[0] == 0
    code, out, _ = fuzz(*flags, "--target=my_targets:misshapen")
    assert code == 1 and b"expected bits of shape" in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("run --target=absent:f", "cannot load target"),
        ("run --target=my_targets", "module:callable"),
        ("run --alpha=2", "alpha must be"),
        ("run --seconds=nan", "seconds must be"),
        ("run --workers=0", "workers must be"),
        ("run --without T", "no instruction 'T'"),
        ("run --gates H CX MPAD", "nothing can be measured with CX H MPAD"),
        ("run --gates T M", "no instruction 'T'"),
        ("run --max_operations=0", "max_operations must be"),
        ("run --rewriter=a:b --target=a:b", "only one of"),
        ("run --known=bad", "bad, line 1"),
        ("run --known=bad --json=bad", "named twice"),
        ("run --json=no/folder", "No such file"),
        ("check missing.stim", "No such file"),
        ("check bad", "bad, line 2"),
        ("check wide", "limit on qubit numbers"),
        ("check wide --json=wide", "named twice"),
        ("check --json first.stim second.stim", "would replace first.stim"),
    ],
)
def test_misuse_exits_2(fuzz, flags, message):
    code, _, err = fuzz(*flags.split(), bad="H 0\nT 0", wide="H 16000000")
    assert code == 2 and message in err
