"""An `OnticSimulator` and a `stim.TableauSimulator` that are given the same calls."""

from random import Random
from typing import Any

import numpy as np
import stim

import ontiq_stim

from ..._circuits import text_of
from ..._oracles import Mirror
from ..trial import expect_equal, expect_refusal
from .state_machines import Machine, step

_WIDTHS = (1, 2, 3, 3, 4, 4, 5, 5, 6, 9, 65, 70, 130, 260)


class TwoSimulators(Machine):
    """`ours` and `theirs`, on a few `qubits` that may lie far apart. A subclass has the rules."""

    def _begin(self, rng: Random) -> None:
        width = min(rng.choice(_WIDTHS), max(2, self.trial.scope.max_qubits))
        self.qubits = sorted({0, width, *rng.sample(range(width), min(width, 4))})
        seed = rng.getrandbits(64)
        self.log.append(f"OnticSimulator({seed})")
        self.ours, self.mirror = ontiq_stim.OnticSimulator(seed), Mirror()
        self.live = self.ours.state
        self.random_before = 0  # The random outcomes from before the state was last set.
        self.circuit, self.tableau = stim.Circuit(), stim.Tableau(2)  # Changed in place.
        self.pauli = stim.PauliString(1)

    begin = step(_begin, first=True)

    def teardown(self) -> None:
        if mirror := getattr(self, "mirror", None):
            self.trial.random += mirror.random
            self.trial.deterministic += mirror.deterministic

    @property
    def theirs(self) -> stim.TableauSimulator:
        return self.mirror.simulator

    @property
    def is_certain(self) -> bool:
        """Whether no outcome has been random, so that even the tableau has to be Stim's."""
        return self.mirror.random == self.random_before

    def call(self, name: str, *args: Any, **options: Any) -> Any:
        shown = [repr(text_of(a)) if isinstance(a, stim.Circuit) else repr(a) for a in args]
        shown += [f"{key}={value!r}" for key, value in options.items()]
        self.log.append(f"{name}({' '.join(', '.join(shown).split())[:400]})")
        return getattr(self.ours, name)(*args, **options)

    def both(self, name: str, *args: Any, **options: Any) -> None:
        ours = self.call(name, *args, **options)
        expect_equal(ours, getattr(self.theirs, name)(*args, **options), name)

    def follow(self, circuit: stim.Circuit, record: list[bool]) -> None:
        self.mirror.follow(circuit, iter(record))

    def on_qubits(self, rng: Random, name: str, arity: int = 1, **options: Any) -> None:
        """Stim gets plain ints: it makes no room for a `GateTarget`, and some for no target."""
        count = rng.choice([0, 1, 1, 1, 1, 2, 3])
        qubits = [qubit for _ in range(count) for qubit in rng.sample(self.qubits, arity)]
        form: Any = rng.choice([int, int, int, np.int64, np.uint16, stim.GateTarget])
        given = [*map(form, qubits)]
        self.call(name, *[given] if not options and rng.randrange(12) == 0 else given, **options)
        if qubits:
            getattr(self.theirs, name)(*qubits, **options)

    def observable(self, rng: Random) -> stim.PauliString:
        """At times a stabilizer, or the last observable changed in place."""
        count = self.theirs.num_qubits
        if count and rng.randrange(3) == 0:
            inverse, pauli = self.theirs.current_inverse_tableau(), stim.PauliString(count)
            for qubit in rng.sample(self.qubits, 2):
                pauli *= inverse.inverse_z_output(qubit % count)
            return pauli * rng.choice([1, -1])
        if rng.randrange(3):
            self.pauli = stim.PauliString(rng.choice(self.qubits) + 1)
        for qubit in rng.sample(self.qubits, rng.randint(1, 2)):
            self.pauli[min(qubit, len(self.pauli) - 1)] = rng.choice("_XYZ")
        self.pauli.sign = rng.choice([1, -1])
        return self.pauli

    def refused(self, name: str, *args: Any, **options: Any) -> None:
        expect_refusal(lambda: self.call(name, *args, **options), name)
