"""Sequences of `OnticSimulator` calls, beside the same calls on `stim.TableauSimulator`."""

import copy
from collections.abc import Callable
from itertools import pairwise
from random import Random
from typing import Any

import numpy as np
import stim

import ontiq_stim

from ..._circuits import circuit_of, lines_of, text_of
from ..._generate import CERTAIN_RATES, Writer, random_tableau
from ..._oracles import LiteralModel, Pauli
from ..._targets import Engine
from ..trial import Trial, expect_equal
from .copies import COPIES
from .state_machines import explore, step
from .two_simulators import TwoSimulators

_GATES = {
    alias.lower(): 1 + gate.is_two_qubit_gate
    for gate in stim.gate_data().values()
    for alias in sorted(gate.aliases)
    if gate.is_unitary and hasattr(stim.TableauSimulator, alias.lower())
}
_BURSTS = (70, 300, 1100, 5000)  # Calls in a row with no read between them.
_COPIES: dict[str, Callable[[Any], Any]] = {
    "copy(seed=1)": lambda original: original.copy(seed=1),
    "copy(copy_rng=True)": lambda original: original.copy(copy_rng=True),
    **COPIES,
}


def calls(subject: Engine, trial: Trial) -> None:
    """Every method, in an order that Hypothesis chooses."""
    explore(_Calls, trial, runs=5, steps=60)


class _Calls(TwoSimulators):
    """Only some rules read the state, so work that the simulator puts off has time to pile up."""

    @step
    def gates(self, rng: Random) -> None:
        for name in rng.choices([*_GATES], k=rng.randint(1, 8)):
            self.on_qubits(rng, name, _GATES[name])

    @step
    def burst(self, rng: Random) -> None:
        if rng.randrange(6):
            return
        names, count = rng.choices([*_GATES], k=7), rng.choice(_BURSTS)
        batch = [(name, rng.sample(self.qubits, _GATES[name])) for name in names]
        self.log.append(f"{count // 7} times {batch}")
        for simulator in (self.ours, self.theirs):
            for name, qubits in batch * (count // 7):
                getattr(simulator, name)(*qubits)

    @step
    def certain_noise(self, rng: Random) -> None:
        self.on_qubits(rng, rng.choice(["x_error", "y_error", "z_error"]), p=rng.randrange(2))
        arity = rng.randint(1, 2)
        self.on_qubits(rng, f"depolarize{arity}", arity, p=0)

    @step
    def feedback(self, rng: Random) -> None:
        if count := len(self.theirs.current_measurement_record()):
            pair = [stim.target_rec(-rng.randint(1, count)), rng.choice(self.qubits)]
            name = rng.choice(["cx", "cy", "cz", "xcz", "ycz"])
            self.both(name, *(pair if name[0] == "c" else pair[::-1]))

    @step
    def do_pauli_or_tableau(self, rng: Random) -> None:
        pauli = self.observable(rng) * rng.choice([1, 1j])
        self.both(rng.choice(["do", "do_pauli_string"]), pauli)
        if rng.randrange(2):
            self.tableau = random_tableau(rng, rng.randint(1, len(self.qubits)))
        self.tableau.append(stim.Tableau.from_named_gate(rng.choice("XZHS")), [0])
        self.both("do_tableau", self.tableau, rng.sample(self.qubits, len(self.tableau)))

    @step
    def do_circuit(self, rng: Random) -> None:
        """A circuit cut at random places; or the last one again, changed in place or not."""
        w = Writer(rng, self.qubits[-1] + 1, CERTAIN_RATES)
        w.active, w.earlier = self.qubits, len(self.theirs.current_measurement_record())
        moves = [w.gate, w.gate, w.measurement, w.feedback, w.noise, w.noise, w.annotation]
        w.several(6, *moves, lambda: w.repeat(lambda: w.several(3, *moves)))
        # Nothing would tell Stim the outcome of a reset that is not recorded.
        fresh = circuit_of(
            line._replace(name=f"M{line.name}") if line.name in ("R", "RX", "RY") else line
            for line in lines_of(w.circuit)
        )
        pieces: list[Any] = [self.circuit]
        if rng.randrange(2):
            cuts = sorted(rng.randint(0, len(fresh)) for _ in range(rng.randrange(3)))
            pieces = [fresh[start:stop] for start, stop in pairwise([0, *cuts, len(fresh)])]
            self.circuit = fresh
        elif rng.randrange(2):
            self.circuit.append(rng.choice(["H", "S", "X", "MY"]), rng.choice(self.qubits))
        for piece in pieces:
            form, before = rng.randrange(5), len(self.theirs.current_measurement_record())
            for given in piece if form == 0 else [text_of(piece) if form == 1 else piece]:
                self.call("do_circuit" if form == 2 else "do", given)
            made = self.ours.current_measurement_record()[before:] if piece.num_measurements else []
            expect_equal(len(made), piece.num_measurements, "the number of new records")
            self.follow(piece, made)
            self.theirs.set_num_qubits(max(self.theirs.num_qubits, piece.num_qubits))

    @step
    def measure(self, rng: Random) -> None:
        qubit = rng.choice(self.qubits)
        foreseen = self.call("value", f"Z{qubit}") if rng.randrange(2) else None
        outcome = self.call("measure", rng.choice([int, np.int64])(qubit))
        expect_equal((type(outcome), foreseen in (None, outcome)), (bool, True), "as foreseen")
        self.follow(stim.Circuit(f"M {qubit}"), [outcome])

    @step
    def measure_many(self, rng: Random) -> None:
        qubits = rng.choices(self.qubits, k=rng.choice([0, 1, 2, 3, 3, 70]))
        outcomes = self.call("measure_many", *qubits)
        expect_equal(len(outcomes), len(qubits), "the number of outcomes")
        self.follow(stim.Circuit(f"M {' '.join(map(str, qubits))}"), outcomes)

    @step
    def measure_observable(self, rng: Random) -> None:
        pauli, flip = self.observable(rng), rng.choice([0, 0, 1])
        outcome = self.call("measure_observable", pauli, flip_probability=flip)
        self.mirror.steer(pauli, outcome ^ flip)
        self.theirs.measure_observable(pauli, flip_probability=flip)

    @step
    def measure_kickback(self, rng: Random) -> None:
        qubit = rng.choice(self.qubits)
        random, other = not self.theirs.peek_z(qubit), self.theirs.copy()
        outcome, kickback = self.call("measure_kickback", qubit)
        self.follow(stim.Circuit(f"M {qubit}"), [outcome])
        expect_equal(kickback is not None, random, "whether there is a kickback")
        if random:
            other.postselect_z(qubit, desired_value=not outcome)
            other.do(kickback)
            expected = self.theirs.canonical_stabilizers()
            expect_equal(other.canonical_stabilizers(), expected, "the other state, kicked back")

    @step
    def reset(self, rng: Random) -> None:
        name = rng.choice(["reset", "reset_x", "reset_y", "reset_z"])
        letter, qubit = name[6:].upper() or "Z", rng.choice(self.qubits)
        self.mirror.steer(
            stim.PauliString(f"{letter}{qubit}"), self.call("value", f"{letter}{qubit}")
        )
        certain = [q for q in self.qubits if self.theirs.copy().peek_bloch(q).weight]
        if self.is_certain:
            certain = [
                q for q in certain if getattr(self.theirs.copy(), f"peek_{letter.lower()}")(q)
            ]
        self.both(name, qubit, *rng.sample(certain, rng.randint(0, len(certain))))

    @step
    def postselect(self, rng: Random) -> None:
        letter, wanted = rng.choice("xyzPP"), rng.random() < 0.5
        if letter == "P":
            name, given = "postselect_observable", self.observable(rng)
            paulis = [given]
        else:
            qubits = rng.sample(self.qubits, rng.randint(1, 2))
            name, given = (
                f"postselect_{letter}",
                rng.choice([qubits, qubits[0] if len(qubits) == 1 else qubits]),
            )
            paulis = [stim.PauliString(f"{letter.upper()}{q}") for q in qubits]
        self.both("set_num_qubits", max(self.theirs.num_qubits, *map(len, paulis)))
        try:
            getattr(self.theirs.copy(), name)(given, desired_value=wanted)
        except ValueError:
            if len(paulis) == 1:
                self.refused(name, given, desired_value=wanted)
        else:
            self.mirror.random += not all(map(self.theirs.peek_observable_expectation, paulis))
            self.both(name, given, desired_value=wanted)

    @step
    def bad_arguments(self, rng: Random) -> None:
        """They raise at once, and the later rules see that nothing changed."""
        q, back = rng.choice(self.qubits), len(self.theirs.current_measurement_record()) + 1
        bad: list[tuple[Any, ...]] = [
            ("cx", q, q),
            ("cz", 0, self.qubits[1], q),
            ("h", q, -1),
            ("s", q, 0.5),
            ("measure", -1),
            ("reset", q, -1),
            ("measure_many", q, -2),
            ("cx", stim.target_rec(-back), q),
            ("do", stim.Circuit(f"H {q}\nCX rec[-{back}] {q}")),
            ("do", stim.Circuit(f"H {q}\nMPP X0*Z0")),
            ("do_tableau", stim.Tableau(2), [q, q]),
            ("do_tableau", stim.Tableau(2), [q]),
            ("measure_observable", stim.PauliString("iX")),
            ("set_state_from_stabilizers", [stim.PauliString("XI"), stim.PauliString("ZI")]),
        ]
        self.refused(*rng.choice(bad))
        self.refused(rng.choice(["x_error", "depolarize1"]), q, p=rng.choice([-0.1, 1.5]))
        self.refused("measure_observable", "Z0", flip_probability=rng.choice([-0.1, 1.5]))

    @step
    def peek(self, rng: Random) -> None:
        self.both("peek_observable_expectation", self.observable(rng))
        self.both(rng.choice(["peek_x", "peek_y", "peek_z", "peek_bloch"]), rng.choice(self.qubits))

    @step
    def read(self, rng: Random) -> None:
        count = self.theirs.num_qubits
        self.both("current_measurement_record")
        expect_equal((self.ours.num_qubits, self.live.num_qubits), (count, count), "num_qubits")
        self.both("canonical_stabilizers")
        inverse = self.call("current_inverse_tableau")
        if self.is_certain:
            expect_equal(inverse, self.theirs.current_inverse_tableau(), "the inverse tableau")
        for tableau in (inverse.inverse(), ontiq_stim.to_tableau(self.live)):
            stabilizers = tableau.to_stabilizers(canonicalize=True)
            expect_equal(stabilizers, self.theirs.canonical_stabilizers(), "a tableau's state")
        if 0 < count <= 6:
            endian: Any = rng.choice(["little", "big"])
            vectors = (
                self.call("state_vector", endian=endian),
                self.theirs.state_vector(endian=endian),
            )
            expect_equal(abs(np.vdot(*vectors)) > 0.999, True, "the state vectors agree")

    @step
    def one_step_of_the_model(self, rng: Random) -> None:
        """With one coin or the other, the basis changes as the literal model's does."""
        if not 0 < (count := self.theirs.num_qubits) <= 70:
            return
        pauli = stim.PauliString("".join(rng.choices("_XYZ", k=count)))
        gate, qubit = rng.choice(["h", "s", "sqrt_y", "x"]), rng.randrange(count)
        models = [LiteralModel.parse(str(self.live)) for _ in range(2)]
        self.both(gate, qubit)
        outcome = self.call("measure_observable", pauli)
        self.mirror.steer(pauli, outcome)
        self.theirs.measure_observable(pauli)
        for coin, model in enumerate(models):
            model.apply(gate.upper(), qubit)
            expect_equal(outcome, model.measure(Pauli.parse(str(pauli)), coin), "the value read")
        expect_equal(str(self.live) in map(str, models), True, "the basis is the literal model's")

    @step
    def prepare(self, rng: Random) -> None:
        count, way = rng.choice(self.qubits) + 1, rng.randrange(8)
        tableau = random_tableau(rng, count) if way < 3 else stim.Tableau(0)
        if way == 0:
            self.both("set_inverse_tableau", tableau)
            self.random_before = self.mirror.random
        elif way == 1:
            stabilizers = tableau.to_stabilizers()
            given = rng.choice([stabilizers, [*map(str, stabilizers)]])
            self.call("set_state_from_stabilizers", given)
            self.theirs.set_state_from_stabilizers(stabilizers)
            self.random_before = self.mirror.random
        elif way == 2 and count <= 5:
            endian = rng.choice(["little", "big"])
            self.both("set_state_from_state_vector", tableau.to_state_vector(), endian=endian)
            self.random_before = -1  # Stim picks other generators.
        elif way > 4:
            # Dropping a qubit measures it, and nothing would tell Stim the outcome.
            dropped = [*range(count, self.theirs.num_qubits)]
            if dropped:
                outcomes = self.call("measure_many", *dropped)
                self.follow(stim.Circuit(f"M {' '.join(map(str, dropped))}"), outcomes)
            self.both("set_num_qubits", count)

    @step
    def copies(self, rng: Random) -> None:
        """The copy goes on, and what then happens to the original must not show in it."""
        original, way = self.ours, rng.choice([*_COPIES])
        self.log.append(way)
        self.ours = _COPIES[way](original)
        self.live = self.ours.state
        probe = stim.Circuit("MX 0\nM 0") * 20
        if "seed" not in way and rng.randrange(2):
            twin = copy.deepcopy(self.ours)
            twin.do(probe)
            original.do(probe)
            records = twin.current_measurement_record(), original.current_measurement_record()
            expect_equal(*records, "a copy that keeps the coins")
        original.h(0)
        original.measure_many(*self.qubits)
