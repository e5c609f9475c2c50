"""Linking, the two routes, and the faults of other machines, each brought about on this one."""

import _thread
import os
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from llvmlite import binding as llvm

from ontiq._native import route
from ontiq._native.loading.loader import link
from ontiq._native.loading.symbols import needed_symbols
from ontiq._native.settings import settings
from ontiq._native.threads import BRIEF, interruptibly, threaded

MEASURING = """
import ontiq
from ontiq._native.route import route
state = ontiq.OnticState(70, seed=1)
for qubit in range(69):
    state.apply("H", qubit), state.apply("CX", qubit, qubit + 1)
print([state.measure(f"Y{qubit}") for qubit in range(70)], route().is_fast)
"""
CALLER = """
declare void @no_such_function()
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
@outside = external global i8
define void @entry(i64 %size) {
  call void @no_such_function()
  call void @llvm.memset.p0.i64(ptr @outside, i8 1, i64 %size, i1 false)
  ret void
}
"""


def run(script, **variables):
    command, environment = [sys.executable, "-c", script], os.environ | variables
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def object_code(triple):
    llvm.initialize_all_targets(), llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(triple).create_target_machine(reloc="static", jit=True)
    return machine.emit_object(llvm.parse_assembly(CALLER))


@pytest.mark.parametrize(
    "triple",
    ["x86_64-linux-gnu", "aarch64-linux-gnu", "x86_64-pc-windows-msvc-elf"]
    + ["arm64-apple-darwin", "x86_64-apple-darwin"] * (os.name != "nt"),  # There it is all ELF.
)
def test_the_symbols_that_code_needs_are_found_in_each_format(triple):
    assert needed_symbols(object_code(triple)) == {"no_such_function", "memset", "outside"}


def test_a_missing_symbol_is_an_error():
    with pytest.raises(ImportError, match="kernel run cannot be linked: no_such_function, outside"):
        link(run, object_code(settings().triple))
    with pytest.raises(ImportError, match="neither 64-bit ELF nor Mach-O"):
        link(run, b"\x64\x86")


def test_a_layout_that_is_not_as_assumed_leads_to_the_plain_route():
    fast = run(MEASURING, ONTIQ_ROUTE="fast")
    assert fast.endswith("True")
    wrong = "import ontiq._native.route as r; r.DTYPE += 8; r.route(); r.DTYPE -= 8\n"
    plain = fast.removesuffix("True") + "False"
    assert (
        run(wrong + MEASURING, ONTIQ_ROUTE="fast") == run(MEASURING, ONTIQ_ROUTE="plain") == plain
    )


@pytest.mark.parametrize("shift", [-8, 8, 4000])
@pytest.mark.parametrize("name", ["TYPE", "DATA", "NUM_AXES", "DTYPE", "FLAGS", "ITEM_SIZE"])
def test_the_check_sees_each_field(name, shift, monkeypatch):
    assert route._layouts_hold()
    monkeypatch.setattr(route, name, getattr(route, name) + shift)
    assert not route._layouts_hold()


def test_what_has_not_been_tried_takes_the_plain_route_or_is_refused(monkeypatch):
    choose = route.route.__wrapped__
    monkeypatch.delenv("ONTIQ_ROUTE", raising=False)
    monkeypatch.setattr(route.platform, "machine", lambda: "riscv64")
    assert not choose().is_fast and "riscv64" in choose().reason
    monkeypatch.setenv("ONTIQ_ROUTE", "quick")
    with pytest.raises(ValueError, match="ONTIQ_ROUTE must be fast or plain"):
        choose()
    monkeypatch.setattr(sys, "_is_gil_enabled", lambda: False, raising=False)
    with pytest.raises(ImportError, match="free-threaded"):
        choose()


def test_a_notebooks_interrupt_stops_a_long_task():
    def task(stop):
        _thread.interrupt_main()
        deadline = time.monotonic() + 60
        while not stop[0] and time.monotonic() < deadline:
            time.sleep(0.01)
        stopped.append(stop[0])

    stopped = []
    with pytest.raises(KeyboardInterrupt):
        interruptibly(task, BRIEF)
    assert stopped == [1]


def test_work_is_done_even_if_no_thread_can_start(monkeypatch):
    def refuse(self):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert list(threaded(lambda item, _: np.square(item), range(9), 2, BRIEF))[-2:] == [49, 64]
