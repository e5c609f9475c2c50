"""Writing a random circuit, one instruction at a time."""

from collections.abc import Callable, Iterable, Sequence
from random import Random

import stim

from ontiq import GATES

from .._circuits import Line
from .._oracles import AffineSet

RATES = (0.3, 0.1, 0.2, 0.01, 0.5, 0.001, 0.75, 1, 0, 0.25, 0.123456789012, 0.9999996, 1e-5, 1e-310)
LOW_RATES = (0.001, 0.0001, 0.000314159265, 0.003, 1e-5, 1e-9, 0)
CERTAIN_RATES = (0, 1, 1)

_TAGS = ["a", "tag_2", "a tag", "f(x) = 1e+3", "#{ }", "REC[a\\C rec[-1\\C", "\\B\\n\\r", "!X0*Y1"]
_TAGS += ["\N{MINUS SIGN}\N{NO-BREAK SPACE}\N{GREEK SMALL LETTER PI}\t", "x" * 300]
_MEASUREMENTS = ["M", "MX", "MY", "MR", "MRX", "MRY", "R", "RX", "RY"]
_NOISE_1 = ["X_ERROR", "Y_ERROR", "Z_ERROR", "DEPOLARIZE1", "HERALDED_ERASE", "I_ERROR"]
_WEIGHTED = {"PAULI_CHANNEL_1": 3, "HERALDED_PAULI_CHANNEL_1": 4, "PAULI_CHANNEL_2": 15}


class Writer:
    """A circuit in the making. Most of it acts on a few `active` qubits, so that they interact."""

    def __init__(self, rng: Random, num_qubits: int, rates: Sequence[float]) -> None:
        """With no `rates` there is no noise."""
        self.rng, self.num_qubits, self.rates = rng, num_qubits, rates
        edges = {0, 1, 62, 63, 64, 65, 127, 128, 511, 512, num_qubits - 1}
        near = sorted(qubit for qubit in edges if qubit < num_qubits)
        self.active = list(range(num_qubits)) if num_qubits <= 8 else self.some(near[:-1], 4)
        self.active += near[-1:] * (num_qubits > 8)
        self.gates = [gate for gate in GATES if gate.num_qubits <= num_qubits]
        self.circuit = stim.Circuit()
        self.start = stim.Circuit()  # Prepares the initial tableau.
        self.earlier = 0  # Records made outside the block that is being written.
        self.reach = 8  # The longest lookback.

    def chance(self, one_in: int) -> bool:
        return self.rng.randrange(one_in) == one_in - 1

    def some(self, items: Sequence[int], most: int) -> list[int]:
        return self.rng.sample(items, self.rng.randint(1, min(most, len(items))))

    def add(self, name: str, targets: Iterable[object] = (), args: Sequence[float] = ()) -> None:
        line = Line(name, tuple(map(str, targets)), tuple(args), self.tag())
        self.circuit.append_from_stim_program_text(str(line))

    def tag(self) -> str:
        return self.rng.choice(_TAGS) if self.chance(12) else ""

    def several_or_none(self) -> int:
        return 0 if self.chance(40) else self.rng.randint(1, 3)

    def qubits(self, arity: int = 1, invert: bool = False) -> list[str]:
        """Up to three qubits or pairs, which may repeat."""
        groups = (self.rng.sample(self.active, arity) for _ in range(self.several_or_none()))
        return [f"{'!' * (invert and self.chance(4))}{q}" for group in groups for q in group]

    def product(self) -> str:
        """A Hermitian product of any weight, at times with a factor twice."""
        pool = range(self.num_qubits) if self.chance(8) and self.num_qubits <= 513 else self.active
        parts = [f"{self.rng.choice('XYZ')}{qubit}" for qubit in self.some(pool, len(pool))]
        if self.chance(8):
            twice = f"{self.rng.choice('XYZ')}{self.rng.choice(self.active)}"
            parts = [twice, *parts[: self.rng.randrange(3)], twice]
        return "*".join("!" * self.chance(8) + part for part in parts)

    def records(self, most: int) -> list[str]:
        count = min(self.reach, self.earlier + self.circuit.num_measurements)
        return [f"rec[-{self.rng.randint(1, count)}]" for _ in range(most if count else 0)]

    def misread(self) -> list[float]:
        return [self.rng.choice(self.rates)] if self.rates and self.chance(4) else []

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
        """A controlled gate on a bit and a qubit, on two qubits or, for CZ, on two bits."""
        name = self.rng.choice(["CX", "CY", "CZ", "CZ", "XCZ", "YCZ"])
        bits = [*self.records(2), f"sweep[{self.rng.randrange(10)}]"]
        words: list[str] = []
        for _ in range(self.rng.randint(1, 3)):
            pair = [self.rng.choice(bits), str(self.rng.choice(self.active))]
            if name == "CZ" and self.chance(3):
                pair[1] = self.rng.choice(bits)
            elif self.num_qubits > 1 and self.chance(4):
                pair = [*map(str, self.rng.sample(self.active, 2))]
            swapped = name[0] != "C" or (name == "CZ" and self.chance(2))
            words += pair[::-1] if swapped and pair[0] != pair[1] else pair * (pair[0] != pair[1])
        self.add(name, words)

    def annotation(self) -> None:
        choice = self.rng.randrange(6)
        if choice < 2:
            self.add("DETECTOR", self.records(self.rng.randrange(4)), [1e30, -2.5][:choice])
        elif choice == 2:
            paulis = self.product().replace("*", " ").split()[:2] * self.chance(3)
            self.add("OBSERVABLE_INCLUDE", self.records(2) + paulis, [self.rng.choice([0, 1, 9])])
        elif choice == 3:
            self.add("TICK")
        else:
            self.add(*[("SHIFT_COORDS", []), ("QUBIT_COORDS", self.qubits())][choice - 4], [0, 1])

    def noise(self, name: str = "") -> None:
        if not self.rates:
            return
        name = name or self.rng.choice([*_NOISE_1, *_WEIGHTED, "DEPOLARIZE2", "II_ERROR", "E", "E"])
        arity, rate = 1 + stim.gate_data(name).is_two_qubit_gate, self.rng.choice(self.rates)
        if name == "E":
            for link in ["E"] + ["ELSE_CORRELATED_ERROR"] * self.rng.randrange(3):
                self.add(link, self.product().split("*")[:5], [self.rng.choice(self.rates)])
                if self.chance(4):
                    self.gate()
        elif arity <= self.num_qubits and name in _WEIGHTED:
            weights = [0.0] * _WEIGHTED[name]
            chosen = self.some(range(len(weights)), self.rng.choice([3, 15]))
            for index in chosen:
                weights[index] = self.rng.choice(self.rates) / len(chosen)
                if set(self.rates) <= {0, 1}:  # Then what happens has to be certain.
                    weights[index] = index == chosen[0]
            self.add(name, self.qubits(arity), weights)
        elif arity <= self.num_qubits:
            picks = name.startswith(("DEPOLARIZE", "HERALDED")) and set(self.rates) <= {0, 1}
            self.add(name, self.qubits(arity), [0 if picks else rate])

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

    def repeat(self, write: Callable[[], None], count: int = 0) -> None:
        body, count = self.block(write), count or self.rng.randint(1, 4)
        tag = "a {loop}" * self.chance(12)
        self.circuit.append(stim.CircuitRepeatBlock(count, body, tag=tag))

    def measure_all(self, paulis: Iterable[stim.PauliString]) -> None:
        products = [
            "*".join(f"{'_XYZ'[pauli[q]]}{q}" for q in pauli.pauli_indices()) for pauli in paulis
        ]
        self.add("MPP", filter(None, products), self.misread())

    def fixed_detectors(self, most: int) -> None:
        """Detectors and observables on parities that are fixed without noise, however far back."""
        circuit = (self.start + self.circuit).without_noise()
        relations = [*AffineSet.of_circuit(circuit, 0).relations.items()]
        count = circuit.num_measurements
        if len(relations) > most or self.chance(2):
            relations = self.rng.sample(relations, min(most, len(relations)))
        for index, (_, earlier) in relations:
            records = [f"rec[{one - count}]" for one in (*earlier, index)]
            if self.chance(12):
                self.add("OBSERVABLE_INCLUDE", records, [self.rng.choice([0, 0, 1, 9])])
            else:
                self.add("DETECTOR", records)

    def stabilizer_products(self, count: int) -> list[stim.PauliString]:
        simulator = stim.TableauSimulator(seed=0)
        simulator.set_num_qubits(self.num_qubits)
        simulator.do((self.start + self.circuit).without_noise())
        inverse = simulator.current_inverse_tableau()
        products = [stim.PauliString(self.num_qubits) for _ in range(count)]
        for product in products:
            for qubit in self.some(self.active, 6):
                product *= inverse.inverse_z_output(qubit, unsigned=True)
        return products

    def scramble(self) -> None:
        """Entangle every qubit, so that a large state is not mostly idle."""
        order = list(range(self.num_qubits))
        shuffler = Random(self.rng.randrange(1000))
        for name in ["H", "CX", "S", "CY"][: self.rng.randrange(5)] or ["I"]:
            shuffler.shuffle(order)
            self.add(name, order[: self.num_qubits & -2] if name != "I" else order)
