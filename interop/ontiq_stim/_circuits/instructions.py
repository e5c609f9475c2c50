"""The instruction table: how each of Stim's instructions is lowered."""

from typing import NamedTuple

from ontiq._model import GATES
from ontiq._program import opcodes
from ontiq._table import X, Y, Z

NOTHING = -1

# How targets group into products, other than by a fixed number.
STARRED, WHOLE, LITERAL = 0, -1, -2


class Instruction(NamedTuple):
    """The operation that an instruction becomes."""

    code: int
    arg: int = 0
    group: int = 1  # Targets to a product, gate or site.
    pauli: int = 0  # What plain targets measure, or what a classical first target controls.
    reverse_pauli: int = 0  # What a classical second target controls.
    channel: tuple[int, int] | None = None  # Its LOWEST and SPAN, if it may be noisy.
    names_qubits: bool = True

    @property
    def simulated(self) -> int:
        """The code for a simulator, which like Stim's passes over detectors and observables."""
        return NOTHING if self.code in (opcodes.DETECT, opcodes.OBSERVE_RECORDS) else self.code

    @property
    def is_idle(self) -> bool:
        """Whether it makes no difference to a simulator, not even to its number of qubits."""
        return self.simulated in (NOTHING, opcodes.TICK) and not self.names_qubits


_FLIP, _WEIGHTED = (0, 1), (0, 0)
_CONTROLLED = {"CX": (X, 0), "CY": (Y, 0), "CZ": (Z, Z), "XCZ": (0, X), "YCZ": (0, Y)}


def _measurement(flags: int, pauli: int, group: int = 1) -> Instruction:
    return Instruction(opcodes.MEASURE, flags, group, pauli, channel=_FLIP)


INSTRUCTIONS = {
    **{
        gate.name: Instruction(
            opcodes.GATE, index, gate.num_qubits, *_CONTROLLED.get(gate.name, (0, 0))
        )
        for index, gate in enumerate(GATES)
    },
    "M": _measurement(opcodes.RECORDED, Z),
    "MX": _measurement(opcodes.RECORDED, X),
    "MY": _measurement(opcodes.RECORDED, Y),
    "MR": _measurement(opcodes.RECORDED | opcodes.RESET, Z),
    "MRX": _measurement(opcodes.RECORDED | opcodes.RESET, X),
    "MRY": _measurement(opcodes.RECORDED | opcodes.RESET, Y),
    "R": _measurement(opcodes.RESET, Z),
    "RX": _measurement(opcodes.RESET, X),
    "RY": _measurement(opcodes.RESET, Y),
    "MXX": _measurement(opcodes.RECORDED, X, 2),
    "MYY": _measurement(opcodes.RECORDED, Y, 2),
    "MZZ": _measurement(opcodes.RECORDED, Z, 2),
    "MPP": _measurement(opcodes.RECORDED, 0, STARRED),
    "MPAD": _measurement(opcodes.RECORDED, 0, LITERAL),  # Measures +I or -I.
    "SPP": Instruction(opcodes.ROTATE, 0, STARRED),
    "SPP_DAG": Instruction(opcodes.ROTATE, 1, STARRED),  # SPP on the negated product.
    "X_ERROR": Instruction(opcodes.NOISE_1, channel=(X, 1)),
    "Y_ERROR": Instruction(opcodes.NOISE_1, channel=(Y, 1)),
    "Z_ERROR": Instruction(opcodes.NOISE_1, channel=(Z, 1)),
    "DEPOLARIZE1": Instruction(opcodes.NOISE_1, channel=(1, 3)),
    "DEPOLARIZE2": Instruction(opcodes.NOISE_2, group=2, channel=(1, 15)),
    "PAULI_CHANNEL_1": Instruction(opcodes.NOISE_1, channel=_WEIGHTED),
    "PAULI_CHANNEL_2": Instruction(opcodes.NOISE_2, group=2, channel=_WEIGHTED),
    "HERALDED_ERASE": Instruction(opcodes.HERALD, channel=(0, 4)),
    "HERALDED_PAULI_CHANNEL_1": Instruction(opcodes.HERALD, channel=_WEIGHTED),
    "E": Instruction(opcodes.CORRELATED, group=WHOLE, channel=_FLIP),
    "ELSE_CORRELATED_ERROR": Instruction(opcodes.OTHERWISE, group=WHOLE, channel=_FLIP),
    "I_ERROR": Instruction(NOTHING),
    "II_ERROR": Instruction(NOTHING),
    "DETECTOR": Instruction(opcodes.DETECT, names_qubits=False),
    "OBSERVABLE_INCLUDE": Instruction(opcodes.OBSERVE_RECORDS),
    "TICK": Instruction(opcodes.TICK, names_qubits=False),
    "QUBIT_COORDS": Instruction(NOTHING),
    "SHIFT_COORDS": Instruction(NOTHING, names_qubits=False),
    "REPEAT": Instruction(opcodes.REPEAT),
    "}": Instruction(opcodes.END),
}
