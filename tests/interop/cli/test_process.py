"""The command as a process: limits, signals, pipes, terminals and output files."""

import os
import signal
import stat
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import ontiq_stim
from helpers import command, run_process
from ontiq import LimitError
from platforms import needs_posix
from workloads import surface_code

if os.name == "posix":
    import pty
    import resource
    import termios

BELL = "H 0\nCX 0 1\nM 0 1\n"


@pytest.fixture(autouse=True, scope="module")
def compiled():
    """So that the time caps below are not spent on compiling."""
    ontiq_stim.compile_sampler("X_ERROR(0.1) 0\nM 0").replay(0).state.check_invariants()
    ontiq_stim.compile_sampler(BELL).sample(1)
    ontiq_stim.compile_detector_sampler("M 0\nDETECTOR rec[-1]").sample(1 << 15)


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (15, 15))


def run_capped(*args, text):
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    return run_process(*args, input=text.encode(), preexec_fn=capped, env=environment)


def qubits(count):
    return " ".join(map(str, range(count)))


@pytest.mark.parametrize(
    ("args", "make", "limit"),
    [
        (
            "sample",
            lambda: "REPEAT 1 {\n" * 200_000 + "}\n" * 200_000,
            "line 1001: the limit on REPEAT nesting",
        ),
        ("sample", lambda: "REPEAT 1 {" * 200_000, "REPEAT nesting"),
        ("detect", lambda: "REPEAT 1000000000000000 {\nH 0\n}", "unrolled length"),
        ("detect", lambda: "REPEAT 9000000000000000000 {\n" * 40 + "}\n" * 40, "unrolled length"),
        ("sample", lambda: "REPEAT 1000000000 {\nM 0\n}", "results per shot"),
        ("detect", lambda: "OBSERVABLE_INCLUDE(1e30)", "observables"),
        ("detect", lambda: "OBSERVABLE_INCLUDE(4000000000)", "observables"),
        ("detect", lambda: f"H {qubits(1_100_000)}", "qubits in use"),
        ("detect", lambda: "".join(f"H {q}\nTICK\n" for q in range(1_050_000)), "qubits in use"),
        ("sample", lambda: f"M {qubits(70_000)}", "qubits in an ontic state"),
        ("convert", lambda: "H 16000000", "qubits in an ontic state"),
        ("convert", lambda: "Z900000000", "qubits in an ontic state"),
        ("explain", lambda: "REPEAT 1000000 {\nM 0\n}", "formula size"),
        ("trace", lambda: "REPEAT 1000000 {\nH 0\n}", "length of a trace"),
    ],
)
@needs_posix("resource limits")
def test_limits_refuse_under_a_cap_on_memory_and_time(args, make, limit):
    result = run_capped(args, text=make())
    assert (result.returncode, result.stdout) == (1, b"")
    assert limit in result.stderr.decode() and result.stderr.count(b"\n") == 1


@needs_posix("resource limits")
def test_what_is_within_the_limits_runs_under_the_cap():
    assert run_capped("sample", text="X 16000000\nM 0 16000000").stdout == b"01\n"
    nested = "REPEAT 1 {\n" * 1000 + "X_ERROR(1) 0\nM 0\n" + "}\n" * 1000
    assert run_capped("sample", text=nested).stdout == b"1\n"


def test_arrays_past_the_limit_are_refused():
    sampler = ontiq_stim.compile_sampler("X_ERROR(0.5) 0\nM 0")
    with pytest.raises(LimitError, match=r"output size .* sample_write"):
        sampler.sample(10**13)
    with pytest.raises(LimitError, match="faults"):
        sampler.faults(10**12)
    assert sampler.next_shot == 0


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    "text",
    [str(surface_code(5)), "REPEAT 20000000000 {\nH 0\n}"],
    ids=["many shots", "one long shot"],
)
@needs_posix("signals to another process")
def test_a_stopped_run_leaves_the_earlier_file_whole(tmp_path, text, sent):
    (tmp_path / "circuit").write_text(text)
    (tmp_path / "out").write_text("earlier")
    args = command("detect", "--in=circuit", "--out=out", "--out_format=b8", f"--shots={10**15}")
    with subprocess.Popen(args, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        try:
            while len(os.listdir(tmp_path)) < 3 and process.poll() is None:
                time.sleep(0.01)
            time.sleep(0.3)
            process.send_signal(sent)
            assert process.communicate(timeout=10)[1] == b""
        finally:
            process.kill()
    assert process.returncode == 128 + sent
    assert sorted(os.listdir(tmp_path)) == ["circuit", "out"]
    assert (tmp_path / "out").read_text() == "earlier"


def test_ctrl_c_stops_a_long_kernel_also_where_it_breaks_no_wait(tmp_path):
    (tmp_path / "circuit").write_text("REPEAT 20000000000 {\nH 0\n}")
    script = """
import os, signal, sys, threading, time
from ontiq_stim._cli import main
def press():
    while len(os.listdir()) < 2:
        time.sleep(0.01)
    time.sleep(0.5)
    signal.raise_signal(signal.SIGINT)  # To this thread, as on Windows.
threading.Thread(target=press, daemon=True).start()
sys.exit(main(["detect", "--in=circuit", "--out=out", "--shots=1000000"]))
"""
    assert (
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path, timeout=120).returncode == 130
    )
    assert os.listdir(tmp_path) == ["circuit"]


def test_a_closed_pipe_ends_quietly():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command("sample", f"--shots={10**15}"), **pipes) as process:
        process.stdin.write(BELL.encode())
        process.stdin.close()
        assert process.stdout.readline() in (b"00\n", b"11\n")
        process.stdout.close()
        assert (process.stderr.read(), process.wait(30)) == (b"", 0)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux: /dev/full")
def test_a_full_device_gives_an_error(cli):
    code, _, err = cli("sample", "--in=circuit", "--out=/dev/full", circuit=BELL)
    assert code == 1 and "/dev/full: No space left" in err
    with open("/dev/full", "wb") as full:
        result = subprocess.run(
            command("sample", "--in=circuit"), stdout=full, stderr=subprocess.PIPE
        )
    assert (result.returncode, result.stderr) == (
        1,
        b"ontiq: error: <stdout>: No space left on device\n",
    )


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
@needs_posix("resource limits")
def test_running_out_of_room_leaves_the_earlier_file_whole(tmp_path, link):
    (tmp_path / "file").write_text("earlier")
    if link:
        link(tmp_path / "file", tmp_path / "link")
    result = run_process(
        *("sample", "--shots=1000000", "--out", tmp_path / ("link" if link else "file")),
        input=BELL.encode(),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20)),
    )
    assert result.returncode == 1 and b"File too large" in result.stderr
    assert {path.read_text() for path in tmp_path.iterdir()} == {"earlier"}


@needs_posix("links, named pipes and devices")
def test_links_pipes_and_devices_are_written_through(cli):
    Path("file").write_text("a longer earlier text")
    Path("file").chmod(0o640)
    os.symlink("file", "soft")
    assert cli("sample", "--in=circuit", "--out=soft", circuit="X 0\nM 0")[0] == 0
    assert Path("soft").is_symlink() and Path("file").read_text() == "1\n"
    assert stat.S_IMODE(os.stat("file").st_mode) == 0o640
    os.link("file", "hard")
    assert cli("sample", "--in=circuit", "--out=hard", "--shots=2")[0] == 0
    assert Path("file").read_text() == "1\n1\n" and os.path.samefile("file", "hard")

    os.mkfifo("pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append(Path("pipe").read_text()), daemon=True)
    reader.start()
    assert cli("sample", "--in=circuit", "--out=pipe")[0] == 0
    reader.join(10)
    assert received == ["1\n"] and Path("pipe").is_fifo()
    assert cli("sample", "--in=circuit", "--out", os.devnull)[0] == 0
    assert Path(os.devnull).is_char_device()
    with open("file", "ab") as file:
        subprocess.run(
            command("sample", "--in=circuit", "--out=/dev/stdout"), stdout=file, check=True
        )
    assert Path("file").read_text() == "1\n1\n1\n"


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("sample --in=missing", 1, "missing: No such file"),
        ("sample --in=.", 1, "Is a directory" if os.name == "posix" else "Permission denied"),
        ("sample --in=circuit --out=no/folder", 1, "no/folder: No such file"),
        ("sample --in=circuit --out=circuit", 1, "named twice"),
        ("detect --in=circuit --out=out --obs_out=./out", 1, "named twice"),
        ("detect --in=circuit --out=out --obs_out=no/folder", 1, "no/folder"),
        ("detect --in=circuit --out=out --obs_out=obs --append_observables", 1, "choose one"),
        ("sample --in=circuit --out=out --out_format=ptb64", 1, "multiple of 64"),
        (f"sample --in=circuit --out=out --seed={2**64}", 1, "seed must be less"),
        ("sample --in=circuit --shots=-1", 2, "--shots"),
        ("sample --in=circuit --out_format=csv", 2, "invalid choice"),
        ("replay --in=circuit", 2, "--seed"),
    ],
)
def test_misuse_is_named_and_loses_nothing(cli, flags, code, message):
    result = cli(*flags.split(), circuit=BELL, out="earlier")
    assert result[0] == code and message in result[2].replace("\\", "/")
    assert {path.name: path.read_text() for path in Path().iterdir()} == {
        "circuit": BELL,
        "out": "earlier",
    }


def test_help_loads_no_numba():
    for package in ("ontiq_stim", "ontiq_fuzz"):
        args = [sys.executable, "-X", "importtime", "-m", package, "--help"]
        result = subprocess.run(args, capture_output=True, text=True, check=True)
        assert "usage: ontiq" in result.stdout and "argparse" in result.stderr
        assert "numba" not in result.stderr and "numpy" not in result.stderr


@needs_posix("a pseudo-terminal")
def test_a_terminal_gets_a_compile_note_and_a_progress_bar(tmp_path):
    (tmp_path / "circuit").write_text("H 0\nM 0\nDETECTOR rec[-1]")
    terminal, device = pty.openpty()
    termios.tcsetwinsize(device, (24, 100))
    args = command(
        "detect", "--in=circuit", "--out", os.devnull, f"--shots={10**15}", "--threads=1"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    shown = b""
    with subprocess.Popen(args, cwd=tmp_path, env=environment, stderr=device) as process:
        os.close(device)
        try:
            while b"shots/s" not in shown:
                shown += os.read(terminal, 1000)
        finally:
            process.kill()
            os.close(terminal)
    assert shown.count(b"compiling kernels") == 1 and b"seed" in shown
