"""Random tableaux. Stim's own take no seed."""

from random import Random

import stim

from ontiq import GATES


def random_tableau(rng: Random, num_qubits: int) -> stim.Tableau:
    """The tableau of three random gates a qubit."""
    tableau = stim.Tableau(num_qubits)
    gates = [gate for gate in GATES if gate.num_qubits <= num_qubits]
    for _ in range(3 * num_qubits + 2):
        gate = rng.choice(gates)
        targets = rng.sample(range(num_qubits), gate.num_qubits)
        tableau.append(stim.Tableau.from_named_gate(gate.name), targets)
    return tableau


def random_layers(rng: Random, num_qubits: int, depth: int) -> stim.Circuit:
    """Gates on all qubits at once: a quick way to a wide state, dense from a depth of 12."""
    qubits, lines = [*map(str, range(num_qubits))], []
    for _ in range(depth):
        for name in ("H", "S", "C_XYZ", "X", "Z"):
            lines.append(f"{name} {' '.join(rng.sample(qubits, num_qubits // 3 + 1))}")
        pairs = rng.sample(qubits, num_qubits & -2)
        lines.append(f"{rng.choice(['CX', 'CZ', 'ISWAP', 'SQRT_YY', 'XCY'])} {' '.join(pairs)}")
    return stim.Circuit("\n".join([f"I {num_qubits - 1}", *lines]))
