"""The stabilizer method of `pip install qiskit-aer` as a target.

ontiq-fuzz run --target examples.targets.with_aer:sample --gates H S S_DAG X Y Z CX CZ SWAP M R
"""

import stim
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

SIMULATOR = AerSimulator(method="stabilizer")


def sample(circuit: stim.Circuit, shots: int) -> list[list[int]]:
    """One row of measurements for each shot. Qiskit prints the last bit first."""
    program = QuantumCircuit.from_qasm_str(circuit.to_qasm(open_qasm_version=2))
    result = SIMULATOR.run(program, shots=shots, memory=True).result()
    return [[int(bit) for bit in reversed(row)] for row in result.get_memory()]
