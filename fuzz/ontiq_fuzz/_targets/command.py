"""A target that is a program in any language, which prints its shots in format 01."""

import re
import shlex
import shutil
import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import stim

from ontiq._native import Bits

from .._circuits import Difference, text_of
from .._process import Child, Died
from .target import Refusal, Target


@dataclass(frozen=True)
class CommandTarget(Target):
    """`{circuit}`, `{shots}` and `{seed}` are filled in. The circuit is also the standard input."""

    words: tuple[str, ...]

    def _sample(self, circuit: stim.Circuit, shots: int, seed: int) -> Bits:
        width = circuit.num_measurements
        room = shots * (width + 2) + 4096
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "circuit.stim")
            path.write_text(f"{text_of(circuit)}\n", "utf-8")
            values = {"circuit": str(path), "shots": str(shots), "seed": str(seed)}
            words = [
                re.sub(r"\{(circuit|shots|seed)\}", lambda m: values[m[1]], w) for w in self.words
            ]
            with path.open("rb") as stdin, closing(Child(words, stdin)) as child:
                assert child.process.stdout
                with child.limited(self.timeout):
                    output = child.process.stdout.read(room)
                    code = child.process.wait() if len(output) < room else 0
                if code < 0:
                    raise Died(f"crashed with {child.ending()}")
                if code:
                    raise Refusal(f"failed with {child.ending()}")
        return _parsed(output, shots, width)


def command_target(command: str, timeout: float) -> Target:
    """The command is split into words as a shell would, but no shell runs it."""
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise ValueError(f"cannot split the target command {command!r}: {error}") from None
    if not any("{shots}" in word for word in words):
        raise ValueError("a target command needs {shots}, as in 'mysim --in {circuit} -n {shots}'")
    if not shutil.which(words[0]):
        raise ValueError(f"cannot run the target command: there is no program {words[0]!r}")
    return CommandTarget(tuple(words), timeout=timeout)


def _parsed(output: bytes, shots: int, width: int) -> Bits:
    rows = output.splitlines()
    while len(rows) > shots and not rows[-1]:
        rows.pop()
    bits = b"".join(rows)
    if (width and len(rows) != shots) or set(map(len, rows)) - {width} or bits.strip(b"01"):
        raise Difference(f"expected {shots} lines of {width} bits, got {output[:60]!r}")
    return (np.frombuffer(bits, np.uint8) & 1).astype(np.bool_).reshape(shots, width)
