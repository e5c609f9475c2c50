import os
import subprocess
import sys

from ontiq_fuzz._workers import on_workers


def test_a_worker_that_dies_loses_only_its_task():
    """`os._exit` ends the process, and `on_workers` starts another for the next."""
    results = on_workers(os._exit, iter([3, 4, 5]), 2, 60, lambda item, death: (item, str(death)))
    assert list(results) == [(code, f"crashed with exit code {code}") for code in (3, 4, 5)]


def test_workers_start_under_python_m(tmp_path):
    command = [sys.executable, "-m", "ontiq_fuzz", "run", "--circuits=2", "--seed=1", "--workers=2"]
    result = subprocess.run(command, capture_output=True, cwd=tmp_path, timeout=300)
    assert (result.returncode, result.stderr) == (0, b"")
