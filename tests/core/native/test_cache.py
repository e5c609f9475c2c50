"""The kernel cache, tried in processes of their own on a small package of kernels."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ontiq._native.loading import cache
from platforms import needs_posix

KERNELS = """
from ontiq._native import Words, get, kernel
from .parts import OFFSET, scaled

@kernel
def first(words: Words, index: int) -> int:
    return scaled(get(words, index)) + OFFSET
"""
PARTS = """
from ontiq._native import routine
from .numbers import OFFSET

@routine
def scaled(value: int) -> int:
    return 2 * value
"""
SCRIPT = """
import sys, numpy
from sums.kernels import first
print(first(numpy.array([10]), 0), "compiled" if "numba" in sys.modules else "loaded")
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    (tmp_path / "sums").mkdir()
    files = {"__init__": "", "kernels": KERNELS, "parts": PARTS, "numbers": "OFFSET = 1\n"}
    for name, text in files.items():
        (tmp_path / "sums" / f"{name}.py").write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    return tmp_path


def start(script=SCRIPT, **environment):
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    variables = {**os.environ, **environment}
    return subprocess.Popen([sys.executable, "-c", script], env=variables, text=True, **pipes)


def finish(process):
    out, err = process.communicate(timeout=120)
    assert (process.returncode, err) == (0, "")
    return out.strip()


def run(script=SCRIPT, **environment):
    return finish(start(script, **environment))


def entries(project):
    return list((project / "cache" / "ontiq").glob("*.kernel"))


def test_a_change_in_another_file_or_cpu_is_not_missed(project):
    assert [run(), run()] == ["21 compiled", "21 loaded"]
    Path("sums/parts.py").write_text(PARTS.replace("2 *", "3 *"))
    assert run() == "31 compiled"
    Path("sums/numbers.py").write_text("OFFSET = 2\n")
    assert [run(), run()] == ["32 compiled", "32 loaded"]
    assert run(NUMBA_CPU_NAME="generic") == "32 compiled"


def test_the_key_covers_the_features_the_checks_and_the_compiler(project):
    script = (
        "import llvmlite, sums.kernels as k; from ontiq._native.loading.supply import _name\n{}\n"
    )
    script += "print(_name(k.first.source))"
    Path("numba").mkdir()
    names = [
        run(script.format("")),
        run(script.format(""), NUMBA_CPU_FEATURES="+sse2"),
        run(script.format(""), ONTIQ_BOUNDS_CHECK="01"["ONTIQ_BOUNDS_CHECK" not in os.environ]),
        run(script.format("llvmlite.__version__ = '9'")),
    ]
    for name in ("__init__", "_version"):
        Path("numba", f"{name}.py").write_text("version = '9'")
    assert len({*names, run(script.format(""))}) == 5


def test_a_damaged_entry_is_compiled_again(project, monkeypatch):
    run()
    (entry,) = entries(project)
    whole = entry.read_bytes()
    assert cache.read(entry.name) == whole[32:]
    entry.with_name("other.kernel").write_bytes(whole)
    assert cache.read("other.kernel") is None
    for damaged in (b"", whole[:-1], whole[:200] + bytes([whole[200] ^ 1]) + whole[201:]):
        entry.write_bytes(damaged)
        assert cache.read(entry.name) is None
    assert [run(), run()] == ["21 compiled", "21 loaded"]


def test_a_cache_that_cannot_be_written_does_no_harm(project):
    Path("file").touch()  # A file in the way stops even the superuser.
    assert run(NUMBA_CACHE_DIR="file/cache") == "21 compiled"


@needs_posix("resource limits")
def test_a_full_disk_does_no_harm(project):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
    assert run(full + SCRIPT) == "21 compiled"
    assert [path.name for path in project.glob("cache/*/*") if path.suffix != ".lock"] == []


def test_a_filled_cache_needs_no_writing(project):
    run()
    refusing = """
import sys
def refuse(event, args):
    if event in ("os.utime", "os.mkdir", "os.rename") or event == "open" and args[2] & 3:
        raise PermissionError(30, "Read-only file system")
sys.addaudithook(refuse)
"""
    assert run(refusing + SCRIPT) == "21 loaded"


def test_processes_that_start_together_wait_for_one_compile(project):
    results = sorted(map(finish, [start() for _ in range(5)]))
    assert results == ["21 compiled"] + ["21 loaded"] * 4


def test_the_checked_build_refuses_an_index_past_either_end(project):
    script = """
import numpy
from sums.kernels import first
for index in (-1, 0, 1):
    try:
        print(first(numpy.array([10]), index))
    except IndexError as error:
        print(error)
"""
    refusal = "an index is out of bounds in first"
    assert run(script, ONTIQ_BOUNDS_CHECK="1").split("\n") == [refusal, "21", refusal]


@needs_posix("permissions")
def test_code_that_others_could_have_written_is_not_loaded(project):
    cache.write("a.kernel", b"code")
    (entry,) = entries(project)
    for path in (entry, entry.parent):
        assert cache.read("a.kernel") == b"code"
        mode = path.stat().st_mode
        path.chmod(mode | 0o002)
        assert cache.read("a.kernel") is None
        path.chmod(mode)


@needs_posix("permissions")
def test_a_folder_that_the_group_can_write_gets_one_warning_with_the_cure(project):
    Path("sums/more.py").write_text(KERNELS.replace("first", "second"))
    script = f"import os; os.umask(0o002){SCRIPT}from sums.more import second\n"
    script += "second(numpy.array([1]), 0)"
    assert run(script, NUMBA_CACHE_DIR="cache/a/b") == "21 compiled"
    assert [path for path in project.glob("cache/**/") if path.stat().st_mode & 0o022] == []
    Path("cache/a/b/ontiq").chmod(0o775)
    out, err = start(script, NUMBA_CACHE_DIR="cache/a/b").communicate()
    assert out == "21 compiled\n" and err.count("chmod -R go-w") == 1
    assert str(project / "cache/a/b/ontiq") in err


@needs_posix("fork")
@pytest.mark.parametrize("moment", ["llvmlite.binding", "logging", "filelock", "numba.core.types"])
def test_a_fork_while_another_thread_compiles(project, moment):
    Path("sums/more.py").write_text(KERNELS.replace("first", "second"))
    script = f"""
import os, signal, sys, threading, time, warnings, numpy
from sums.kernels import first
from sums.more import second
warnings.simplefilter("ignore", DeprecationWarning)
reached = threading.Event()

class Pause:
    def find_spec(self, name, *_):
        if name == {moment!r} and not reached.is_set():
            reached.set()
            time.sleep(0.2)

sys.meta_path.insert(0, Pause())
threading.Thread(target=first, args=(numpy.array([1]), 0)).start()
reached.wait()
if not os.fork():
    signal.alarm(100)
    os._exit(first(numpy.array([1]), 0) + second(numpy.array([2]), 0))
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    assert run(script) == "8"


def test_the_folder_is_the_users_own(monkeypatch, tmp_path):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "xdg"))
    assert cache.cache_folder() == str(tmp_path / "xdg" / "ontiq")
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")
    monkeypatch.setenv("HOME" if os.name == "posix" else "LOCALAPPDATA", str(tmp_path))
    assert Path(cache.cache_folder()).is_relative_to(tmp_path)
    monkeypatch.delenv("LOCALAPPDATA", raising=False)
    monkeypatch.setattr(os.path, "expanduser", lambda path: path)
    assert cache.cache_folder() is None and cache.read("a.kernel") is None


def test_the_entries_unused_for_longest_are_removed(project, monkeypatch):
    monkeypatch.setattr(cache, "_MOST_FILES", 3)
    for age, name in enumerate("cba"):
        cache.write(f"{name}.kernel", b"code")
        os.utime(project / "cache/ontiq" / f"{name}.kernel", (time.time() - 99 - age,) * 2)
    cache.read("a.kernel")
    cache.write("d.kernel", b"code")
    assert sorted(path.stem for path in entries(project)) == ["a", "c", "d"]


def test_compiling_ahead_fills_the_cache_or_says_why_not(project):
    Path("sums/more.py").write_text(KERNELS.replace("first", "second"))
    script = "from ontiq._native import compile_packages; print(compile_packages('sums'))"
    assert run(script) == str(project / "cache" / "ontiq")
    assert len(entries(project)) == 2 and run() == "21 loaded"
    Path("file").touch()
    cause = start(script, NUMBA_CACHE_DIR="file/cache").communicate()[1].splitlines()[-1]
    assert cause.startswith(("NotADirectoryError", "FileNotFoundError")) and "cache" in cause
