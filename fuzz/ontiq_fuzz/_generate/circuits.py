"""Random circuits from the gate table, in families that are rich in deterministic outcomes.

Every choice comes from one `random.Random`. A campaign seeds it, or Hypothesis drives it.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from random import Random

import stim

from ontiq import GATES

from .._case import Case

_SIZES = [1, 2, 2, 3, 3, 3, 4, 4, 5, 6, 8] * 3 + [63, 64, 65, 66, 127, 128, 129, 130, 513]
LARGEST = max(_SIZES)
_RATES = [0.3, 0.1, 0.2, 0.01, 0.5, 0.001, 0.75, 1, 0]
_SQUARE = [["ZI", "IZ", "ZZ"], ["IX", "XI", "XX"], ["ZX", "XZ", "YY"]]
_MEASUREMENTS = ["M", "MX", "MY", "MR", "MRX", "MRY", "R", "RX", "RY"]
_NOISE_1 = ["X_ERROR", "Y_ERROR", "Z_ERROR", "DEPOLARIZE1", "HERALDED_ERASE", "I_ERROR"]
_WEIGHTED = {"PAULI_CHANNEL_1": 3, "HERALDED_PAULI_CHANNEL_1": 4, "PAULI_CHANNEL_2": 15}


class _Writer:
    """A circuit in the making. Most of it acts on a few `active` qubits, so that they interact."""

    def __init__(self, rng: Random, num_qubits: int, noisy: bool, without: Collection[str]) -> None:
        self.rng, self.num_qubits, self.noisy, self.without = rng, num_qubits, noisy, without
        edges = {0, 1, 62, 63, 64, 65, 127, 128, 511, 512, num_qubits - 1}
        near = sorted(qubit for qubit in edges if qubit < num_qubits)
        self.active = list(range(num_qubits)) if num_qubits <= 8 else self.some(near[:-1], 4)
        self.active += near[-1:] * (num_qubits > 8)
        self.gates = [gate for gate in GATES if gate.num_qubits <= num_qubits]
        self.circuit = stim.Circuit()
        self.start = stim.Circuit()  # Prepares the initial tableau.
        self.earlier = 0  # Records made outside the block that is being written.

    def chance(self, one_in: int) -> bool:
        return self.rng.randrange(one_in) == one_in - 1

    def some(self, items: Sequence[int], most: int) -> list[int]:
        return self.rng.sample(items, self.rng.randint(1, min(most, len(items))))

    def add(self, name: str, targets: Iterable[object] = (), args: Sequence[float] = ()) -> None:
        if name not in self.without:
            tag = "[a tag]" * self.chance(12)
            parens = f"({','.join(map(str, args))})" if args else ""
            line = f"{name}{tag}{parens} {' '.join(map(str, targets))}"
            self.circuit.append_from_stim_program_text(line)

    def qubits(self, arity: int = 1, invert: bool = False) -> list[str]:
        """Up to three qubits or pairs, which may repeat."""
        groups = (self.rng.sample(self.active, arity) for _ in range(self.rng.randint(1, 3)))
        return [f"{'!' * (invert and self.chance(4))}{q}" for group in groups for q in group]

    def product(self) -> str:
        """A Hermitian product of any weight, at times with a factor twice."""
        pool = range(self.num_qubits) if self.chance(8) else self.active
        parts = [f"{self.rng.choice('XYZ')}{qubit}" for qubit in self.some(pool, len(pool))]
        if self.chance(8):
            twice = f"{self.rng.choice('XYZ')}{self.rng.choice(self.active)}"
            parts = [twice, *parts[: self.rng.randrange(3)], twice]
        return "*".join("!" * self.chance(8) + part for part in parts)

    def records(self, most: int) -> list[str]:
        count = min(8, self.earlier + self.circuit.num_measurements)
        return [f"rec[-{self.rng.randint(1, count)}]" for _ in range(most if count else 0)]

    def misread(self) -> list[float]:
        return [self.rng.choice(_RATES)] if self.noisy and self.chance(4) else []

    def gate(self) -> None:
        if self.chance(12):
            self.add(self.rng.choice(["SPP", "SPP_DAG"]), [self.product(), self.product()])
        else:
            gate = self.rng.choice(self.gates)
            self.add(gate.name, self.qubits(gate.num_qubits))

    def measurement(self) -> None:
        name = self.rng.choice([*_MEASUREMENTS, "MPP", "MPP", "MXX", "MYY", "MZZ", "MPAD"])
        if name == "MPAD":
            self.add(name, [self.rng.randrange(2), self.rng.randrange(2)], self.misread())
        elif name.startswith("R"):
            self.add(name, self.qubits())
        elif name == "MPP" or self.num_qubits == 1:
            self.add("MPP", [self.product() for _ in range(self.rng.randint(1, 2))], self.misread())
        else:
            self.add(name, self.qubits(1 if name in _MEASUREMENTS else 2, True), self.misread())

    def feedback(self) -> None:
        name = self.rng.choice(["CX", "CY", "CZ", "XCZ", "YCZ"])
        sweep = f"sweep[{self.rng.randrange(10)}]"
        pair = [self.rng.choice([*self.records(2), sweep]), str(self.rng.choice(self.active))]
        if name[0] != "C" or (name == "CZ" and self.chance(2)):
            pair.reverse()
        self.add(name, pair + (self.qubits(2) if self.num_qubits > 1 and self.chance(3) else []))

    def annotation(self) -> None:
        choice = self.rng.randrange(6)
        if choice < 2:
            self.add("DETECTOR", self.records(self.rng.randrange(4)), [1, 2][:choice])
        elif choice == 2:
            paulis = self.product().replace("*", " ").split()[:2] * self.chance(3)
            self.add("OBSERVABLE_INCLUDE", self.records(2) + paulis, [self.rng.choice([0, 1, 9])])
        elif choice == 3:
            self.add("TICK")
        else:
            self.add(*[("SHIFT_COORDS", []), ("QUBIT_COORDS", self.qubits())][choice - 4], [0, 1])

    def noise(self) -> None:
        if not self.noisy:
            return
        name = self.rng.choice([*_NOISE_1, *_WEIGHTED, "DEPOLARIZE2", "II_ERROR", "E", "E"])
        arity, rate = 1 + stim.gate_data(name).is_two_qubit_gate, self.rng.choice(_RATES)
        if name == "E":
            for link in ["E"] + ["ELSE_CORRELATED_ERROR"] * self.rng.randrange(3):
                self.add(link, self.product().split("*")[:5], [self.rng.choice(_RATES)])
                if self.chance(4):
                    self.gate()
        elif arity <= self.num_qubits and name in _WEIGHTED:
            weights = [0.0] * _WEIGHTED[name]
            for index in self.some(range(len(weights)), 3):
                weights[index] = self.rng.choice([0.05, 0.125, 0.3])
            self.add(name, self.qubits(arity), weights)
        elif arity <= self.num_qubits:
            self.add(name, self.qubits(arity), [rate])

    def several(self, most: int, *moves: Callable[[], None]) -> None:
        for _ in range(self.rng.randint(1, most)):
            self.rng.choice(moves)()

    def block(self, write: Callable[[], None]) -> stim.Circuit:
        """What `write` adds, as a circuit of its own."""
        outer, earlier, start = self.circuit, self.earlier, self.start
        self.circuit, self.earlier = stim.Circuit(), earlier + outer.num_measurements
        self.start = start + outer
        write()
        body, self.circuit, self.earlier, self.start = self.circuit, outer, earlier, start
        return body

    def repeat(self, write: Callable[[], None]) -> None:
        body, count = self.block(write), self.rng.randint(1, 4)
        if "REPEAT" in self.without:
            self.circuit += (body * count).flattened()
        else:
            self.circuit.append(stim.CircuitRepeatBlock(count, body))

    def measure_all(self, paulis: Iterable[stim.PauliString]) -> None:
        products = [
            "*".join(f"{'_XYZ'[pauli[q]]}{q}" for q in pauli.pauli_indices()) for pauli in paulis
        ]
        self.add("MPP", filter(None, products), self.misread())

    def stabilizer_products(self, count: int) -> list[stim.PauliString]:
        simulator = stim.TableauSimulator(seed=0)
        simulator.set_num_qubits(self.num_qubits)
        simulator.do((self.start + self.circuit).without_noise())
        tableau = simulator.current_inverse_tableau().inverse(unsigned=True)
        products = [stim.PauliString(self.num_qubits) for _ in range(count)]
        for product in products:
            for qubit in self.some(self.active, 6):
                product *= tableau.z_output(qubit)
        return products

    def scramble(self) -> None:
        """Entangle every qubit, so that a large state is not mostly idle."""
        order = list(range(self.num_qubits))
        shuffler = Random(self.rng.randrange(1000))
        for name in ["H", "CX", "S", "CY"][: self.rng.randrange(5)] or ["I"]:
            shuffler.shuffle(order)
            self.add(name, order[: self.num_qubits & -2] if name != "I" else order)


def _anything(w: _Writer, depth: int = 0) -> None:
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
        moves.append(lambda: w.repeat(lambda: _anything(w, depth + 1)))
    w.several(24 if depth == 0 else 5, *moves)


def _stabilizer_products(w: _Writer) -> None:
    for _ in range(w.rng.randint(1, 4)):
        w.several(5, w.gate, w.gate, w.gate, w.measurement, w.feedback, w.noise)
        w.measure_all(w.stabilizer_products(w.rng.randint(1, 4)))


def _compute_uncompute(w: _Writer) -> None:
    basis = w.rng.choice(["", "X", "Y"])
    w.add(f"R{basis}", w.active)
    compute = w.block(lambda: w.several(10, w.gate))
    w.circuit += compute
    w.add(w.rng.choice("XYZ"), w.qubits())
    w.noise()
    for instruction in compute.inverse():
        if instruction.name not in w.without:
            w.circuit.append(instruction)
    w.add(f"M{basis}", w.active, w.misread())
    for back in range(1, min(len(w.active), w.circuit.num_measurements) + 1):
        w.add("DETECTOR", [f"rec[-{back}]"])


def _repeated_checks(w: _Writer) -> None:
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


def _magic_square(w: _Writer) -> None:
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


FAMILIES: dict[str, Callable[[_Writer], None]] = {
    "anything": _anything,
    "stabilizer_products": _stabilizer_products,
    "compute_uncompute": _compute_uncompute,
    "repeated_checks": _repeated_checks,
    "magic_square": _magic_square,
}


def random_tableau(rng: Random, num_qubits: int) -> stim.Tableau:
    """The tableau of three random gates a qubit."""
    tableau = stim.Tableau(num_qubits)
    gates = [gate for gate in GATES if gate.num_qubits <= num_qubits]
    for _ in range(3 * num_qubits + 2):
        gate = rng.choice(gates)
        targets = rng.sample(range(num_qubits), gate.num_qubits)
        tableau.append(stim.Tableau.from_named_gate(gate.name), targets)
    return tableau


def random_case(
    rng: Random,
    max_qubits: int = LARGEST,
    noisy: bool | None = None,
    family: str | None = None,
    with_initial: bool = True,
    without: Collection[str] = (),
) -> Case:
    """One circuit. What is `None` is chosen at random; instructions in `without` are left out."""
    num_qubits = rng.choice([size for size in _SIZES if size <= max_qubits])
    w = _Writer(rng, num_qubits, rng.randrange(2) == 1 if noisy is None else noisy, without)
    initial = None
    if with_initial and w.chance(5):
        initial = random_tableau(rng, rng.choice([1, min(num_qubits, 66)]))
        w.start = initial.to_circuit()
    if num_qubits > 8:
        w.scramble()
    FAMILIES[family or rng.choice(["anything", *FAMILIES])](w)
    if w.chance(2):
        w.add(rng.choice(["M", "MX", "MY"]), w.active, w.misread())
    return Case(w.circuit, initial)
