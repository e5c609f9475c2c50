"""Circuits with thousands of results: long loops, far lookbacks, code memories and rare faults."""

import stim

from .._circuits import Line
from .families import anything
from .writer import Writer

_CODES = [
    "surface_code:rotated_memory_x",
    "repetition_code:memory",
    "color_code:memory_xyz",
    "surface_code:unrotated_memory_z",
]


def memory(w: Writer, size: int) -> None:
    """One of Stim's codes, kept for about `size` detectors."""
    task, distance = w.rng.choice(_CODES), w.rng.choice([3, 3, 5, 7])
    if "repetition" in task:
        distance = w.rng.choice([2, 5, 9, 33, 130])
    noise = ["after_clifford_depolarization", "before_measure_flip_probability"]
    noise += ["after_reset_flip_probability", "before_round_data_depolarization"]
    rates = {name: min(0.5, w.rng.choice(w.rates)) for name in noise if w.rates}
    each = distance if "repetition" in task else distance**2
    rounds = 2 + w.rng.choice([1, 3]) * size // each
    w.circuit += stim.Circuit.generated(task, distance=distance, rounds=rounds, **rates)


def long_loop(w: Writer, size: int) -> None:
    """Any instructions, many times over and at times many loops deep."""

    def body(depth: int) -> None:
        if depth:
            w.several(2, w.gate, w.noise, w.annotation)
            w.repeat(lambda: body(depth - 1), 1 + (depth < 3))
        else:
            anything(w, depth=2)
            w.measurement()
            w.measure_all(w.stabilizer_products(2))

    w.several(6, w.gate, w.measurement)
    depth = w.rng.choice([0, 0, 1, 2, 20, 70])
    once = w.block(lambda: body(depth))
    w.circuit.append(stim.CircuitRepeatBlock(max(2, size // max(1, once.num_measurements)), once))
    w.reach = size
    w.several(12, w.feedback, w.annotation, w.measurement)


def marathon(w: Writer, size: int) -> None:
    """Random gates, the stabilizers that they lead to, and the way back: over and over."""

    def lap() -> None:
        there = w.block(lambda: w.several(8, w.gate))
        w.circuit += there
        w.measure_all(w.stabilizer_products(w.rng.randint(2, 8)))
        w.circuit += there.inverse()
        w.add(w.rng.choice("XYZ"), w.qubits())
        w.add(w.rng.choice(["M", "MR"]), w.active)
        w.add("CX", [*w.records(1), w.rng.choice(w.active)])

    laps = w.block(lambda: w.several(6, lap))
    w.circuit.append(stim.CircuitRepeatBlock(size // laps.num_measurements, laps))


def giant(w: Writer, size: int) -> None:
    """A short loop with `size` certain results, and a lookback over all of them."""
    count = w.rng.choice([1, 1, 5, 40])

    def turn() -> None:
        w.add("X", w.qubits())
        w.add("DEPOLARIZE1", w.rng.choices(w.active, k=count), [w.rng.choice(w.rates)])
        w.add(w.rng.choice(["M", "MR"]), w.rng.choices(w.active, k=count))
        for back in range(count):
            w.add("DETECTOR", [f"rec[-{back + 1}]"])

    w.add("H", w.active[:1])
    w.add("MR", w.active[:1])
    w.repeat(turn, size // count)
    w.add("OBSERVABLE_INCLUDE", ["rec[-1]", f"rec[-{size // count * count}]"], [0])


def spread_symptoms(w: Writer, size: int) -> None:
    """Rounds of a classical circuit, whose results go to detectors in no order."""
    rng, qubits = w.rng, range(w.num_qubits)
    count, observables = rng.choice([40, 130, 300]), rng.choice([1, 3, 70, 200])
    weight = rng.choice([2, 4, 8])

    def one_round() -> None:
        for name in ("S", "CX", "CZ", "SWAP", "DEPOLARIZE2", "X_ERROR", "HERALDED_ERASE"):
            order = rng.sample(qubits, rng.randrange(w.num_qubits + 1) & -2)
            w.add(name, order, [rng.choice(w.rates)] * stim.gate_data(name).is_noisy_gate)
        w.add("E", [f"Y{qubit}" for qubit in w.some(qubits, 5)], [rng.choice(w.rates)])
        for _ in range(rng.randint(1, 8)):  # A table is used only where it saves enough gates.
            w.add("S", rng.choices(qubits, k=100))
        w.add("MR", qubits, [rng.choice(w.rates)])
        w.add("MPAD", [0] * count)
        w.reach = w.num_qubits + count
        lines = [Line("DETECTOR", (*w.records(weight),)) for _ in range(count)]
        lines += [Line("OBSERVABLE_INCLUDE", (*w.records(2),), (k,)) for k in range(observables)]
        w.circuit.append_from_stim_program_text("\n".join(map(str, lines)))

    one_round()
    w.repeat(one_round, 1 + size // count)


def long_record(w: Writer, size: int) -> None:
    """Exactly `size` certain results, and as many detectors, observables or sweep bits on them."""
    rng, basis = w.rng, w.rng.choice("XYZ")
    flip = "Z" if basis == "X" else "X"
    w.add(f"R{basis}", w.active)

    def measure(count: int) -> None:
        w.add(rng.choice(["X", "Y", "Z"]), w.qubits())
        if w.rates:
            w.add(f"{flip}_ERROR", rng.choices(w.active, k=3), [rng.choice(w.rates)])
        name = rng.choice([f"M{basis}", f"MR{basis}", "MPAD", "MPP", "HERALDED_ERASE"])
        qubits = rng.choices(w.active, k=count)
        if name == "MPAD":  # Ones that are far apart, for the formats that count the gaps.
            gap = rng.choice([2, 255, 256, 257, 511])
            w.add(name, [int(at % gap == 0) for at in range(count)], w.misread())
        elif name == "HERALDED_ERASE":
            w.add(name, qubits, [rng.choice(w.rates or [0])])
        else:
            words = [f"{basis * (name == 'MPP')}{qubit}" for qubit in qubits]
            w.add(name, words, [rng.choice(w.rates)] if w.rates else [])

    left = size
    while left:
        count = rng.choice([left, left, rng.randint(1, left)])
        turns = rng.choice([1, 1, count, max(1, count // 3)])
        each = count // turns
        if turns > 1:
            w.repeat(lambda each=each: measure(each), turns)  # type: ignore[misc]
        else:
            measure(count)
        left -= turns * each
    _read_far_back(w, size, flip)
    if w.chance(2):
        measure(rng.choice([1, 9, size]))
        w.add("DETECTOR", ["rec[-1]", f"rec[-{size}]"])


def _read_far_back(w: Writer, size: int, flip: str) -> None:
    rng = w.rng
    backs = [f"rec[-{back}]" for back in range(size, 0, -1)]
    if w.chance(2):
        rng.shuffle(backs)
    lines = [Line("DETECTOR", (back, *rng.sample(backs, rng.randrange(2)))) for back in backs]
    if w.chance(2):  # One fault then has many symptoms.
        for index in rng.sample(range(size), min(size, rng.choice([5, 30, 31, 32, 33, 70]))):
            lines[index] = lines[index].on([lines[index].words, backs[:1]])
    if w.chance(3):
        lines.insert(rng.randrange(size), Line("TICK"))
    count = rng.choice([0, 1, 8, 9, 64, 65, *[min(size, 1100)] * 4])
    lines += [Line("OBSERVABLE_INCLUDE", (rng.choice(backs),), (k,)) for k in range(count)]
    controls = ["rec[-1]", f"rec[-{size}]", *rng.sample(backs, 2)]
    if w.chance(3):
        controls += [f"sweep[{bit}]" for bit in (size - 1, *rng.sample(range(size), 4))]
    lines += [Line(f"C{flip}", (bit, str(rng.choice(w.active)))) for bit in controls]
    w.circuit.append_from_stim_program_text("\n".join(map(str, lines)))


def rare_faults(w: Writer, size: int) -> None:
    """So many places for a fault that a tiny rate can be measured."""
    rate = w.rng.uniform(1, 10) * 10.0 ** -w.rng.randint(4, 9)
    name = w.rng.choice(["X_ERROR", "DEPOLARIZE1", "PAULI_CHANNEL_1", "DEPOLARIZE2"])
    name = "Y_ERROR" if len(w.active) < 2 else name
    args = [rate, rate / 2, rate / 5] if name == "PAULI_CHANNEL_1" else [rate]
    qubits = [qubit for _ in range(size) for qubit in w.rng.sample(w.active * 2, 2)]
    if name == "DEPOLARIZE2":
        qubits = [qubit for _ in range(size) for qubit in w.rng.sample(w.active, 2)]
    w.repeat(lambda: w.add(name, qubits, args), 100)
    w.add("M", w.active)
    for back in range(len(w.active)):
        w.add("DETECTOR", [f"rec[-{back + 1}]"])
