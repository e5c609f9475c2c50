"""The Clifford simulator of `pip install cirq-core` as a target.

ontiq-fuzz run --target examples.targets.with_cirq:sample --gates H S X Y Z CX CZ SWAP M R
"""

import cirq
import numpy as np
import stim
from numpy.typing import NDArray

GATES = {"H": cirq.H, "S": cirq.S, "X": cirq.X, "Y": cirq.Y, "Z": cirq.Z, "CX": cirq.CNOT}
GATES |= {"CZ": cirq.CZ, "SWAP": cirq.SWAP, "R": cirq.ResetChannel()}


def sample(circuit: stim.Circuit, shots: int) -> NDArray[np.int8]:
    """One row of measurements for each shot. With `--gates`, an instruction is one gate."""
    operations = []
    for index, item in enumerate(circuit):
        gate = cirq.MeasurementGate(1, key=str(index)) if item.name == "M" else GATES[item.name]
        operations.append(gate(*(cirq.LineQubit(target.value) for target in item.targets_copy())))
    found = cirq.CliffordSimulator().run(cirq.Circuit(operations), repetitions=shots).measurements
    return np.hstack([found[key] for key in sorted(found, key=int)])
