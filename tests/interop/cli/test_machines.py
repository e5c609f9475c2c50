import errno
import os
import subprocess
import sys
import tempfile

import pytest

from ontiq_stim._cli import doctor, run_command


@pytest.mark.parametrize("route", ["fast", "plain"])
def test_the_doctor_is_content_on_each_route(route):
    command = [sys.executable, "-m", "ontiq_stim", "doctor"]
    out = subprocess.check_output(command, env=os.environ | {"ONTIQ_ROUTE": route}, text=True)
    facts = dict(line.split(":", 1) for line in out.splitlines()[:-1])
    assert facts["route"].strip().startswith(route) and "bits" in facts["vector width"]
    assert facts["cache health"].strip().startswith("usable") and out.endswith("all agree\n")


def test_a_wrong_result_or_an_error_fails_and_the_rest_still_runs(cli, monkeypatch):
    monkeypatch.setitem(doctor._TRIALS, "simulator", (lambda: 1, doctor._TRIALS["simulator"][1]))
    monkeypatch.setitem(doctor._TRIALS, "replay", (lambda: 1 / 0, ""))
    code, out, _ = cli("doctor")
    assert code == 1 and b"WRONG" in out and b"FAILED: ZeroDivisionError" in out
    assert f"2 of {len(doctor._TRIALS)} failed".encode() in out


def test_the_doctor_sees_a_cache_that_cannot_be_used(cli, monkeypatch):
    monkeypatch.setattr(doctor, "_TRIALS", {})
    monkeypatch.setenv("NUMBA_CACHE_DIR", "file/cache")
    assert b"nothing can be stored" in cli("doctor", file="")[1]


def test_windows_error_for_a_closed_pipe_ends_quietly(monkeypatch, capsys):
    def fail(name):
        raise OSError(errno.EINVAL, "Invalid argument", name)

    reader, writer = os.pipe()
    with open(reader), open(writer, "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert run_command("ontiq", lambda: fail("<stdout>"), failure=1, closed_pipe=0) == 0
        assert run_command("ontiq", lambda: fail("a?b"), failure=1, closed_pipe=0) == 1
    assert capsys.readouterr().err == "ontiq: error: a?b: Invalid argument\n"


def test_sweep_bits_are_read_whatever_the_temporary_folder_is_called(cli, monkeypatch, tmp_path):
    (folder := tmp_path / "Jos\u00e9 \u91cf\u5b50").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    found = cli("sample", "--in=c", "--sweep=s", c="CX sweep[0] 0\nM 0", s="1\n0\n")
    assert found == (0, b"1\n0\n", "")


def test_a_thread_samples_after_the_main_one_has_ended():
    script = """
import threading, ontiq_stim
def sample():
    threading.main_thread().join()
    print(ontiq_stim.compile_sampler("X 0\\nM 0").sample(30_000_000, threads=2).all())
threading.Thread(target=sample).start()
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True\n"
