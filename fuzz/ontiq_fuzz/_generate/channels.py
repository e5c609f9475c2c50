"""Noise on halves of Bell pairs, so that the record shows every Pauli that it applies."""

from .writer import Writer

# Chains come often, since what a link does depends on the ones before it.
CHANNELS: tuple[str, ...] = (
    "E",
    "DEPOLARIZE2",
    "HERALDED_PAULI_CHANNEL_1",
    "PAULI_CHANNEL_2",
    "E",
    "MPP",
)
CHANNELS += ("PAULI_CHANNEL_1", "HERALDED_ERASE", "E", "DEPOLARIZE1", "Y_ERROR", "MPAD", "Z_ERROR")


def _chain(w: Writer) -> None:
    """Two chains of correlated errors, at times with other noise between the links."""
    for _ in range(2):
        for link in ["E"] + ["ELSE_CORRELATED_ERROR"] * w.rng.randint(1, 3):
            paulis = [f"{w.rng.choice('XYZ')}{qubit}" for qubit in w.some(w.active, 2)]
            w.add(link, paulis, [w.rng.choice(w.rates)])
            if w.chance(4):
                w.noise("Z_ERROR")


def bell_pairs(w: Writer, name: str) -> None:
    """The instruction of this name, or a chain of them for `E`, and at times other noise."""
    count = w.num_qubits // 2
    w.active = [*range(count)]
    pairs = [qubit for low in w.active for qubit in (low, low + count)]
    w.add("H", w.active)
    w.add("CX", pairs)

    def noise() -> None:
        if name == "E":
            _chain(w)
        elif name.startswith("M"):
            products = [f"{letter}{q}*{letter}{q + count}" for q in w.active for letter in "XZ"]
            w.add(name, products if name == "MPP" else [0, 1], [w.rng.choice(w.rates)])
        else:
            w.noise(name)
        if w.chance(3):
            w.noise()

    w.repeat(noise, 1 + w.chance(4))
    w.add("CX", pairs)
    w.add("H", w.active)
    w.add("M", pairs)
    for back in range(w.circuit.num_measurements):
        w.add("DETECTOR", [f"rec[-{back + 1}]"])
