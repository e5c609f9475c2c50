"""The examples in the docstrings, the README, the docs and `examples/` run as they are shown."""

import doctest
import importlib
import inspect
import os
import pkgutil
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

import ontiq
import ontiq_fuzz
import ontiq_stim
import rate_coverage
import rates
from ontiq._native import limits as _limits
from ontiq_fuzz import _api, _campaign
from ontiq_stim._cli.flags import _FLAGS
from platforms import needs_dask, needs_posix

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PACKAGES = [ontiq, ontiq_stim, ontiq_fuzz]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    monkeypatch.setenv("MPLBACKEND", "agg")
    return tmp_path


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_docstrings(package, workplace):
    found = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    modules = [importlib.import_module(module.name) for module in found]
    results = [doctest.testmod(module, optionflags=FLAGS) for module in modules]
    assert sum(result.attempted for result in results)
    assert not sum(result.failed for result in results)


def test_each_public_call_has_an_example():
    public = [getattr(p, name) for p in PACKAGES for name in p.__all__]
    calls = [thing for thing in public if inspect.isfunction(thing)]
    for kind in (ontiq.OnticState, *(k for k in public if "ontiq_stim" in repr(k))):
        calls += [f for name, f in inspect.getmembers(kind, inspect.isfunction) if name[0] != "_"]
    assert len(calls) > 80
    assert [call.__qualname__ for call in calls if ">>>" not in call.__doc__] == []


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[needs_dask] * ("distributed" in "".join(sessions)), id=page.name)
        for page in PAGES
        if (sessions := blocks(page, "pycon"))
    ],
)
def test_python_sessions(page, workplace):
    text = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    result = doctest.DocTestRunner(optionflags=FLAGS).run(test)
    assert result.attempted and not result.failed


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name
)
@needs_posix("a shell")
def test_shell_sessions(page, workplace):
    for entry in "".join(blocks(page, "console")).split("\n$ "):
        line, _, expected = entry.removeprefix("$ ").partition("\n")
        result = subprocess.run(line, shell=True, capture_output=True, text=True, timeout=300)
        assert not result.stderr, line
        assert doctest.OutputChecker().check_output(expected, result.stdout, FLAGS), result.stdout


def test_the_threshold_example_matches_stim(workplace):
    out = subprocess.check_output([sys.executable, "examples/threshold.py", "plot.png", "1500"])
    assert float(re.search(rb"at most (\S+)", out)[1]) < 6  # sinter takes no seed.
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def _figures(*args):
    out = subprocess.check_output([sys.executable, *args], text=True)
    return [*map(float, re.findall(r"\d+\.\d+", out))]


def test_the_branching_examples(workplace):
    without, flagged = _figures("examples/flag_error_correction.py", "plot.png", "400000")
    assert without < 1.3 and 1.8 < flagged < 2.3
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")
    first, verified, tries = _figures("examples/repeat_until_success.py", "100000")
    assert 0 < verified < first / 10 and 1.01 < tries < 1.1


def test_the_loss_example(workplace):
    exact, depolarized = np.reshape(_figures("examples/atom_loss.py", "plot.png", "3000"), (2, -1))
    assert exact[0] < exact[-1] < depolarized[-1]
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_example_of_error_rates(workplace):
    out = subprocess.check_output([sys.executable, "examples/error_rates.py", "plot.png", "3"])
    assert 5e-6 < float(out.split()[3]) < 1e-5
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_benchmarks_of_error_rates_run():
    assert "| direct |" in rates.row(3, 0.01)
    assert "| direct | 2 |" in rate_coverage.row(rate_coverage.CODES["d = 5"][0], 2)


def test_the_benchmark_runs(workplace):
    script = ROOT / "benchmarks" / "run.py"
    subprocess.run(
        [sys.executable, script, "--quick", "--out=out", "--circuits=examples"], check=True
    )
    assert "Other detectors: repetition_code" in Path("out/table.md").read_text("utf-8")
    assert "Branching: " in Path("out/summary.md").read_text("utf-8")
    assert Path("out/performance.png").read_bytes().startswith(b"\x89PNG")


def test_links_lead_somewhere():
    for page in PAGES:
        prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text("utf-8"))
        for link in re.findall(r"\]\((?!http)([^)#]+)", prose):
            assert (page.parent / link).exists(), (page.name, link)


def test_every_limit_flag_and_public_name_is_documented():
    limits, commands, api = (
        (ROOT / "docs" / f"{name}.md").read_text("utf-8") for name in ("limits", "commands", "api")
    )
    for limit in (*vars(_limits).values(), *vars(_api).values(), *vars(_campaign).values()):
        if isinstance(limit, _limits.Limit):
            assert f"| {limit.what} | {limit.most:,} |" in limits
    assert [flag for flag in _FLAGS if f"--{flag}" not in commands] == []
    assert [
        name for p in (*PACKAGES, ontiq.baselines) for name in p.__all__ if name not in api
    ] == []
