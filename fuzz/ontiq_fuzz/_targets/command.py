"""A target that is a program in any language, which prints its shots in format 01."""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import stim

from ontiq._native import Bits

from .._circuits import Case, Difference, flat_lines, text_of
from .._process import Child, Died, is_crash
from .target import Refusal, Target

# Those of OpenQASM 2's first `qelib1.inc`, which every reader has.
QASM_GATES = frozenset({"X", "Y", "Z", "H", "S", "S_DAG", "CX", "CY", "CZ", "M", "R"})

_WINDOWS = sys.platform == "win32"


@dataclass(frozen=True)
class CommandTarget(Target):
    """`{circuit}`, `{qasm}`, `{shots}` and `{seed}` are filled in.

    The circuit is also the standard input.
    """

    words: tuple[str, ...]

    can_decline = False

    @property
    def reads_qasm(self) -> bool:
        """Whether the command has `{qasm}`."""
        return any("{qasm}" in word for word in self.words)

    def _answer(self, case: Case, shots: int, seed: int, seconds: float) -> Bits:
        circuit = case.prepared
        width = circuit.num_measurements
        room = shots * (width + 2) + 4096
        # Windows cannot delete a file that a dying process still has open.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path, qasm = Path(folder, "circuit.stim"), Path(folder, "circuit.qasm")
            text = "\n".join(flat_lines(circuit)) if self.flat else text_of(circuit)
            path.write_bytes(f"{text}\n".encode())
            if self.reads_qasm:
                qasm.write_bytes(qasm_of(circuit).encode())
            values = {"circuit": path, "qasm": qasm, "shots": shots, "seed": seed}
            words = [
                re.sub(r"\{(\w+)\}", lambda m: str(values.get(m[1], m[0])), w) for w in self.words
            ]
            with path.open("rb") as stdin, closing(Child(words, stdin)) as child:
                assert child.process.stdout
                with child.limited(seconds):
                    output = child.process.stdout.read(room)
                    code = child.process.wait() if len(output) < room else 0
                if is_crash(code):
                    raise Died(f"crashed with {child.ending()}")
                if code:
                    refusal = Refusal(f"failed with {child.ending()}")
                    refusal.traceback = child.errors() * ("\n" in child.errors().strip())
                    raise refusal
        return _parsed(output, shots, width)


def qasm_of(circuit: stim.Circuit) -> str:
    """OpenQASM 2, in which measurement i goes to `rec[i]`."""
    return str(circuit.to_qasm(open_qasm_version=2, skip_dets_and_obs=True))


def command_target(command: str) -> CommandTarget:
    """The command is split into words as a shell would, but no shell runs it."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if _WINDOWS:  # There a backslash and an apostrophe are parts of a path.
        lexer.escape, lexer.quotes = "", '"'
    try:
        words = [*lexer]
    except ValueError as error:
        raise ValueError(f"cannot split the target command {command!r}: {error}") from None
    if not any("{shots}" in word for word in words):
        raise ValueError("a target command needs {shots}, as in 'mysim --in {circuit} -n {shots}'")
    if not shutil.which(words[0]):
        raise ValueError(f"cannot run the target command: there is no program {words[0]!r}")
    return CommandTarget(tuple(words))


def command_line(words: Iterable[object]) -> str:
    """The words as this system's shell reads them."""
    return (subprocess.list2cmdline if _WINDOWS else shlex.join)([*map(str, words)])


def _parsed(output: bytes, shots: int, width: int) -> Bits:
    rows = output.splitlines()
    while len(rows) > shots and not rows[-1]:
        rows.pop()
    bits = b"".join(rows)
    if (width and len(rows) != shots) or set(map(len, rows)) - {width} or bits.strip(b"01"):
        raise Difference(f"expected {shots} lines of {width} bits, got {output[:60]!r}")
    return (np.frombuffer(bits, np.uint8) & 1).astype(np.bool_).reshape(shots, width)
