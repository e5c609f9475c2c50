"""Rewriting circuits into the few instructions that a simulator has.

Where no exact way exists, one that is right up to Paulis is taken, such as a measurement for a
reset. That keeps the same outcomes deterministic. What has no way at all is left out.
"""

from collections.abc import Iterable, Sequence

import stim

from .lines import CLOSE, Line
from .synthesis import UNITARIES, steps_for
from .walk import BASES

MEASUREMENTS = frozenset({"MPP", *(name for name in BASES if name[0] == "M")})
ENTANGLING = frozenset(
    name
    for name, gate in stim.gate_data().items()
    if name in (*MEASUREMENTS, "SPP", "SPP_DAG") or name in UNITARIES - {"II", "SWAP"}
    if gate.is_two_qubit_gate or gate.takes_pauli_targets
)

# Each kind of instruction, by its basis.
_KINDS = {kind: {"Z": kind, "X": f"{kind}X", "Y": f"{kind}Y"} for kind in ("M", "MR", "R")}
_KINDS["error"] = {letter: f"{letter}_ERROR" for letter in "ZXY"}
_KINDS["pair"] = {letter: f"M{letter}{letter}" for letter in "ZXY"}
_PLACES = {name: (kind, basis) for kind, names in _KINDS.items() for basis, name in names.items()}
_TO_Z = {"X": "H", "Y": "SQRT_X", "Z": "I"}
_FROM_Z = {"X": "H", "Y": "SQRT_X_DAG", "Z": "I"}

_Qubits = Sequence[str]
_Args = tuple[float, ...]


def in_gates(lines: Iterable[Line], gates: frozenset[str]) -> tuple[list[Line], bool]:
    """The lines by these instructions and loops alone, and whether they do just the same."""
    rewriting = _Rewriting(gates)
    for line in lines:
        rewriting.add(line)
    return rewriting.lines, rewriting.exact


class _Rewriting:
    def __init__(self, gates: frozenset[str]) -> None:
        self.gates, self.exact = gates, True
        self.lines: list[Line] = []

    def add(self, line: Line) -> None:
        if line.name in self.gates or line.name == "REPEAT" or line == CLOSE:
            self.lines.append(line)
            return
        if line.name not in UNITARIES and line.name not in _PLACES and "PP" not in line.name:
            self.exact = False
            return
        groups = [group for group in line.groups if "[" not in "".join(group)]
        if len(groups) < len(line.groups) or ("!" in "".join(line.words) and line.name[0] == "M"):
            self.exact = False
        if "PP" in line.name:
            for (word,) in groups:
                self._product(line.name, word, line.args)
            return
        bare = [[word.lstrip("!") for word in group] for group in groups]
        together = len(set(line.qubits)) == len(line.qubits)  # Then a layer stays a layer.
        for some in [bare] if together else [[group] for group in bare]:
            qubits = [qubit for group in some for qubit in group]
            if line.name in UNITARIES:
                self._gate(line.name, qubits)
            else:
                self._in_basis(*_PLACES[line.name], qubits, line.args)

    def _gate(self, name: str, qubits: _Qubits) -> None:
        steps, exact = steps_for(name, self.gates)
        self.exact &= exact
        groups = Line(name, tuple(qubits)).groups
        for gate, places in steps if groups else ():
            self.lines.append(Line(gate).on([group[at] for at in places] for group in groups))

    def _turned(self, kind: str, basis: str, qubits: _Qubits, args: _Args) -> bool:
        """Use an instruction of the same kind in any basis, if there is one."""
        other = next((one for one in (basis, *"ZXY") if _KINDS[kind][one] in self.gates), None)
        if other:
            self._turn(basis, other, qubits)
            self.lines.append(Line(_KINDS[kind][other], tuple(qubits), args))
            self._turn(other, basis, qubits)
        return bool(other)

    def _turn(self, start: str, end: str, qubits: _Qubits) -> None:
        if start != end:
            self._gate(_TO_Z[start], qubits)
            self._gate(_FROM_Z[end], qubits)

    def _in_basis(self, kind: str, basis: str, qubits: _Qubits, args: _Args) -> None:
        if self._turned(kind, basis, qubits, args):
            return
        if kind == "pair":
            for first, second in zip(qubits[::2], qubits[1::2], strict=True):
                self.add(Line("MPP", (f"{basis}{first}*{basis}{second}",), args))
        elif kind == "MR":
            self._in_basis("M", basis, qubits, args)
            self.exact &= self._turned("R", basis, qubits, ())
        elif kind == "M" and "MPP" in self.gates:
            self.lines.append(Line("MPP", tuple(basis + qubit for qubit in qubits), args))
        elif kind == "M" and not self.gates.isdisjoint(_KINDS["pair"].values()):
            for qubit in qubits:  # After CX, the pair's ZZ is what Z of its target was.
                pair = ["1" if qubit == "0" else "0", qubit]
                self._turn(basis, "Z", [qubit])
                self._gate("CX", pair)
                self._turned("pair", "Z", pair, args)
                self._gate("CX", pair)
                self._turn("Z", basis, [qubit])
        else:
            self.exact = False
            if kind != "error" and not self._turned("MR", basis, qubits, args) and kind == "R":
                self._in_basis("M", basis, qubits, args)

    def _product(self, name: str, word: str, args: _Args) -> None:
        """Gather the product onto its last qubit, act on that, and spread it again."""
        pauli = stim.PauliString(word.replace("!", "")) * (-1) ** word.count("!")
        bases = {letter: [*map(str, pauli.pauli_indices(letter))] for letter in "XYZ"}
        qubits = [*map(str, pauli.pauli_indices())]
        if name == "MPP" and (pauli.sign == -1 or not qubits):
            self.exact = False
        if not qubits:
            return
        for letter, some in bases.items():
            self._turn(letter, "Z", some)
        for qubit in qubits[:-1]:
            self._gate("CX", [qubit, qubits[-1]])
        if name == "MPP":
            self._in_basis("M", "Z", qubits[-1:], args)
        else:
            self._gate("S" if (name == "SPP") == (pauli.sign == 1) else "S_DAG", qubits[-1:])
        for qubit in qubits[:-1]:
            self._gate("CX", [qubit, qubits[-1]])
        for letter, some in bases.items():
            self._turn("Z", letter, some)
