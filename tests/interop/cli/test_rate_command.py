"""`ontiq rate`."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import command
from ontiq_stim import logical_error_rate
from platforms import needs_posix
from workloads import surface_code

if os.name == "posix":
    import pty
    import termios

CIRCUIT = str(surface_code(3, 0.003))
RATE = "rate", "--in=circuit", "--seed=1", "--precision=0.2"


def test_it_prints_what_python_gives(cli):
    result = logical_error_rate(CIRCUIT, seed=1, precision=0.2)
    code, out, err = cli(*RATE, circuit=CIRCUIT)
    assert (code, err) == (0, "") and out.decode().startswith(f"{result}\nseed: 1\nbudget:")
    found = json.loads(cli(*RATE, "--json")[1], parse_constant=pytest.fail)
    for name in ("rate", "low", "high", "method", "doubts", "budget", "rigorous"):
        assert found[name] == getattr(result, name)
    assert found["failures"][0][0]["instruction"] == result.failures[0][0].instruction
    assert all(point["rate"] == result.at(point["scale"]).rate for point in found["curve"])


@pytest.mark.parametrize(
    ("name", "text"),
    [("plot.png", "logical_observable L0"), ("plot.svg", "error[<b>$\\B{\x1b$ 漢](0.1) L0")],
)
@pytest.mark.filterwarnings("ignore:.*deprecated(,| -) use")  # Old Matplotlib with new pyparsing.
def test_a_plot_and_the_terminal_take_any_tag_and_a_rate_of_zero(cli, name, text):
    code, out, err = cli(*RATE, f"--plot={name}", circuit=text)
    assert (code, err) == (0, "") and b"\x1b" not in out
    drawn = Path(name).read_bytes()
    assert drawn.startswith(b"\x89PNG") or (b"&lt;b&gt;" in drawn and b"<b>" not in drawn)


def test_a_custom_decoder_is_named_as_in_sinter(cli, monkeypatch):
    module = "import sinter\nmine = lambda: {'mine': sinter.BUILT_IN_DECODERS['pymatching']}"
    monkeypatch.syspath_prepend(".")
    flags = "--decoder=mine", "--custom_decoders_module_function=my_decoders:mine"
    found = cli(*RATE, *flags, circuit=CIRCUIT, **{"my_decoders.py": module})
    assert found == cli(*RATE) and found[0] == 0


@pytest.mark.parametrize(
    ("flag", "text", "cause"),
    [
        ("--plot=plot.png", "M 0", "circuit: there is no observable"),
        ("--plot=plot.gif", CIRCUIT, "a plot ends in"),
        ("--plot=out", CIRCUIT, "out"),
        ("--plot=nowhere/plot.png", CIRCUIT, "nowhere"),
        ("--decoder=none", CIRCUIT, "no decoder"),
        ("--max_seconds=nan", CIRCUIT, "max_seconds"),
        ("--custom_decoders_module_function=os", CIRCUIT, "MODULE:FUNCTION"),
        ("--custom_decoders_module_function=no_such_module:f", CIRCUIT, "no_such_module"),
    ],
    ids=lambda value: value[:24],
)
def test_an_error_leaves_earlier_files(cli, flag, text, cause):
    code, _, err = cli(*RATE, "--out=out", flag, circuit=text, out="old", **{"plot.png": "old"})
    assert code == 1 and cause in err and "Traceback" not in err
    assert Path("out").read_text() == Path("plot.png").read_text() == "old"


def test_a_missing_package_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "sinter", None)
    code, _, err = cli(*RATE, circuit=CIRCUIT)
    assert code == 1 and "pip install sinter" in err


@needs_posix("a pseudo-terminal")
def test_a_terminal_gets_a_bar_and_ctrl_c_the_estimate_so_far(tmp_path):
    (tmp_path / "circuit").write_text(CIRCUIT)
    terminal, device = pty.openpty()
    termios.tcsetwinsize(device, (24, 100))
    args, shown = command(*RATE[:3], "--precision=1e-6", "--workers=2"), b""
    options = {"stdout": subprocess.PIPE, "stderr": device, "start_new_session": True}
    with subprocess.Popen(args, cwd=tmp_path, **options) as process:
        os.close(device)
        try:
            while shown.count(b"direct:") < 10:  # By then its workers are starting.
                shown += os.read(terminal, 1000)
            os.killpg(process.pid, signal.SIGINT)
            out = process.communicate(timeout=60)[0]
            shown += os.read(terminal, 100_000)
        finally:
            process.kill()
            os.close(terminal)
    assert process.returncode == 130 and b"Traceback" not in shown
    assert b"logical error rate: 0.00" in out and b"doubt: The run was interrupted" in out
