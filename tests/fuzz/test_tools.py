import ast
import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "tools" / "fuzz_mutations.py"
TOOL = runpy.run_path(str(SCRIPT))
SOURCE = """LIMIT = 3
def f(x):
    "A docstring."
    if x < 0:
        raise ValueError(x)
    for _ in range(x):
        x += 1
    return x
"""


def test_only_working_lines_are_mutated():
    assert sorted(TOOL["working_lines"](ast.parse(SOURCE))) == [6, 7, 8]


def test_a_line_has_the_mutations_of_its_operators():
    pytest.importorskip("cosmic_ray")
    assert {"".join(line.split()) for line in TOOL["mutations"](SOURCE, 7)} == {
        "x+=2",
        "x+=0",
        "pass",
    }


def test_a_fault_whose_text_is_gone_is_refused_before_any_runs(tmp_path):
    fault = {"name": "stale", "file": "src/ontiq/__init__.py", "old": "no such text", "new": ""}
    (tmp_path / "faults").write_text(json.dumps([fault]))
    command = [sys.executable, SCRIPT, "run", tmp_path / "faults"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1 and "stale: src/ontiq/__init__.py has no" in result.stderr
