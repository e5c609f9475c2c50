"""Calls on an `OnticState`, beside the literal model with the same coins and pivots."""

import copy
import pickle
from collections.abc import Callable, Iterable
from functools import partial
from random import Random

import stim

from ontiq import GATES, OnticState

from ..._circuits import Difference
from ..._generate import sizes
from ..._oracles import LiteralModel, Pauli
from ..._targets import Engine
from ..circuits import widened_text
from ..trial import Trial, expect_equal

_CALLS = 200
_SHOWN_UP_TO = 32
_READ_UP_TO = 130  # A wider basis takes long to read, so it is read only at the end,
_TEXT_UP_TO = 4200  # or never.


def state_calls(subject: Engine, trial: Trial) -> None:
    """On a few qubits or up to a few hundred."""
    rng = trial.rng("state calls")
    _Pair(rng, min(rng.choice(sizes.SMALL_QUBITS), trial.scope.max_qubits), trial).run()


def wide_state_calls(subject: Engine, trial: Trial) -> None:
    """On qubits that lie all over a wide state."""
    count = sizes.in_turn(sizes.SPARSE_QUBITS, trial.turn, trial.scope.max_qubits)
    _Pair(trial.rng("wide state calls"), count, trial).run()


def dense_state_calls(subject: Engine, trial: Trial) -> None:
    """Long runs of case B.ii on all the qubits, which is more work than a state can put off."""
    rng = trial.rng("dense state calls")
    count = sizes.in_turn(sizes.DENSE_QUBITS, trial.turn, trial.scope.max_qubits)
    _Pair(rng, count, trial, count).run_dense()


class _Pair:
    """The model holds only the `active` qubits."""

    def __init__(self, rng: Random, count: int, trial: Trial, most: int = 0) -> None:
        self.rng, self.trial, self.log = rng, trial, list[str]()
        self.chosen_pivots = rng.choice([0, 0.02, 0.25]) * (not most)
        most = most or min(count, rng.choice([3, 6, 12, 70]))
        self.active = sorted({count - 1, *rng.sample(range(count), most)})
        self.state = OnticState(count, rng.getrandbits(64))
        self.signs = {qubit: self.state.value(f"X{qubit}") for qubit in range(count)}
        self.model = LiteralModel([], [])
        for qubit in self.active:
            self.model.prepare(self.signs[qubit])

    def run(self) -> None:
        moves = [self.gate, self.measure, self.value, self.read, self.copy]
        weights = [self.rng.choice([3, 10]), self.rng.choice([3, 10]), 2, 0.2, 0.1]
        chosen = self.rng.choices(moves, weights, k=_CALLS)
        self.make(m for m in chosen if len(self.signs) <= _READ_UP_TO or m not in moves[3:])

    def run_dense(self) -> None:
        """A product of Z from each qubit up, and late in that a few random measurements."""
        rng, count = self.rng, len(self.active)
        lowest = [*rng.sample(range(count), count), *rng.choices(range(count), k=count // 4)]
        moves: list[Callable[[], None]] = []
        for at, low in enumerate(lowest):
            product = Pauli(0, 0, (rng.getrandbits(count - low) | 1) << low)
            moves.append(partial(self.measure, product))
            if at > count * 3 // 4 and rng.randrange(count // 8 + 1) == 0:
                moves.append(partial(self.measure, Pauli(0, 1 << rng.randrange(count), 0)))
        self.make([*moves, *rng.choices([self.gate, self.measure, self.value], k=20)])

    def make(self, moves: Iterable[Callable[[], None]]) -> None:
        try:
            for move in moves:
                move()
            for _ in range(20):
                self.value()
            if len(self.signs) <= _TEXT_UP_TO:
                self.read()
        except Difference as difference:
            calls = "; ".join(self.log[-12:])
            raise Difference(f"{difference}, after {len(self.log)} calls ending {calls}") from None

    def gate(self) -> None:
        gate = self.rng.choice([gate for gate in GATES if gate.num_qubits <= len(self.active)])
        places = range(len(self.active))
        groups = [self.rng.sample(places, gate.num_qubits) for _ in range(self.rng.randint(1, 3))]
        qubits = [self.active[place] for group in groups for place in group]
        if self.rng.randrange(100) == 0:  # The twelfth power of any of the gates does nothing.
            qubits = qubits[: gate.num_qubits] * 12 * (max(sizes.TARGETS) // 12 + 1) + qubits
        name = self.rng.choice(sorted(stim.gate_data(gate.name).aliases))
        self.log.append(f"apply({name!r}, *{qubits[-20:]})")
        self.state.apply(name, *qubits)
        for group in groups:
            self.model.apply(gate.name, *group)

    def observable(self) -> tuple[Pauli, object]:
        """For the model, and in one of the forms that the state takes."""
        rng, count, pauli = self.rng, len(self.active), Pauli(0, 0, 0)
        if rng.randrange(2):
            for element in rng.sample(self.model.m, rng.randint(1, min(count, 4))):
                pauli = self.model.add(pauli, element)
        else:
            mask = sum(1 << place for place in rng.sample(range(count), rng.randint(1, count)))
            pauli = Pauli(0, rng.getrandbits(count) & mask, rng.getrandbits(count) & mask)
        pauli = pauli.negated(rng.randrange(2))
        sign, *letters = list(pauli.text(count))
        factors = [f"{letter}{qubit}" for letter, qubit in zip(letters, self.active, strict=True)]
        rng.shuffle(factors)
        text = sign + "*".join(factors)
        if rng.randrange(8) == 0:  # XY is iZ, so XYXY is -1.
            text = f"{'+-'[sign == '+']}X0*Y0*X0*Y0*{text[1:]}"
        dense = stim.PauliString(text)
        return pauli, rng.choice([text, dense, str(dense).replace("_", "I").lstrip("+")])

    def value(self) -> None:
        pauli, given = self.observable()
        found = self.state.value(given), self.state.is_deterministic(given)
        expected = self.model.step_a(pauli), self.model.is_deterministic(pauli)
        expect_equal(found, expected, f"the value of {str(given)[:60]}, and whether it is certain")

    def measure(self, dense: Pauli | None = None) -> None:
        pauli, given = (dense, dense.text(len(self.active))) if dense else self.observable()
        coin, pivot = self.rng.randrange(2), None
        certain = self.model.is_deterministic(pauli)
        context = self.model.c if certain else self.model.m
        if (pauli.x or pauli.z) and self.rng.random() < self.chosen_pivots:
            pivot = self.rng.choice([k for k, element in enumerate(context) if pauli.dot(element)])
        index = None if pivot is None else self.active[pivot]
        self.log.append(f"measure({str(given)[:60]!r}, {coin}, {index})")
        found = self.state.measure(given, coin, index)
        expect_equal(found, self.model.measure(pauli, coin, pivot), "the outcome")
        self.trial.deterministic += certain
        self.trial.random += not certain

    def read(self) -> None:
        self.log.append("str")
        text = widened_text(self.model, self.active, self.signs)
        expect_equal(str(self.state), text, "the basis")
        if len(self.signs) <= _READ_UP_TO:
            m, c = (half.split(",") for half in text[1:-1].split(";"))
            expect_equal(self.state.measurement_context, m, "the measurement context")
            expect_equal(self.state.conjugate_context, c, "the conjugate context")
            chosen = self.rng.sample(range(len(m)), self.rng.randint(0, len(m)))
            expected = [c[k] if k in chosen else m[k] for k in range(len(m))]
            expect_equal(self.state.stabilizers(chosen), expected, f"stabilizers({chosen})")
            self.state.check_invariants()
            if len(m) <= _SHOWN_UP_TO:
                expect_equal(repr(self.state), f"OnticState.parse({text!r})", "repr")
            parsed = OnticState.parse(self.rng.choice([str.lower, " ".join])(text))
            expect_equal(parsed == self.state, True, "the state equals its text, parsed")

    def copy(self) -> None:
        self.log.append("copy")
        ways = [OnticState.copy, copy.copy, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))]
        original, self.state = self.state, self.rng.choice(ways)(self.state)  # type: ignore[operator]
        expect_equal(self.state == original, True, "a copy is equal")
        twin = self.state.copy()
        found, expected = ([s.measure(p) for p in ["X0", "Z0"] * 20] for s in (twin, original))
        expect_equal(found, expected, "a copy's coins")
        original.apply("X", 0)
        expect_equal(twin == original, False, "states that differ in a sign are equal")
