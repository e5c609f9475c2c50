"""Short circuits, in families that are rich in deterministic outcomes."""

from collections.abc import Callable

import stim

from .writer import Writer

_SQUARE = [["ZI", "IZ", "ZZ"], ["IX", "XI", "XX"], ["ZX", "XZ", "YY"]]


def anything(w: Writer, depth: int = 0) -> None:
    """Any instructions, in loops two deep."""
    moves = [
        w.gate,
        w.gate,
        w.gate,
        w.measurement,
        w.measurement,
        w.feedback,
        w.annotation,
        w.noise,
    ]
    if depth < 2:
        moves.append(lambda: w.repeat(lambda: anything(w, depth + 1)))
    w.several(24 if depth == 0 else 5, *moves)


def _stabilizer_products(w: Writer) -> None:
    for _ in range(w.rng.randint(1, 4)):
        w.several(5, w.gate, w.gate, w.gate, w.measurement, w.feedback, w.noise)
        w.measure_all(w.stabilizer_products(w.rng.randint(1, 4)))


def _compute_uncompute(w: Writer) -> None:
    basis = w.rng.choice(["", "X", "Y"])
    w.add(f"R{basis}", w.active)
    compute = w.block(lambda: w.several(10, w.gate))
    w.circuit += compute
    w.add(w.rng.choice("XYZ"), w.qubits())
    w.noise()
    w.circuit += compute.inverse()
    w.add(f"M{basis}", w.active, w.misread())
    for back in range(1, min(len(w.active), w.circuit.num_measurements) + 1):
        w.add("DETECTOR", [f"rec[-{back}]"])


def _repeated_checks(w: Writer) -> None:
    """Commuting checks, measured in rounds with detectors between them, as in a memory."""
    w.several(8, w.gate)
    checks = w.stabilizer_products(w.rng.randint(1, 5))
    w.several(3, w.gate)
    count = w.block(lambda: w.measure_all(checks)).num_measurements
    w.measure_all(checks)

    def round_of_checks() -> None:
        before = w.circuit.num_measurements
        w.several(3, w.noise)
        gap = count + w.circuit.num_measurements - before
        w.measure_all(checks)
        for back in range(1, count + 1):
            w.add("DETECTOR", [f"rec[-{back}]", f"rec[-{back + gap}]"])
        if count and w.chance(2):
            w.add("OBSERVABLE_INCLUDE", ["rec[-1]", f"rec[-{1 + gap}]"], [w.rng.randrange(2)])
        w.add("TICK")

    w.repeat(round_of_checks)


def _magic_square(w: Writer) -> None:
    """Rows and columns of the Peres-Mermin square: the first two outcomes fix the third."""
    if w.num_qubits < 2:
        _stabilizer_products(w)
        return
    first, second = w.rng.sample(w.active, 2)
    disguise = w.block(lambda: w.several(4, w.gate))
    for _ in range(w.rng.randint(2, 6)):
        line = list(w.rng.choice([*_SQUARE, *zip(*_SQUARE, strict=True)]))
        w.rng.shuffle(line)
        paulis = [stim.PauliString(w.num_qubits) for _ in line]
        for pauli, letters in zip(paulis, line, strict=True):
            pauli[first], pauli[second] = letters
        w.measure_all(pauli.after(disguise) for pauli in paulis)
        if w.circuit.num_measurements >= 3:
            w.add("DETECTOR", ["rec[-1]", "rec[-2]", "rec[-3]"])
        w.noise()


def _fixed_detectors(w: Writer) -> None:
    """No detector depends on a coin, so a sampler may work from the symptoms of faults."""

    def moves(most: int) -> None:
        w.several(most, w.gate, w.measurement, w.measurement, w.feedback, w.noise, w.noise)

    def checks_in_rounds() -> None:
        checks = w.stabilizer_products(w.rng.randint(1, 3))

        def once() -> None:
            w.several(2, w.noise)
            w.measure_all(checks)

        w.repeat(once, w.rng.randint(2, 12))

    w.several(5, lambda: moves(6), lambda: w.repeat(lambda: moves(3)), checks_in_rounds)
    w.measure_all(w.stabilizer_products(w.rng.randint(1, 4)))
    w.fixed_detectors(100)
    if w.chance(2):  # Without noise, a qubit that was just reset has a fixed value.
        letter, qubit = w.rng.choice("XYZ"), w.rng.choice(w.active)
        w.add(f"R{letter}", [qubit])
        w.several(3, w.noise)
        w.add("OBSERVABLE_INCLUDE", [f"{letter}{qubit}"], [w.rng.choice([0, 2])])


FAMILIES: dict[str, Callable[[Writer], None]] = {
    "anything": anything,
    "stabilizer_products": _stabilizer_products,
    "compute_uncompute": _compute_uncompute,
    "repeated_checks": _repeated_checks,
    "magic_square": _magic_square,
    "fixed_detectors": _fixed_detectors,
}
