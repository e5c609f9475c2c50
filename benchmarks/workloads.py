"""The circuits that are timed."""

import numpy as np
import stim


def surface_code(distance: int, noise: float = 0.001, rounds: int | None = None) -> stim.Circuit:
    return memory("surface_code:rotated_memory_z", distance, noise, rounds)


def memory(
    code: str, distance: int, noise: float = 0.001, rounds: int | None = None
) -> stim.Circuit:
    return stim.Circuit.generated(
        code,
        distance=distance,
        rounds=rounds or distance,
        after_clifford_depolarization=noise,
        before_round_data_depolarization=noise,
        before_measure_flip_probability=noise,
        after_reset_flip_probability=noise,
    )


def monitored(num_qubits: int, layers: int) -> stim.Circuit:
    """Layers of H on a random half, S on a random half, CX on a random pairing and M on 5%."""
    rng = np.random.default_rng(0)
    sizes = {"H": num_qubits // 2, "S": num_qubits // 2, "CX": num_qubits, "M": num_qubits // 20}
    return stim.Circuit(
        "\n".join(
            f"{name} {' '.join(map(str, rng.permutation(num_qubits)[:size]))}"
            for _ in range(layers)
            for name, size in sizes.items()
        )
    )


def coin_flips(num_qubits: int) -> stim.Circuit:
    """Noise so dense that a cost for each fault is the wrong design."""
    qubits = " ".join(map(str, range(num_qubits)))
    return stim.Circuit(f"X_ERROR(0.5) {qubits}\nM {qubits}")


def lossy(circuit: stim.Circuit, rate: float) -> stim.Circuit:
    """An atom may be lost before each CX that it takes part in, and is reloaded at a reset."""
    lines = []
    for line in str(circuit).split("\n"):
        name, _, qubits = line.strip().partition(" ")
        lines += [f"I_ERROR[loss]({rate}) {qubits}"] * (name == "CX") + [line]
        lines += [f"I_ERROR[reload] {qubits}"] * name.startswith(("MR", "R")) * (name != "REPEAT")
    return stim.Circuit("\n".join(lines))
