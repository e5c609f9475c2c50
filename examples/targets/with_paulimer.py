"""The `FaultySimulation` of `pip install paulimer` as a target.

ontiq-fuzz run --target examples.targets.with_paulimer:sample --gates H S X Y Z CX CZ SWAP M MX MY
"""

import stim
from paulimer import FaultySimulation, SparsePauli, UnitaryOpcode

GATES = {"H": "Hadamard", "S": "SqrtZ", "CX": "ControlledX", "CZ": "ControlledZ", "SWAP": "Swap"}
BASES = {"M": "Z", "MX": "X", "MY": "Y"}


def sample(circuit: stim.Circuit, shots: int) -> list[list[bool]]:
    """One row of measurements for each shot. With `--gates`, an instruction is one gate."""
    simulation = FaultySimulation(circuit.num_qubits)
    for item in circuit:
        name, qubits = item.name, [target.value for target in item.targets_copy()]
        if name in BASES:
            simulation.measure(SparsePauli(f"{BASES[name]}_{qubits[0]}"))
        else:
            simulation.apply_unitary(getattr(UnitaryOpcode, GATES.get(name, name)), qubits)
    return [list(row) for row in simulation.sample(shots).rows]
