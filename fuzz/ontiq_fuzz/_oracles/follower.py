"""One shot of a branching program, followed from call to call in the literal model and in Stim.

Its coins are not known. But each changes the record and the signs linearly, so the literal model
gives the affine set of all that a call may lead to from the state before it.
"""

import itertools

import stim

from .._circuits import BASES, Difference, factors, unrolled
from .affine import AffineSet
from .literal import LiteralModel, Pauli
from .literal_simulator import LiteralSimulator
from .mirror import Mirror

_PAIRS = ["".join(letters) for letters in itertools.product("IXYZ", repeat=2)][1:]
_OUTCOMES = {
    **{f"{letter}_ERROR": [letter] for letter in "XYZ"},
    "PAULI_CHANNEL_1": [*"XYZ"],
    "HERALDED_PAULI_CHANNEL_1": [*"IXYZ"],
    "PAULI_CHANNEL_2": _PAIRS,
}


class Follower:
    """Every rate has to be 0 or 1. `mirror` is in the same quantum state as `model`."""

    def __init__(self, state: str, initial: stim.Tableau | None) -> None:
        self.model, self.mirror = LiteralModel.parse(state), Mirror()
        self._record: list[int] = []
        self._claimed = False
        if initial is not None:
            self.mirror.simulator.set_inverse_tableau(initial.inverse())
        self._check_stabilizers()

    def follow(self, circuit: stim.Circuit, outcomes: list[bool], state: str, exact: bool) -> None:
        """Raise `Difference` unless the circuit may give these outcomes and leave this state.

        Unless `exact`, the state may have other generators, with the same values.
        """
        after, plain = LiteralModel.parse(state), self._without_noise(circuit)
        added, tosses = len(after.m) - len(self.model.m), _tosses(plain)
        runs = [self._run(plain, added, coin) for coin in (-1, *range(added))]
        runs += [self._run(plain, added, added + coin) for coin in tosses]
        expected = runs[0].model
        for name, ours, theirs in (("M", after.m, expected.m), ("C", after.c, expected.c)):
            if exact and [element[1:] for element in ours] != [element[1:] for element in theirs]:
                raise Difference(f"the {name}_k are not the literal model's")
            if any(one.dot(other) for one in ours for other in theirs):
                raise Difference(f"the {name}_k do not generate the literal model's group")
        signs = [after.step_a(element._replace(p=0)) for element in expected.m + expected.c]
        start, *others = (
            _number(run.record[len(self._record) :] + [e.p >> 1 for e in run.model.m + run.model.c])
            for run in runs
        )
        possible = AffineSet(len(outcomes) + len(signs), start, (start ^ other for other in others))
        wrong = possible.first_impossible(_number([*outcomes, *signs]))
        if wrong is not None:
            what = f"outcome {wrong}" if wrong < len(outcomes) else "the sign of a basis element"
            raise Difference(f"no coins give {what} in the literal model")
        self.model, self._record = after, [*self._record, *outcomes]
        self._follow_in_stim(circuit, outcomes)

    def _run(self, circuit: stim.Circuit, added: int, coin: int) -> LiteralSimulator:
        coins = (int(index == coin) for index in itertools.count())
        model = LiteralModel(self.model.m, self.model.c)
        for _ in range(added):
            model.prepare(next(coins))
        simulator = LiteralSimulator(model, range(len(model.m)), coins)
        simulator.record = self._record.copy()
        simulator.do(circuit)
        return simulator

    def _follow_in_stim(self, circuit: stim.Circuit, outcomes: list[bool]) -> None:
        simulator, record = self.mirror.simulator, iter(outcomes)
        if any(item.name in ("R", "RX", "RY") for _, item in unrolled(circuit)):
            # A reset hides its outcome, so Stim cannot be steered. It takes over the state.
            simulator.do(self._chain_of(circuit))
            simulator.do(stim.CircuitInstruction("MPAD", [*map(int, outcomes)]))
            texts = (element.text(len(self.model.m)) for element in self.model.m)
            simulator.set_state_from_stabilizers([*map(stim.PauliString, texts)])
            return
        self.mirror.follow(circuit, record)
        if simulator.current_measurement_record() != self._record:
            raise Difference("the record is not Stim's")
        self._check_stabilizers()

    @staticmethod
    def _chain_of(circuit: stim.Circuit) -> stim.Circuit:
        chain = stim.Circuit()
        for _, item in unrolled(circuit):
            if item.name in ("E", "ELSE_CORRELATED_ERROR"):
                chain.append(item)
        return chain

    def _check_stabilizers(self) -> None:
        for element in self.model.m:
            if self.expectation(element) != 1:
                raise Difference(
                    f"{element.text(len(self.model.m))} does not stabilize Stim's state"
                )

    def expectation(self, pauli: Pauli) -> int:
        """In Stim."""
        text = stim.PauliString(pauli.text(len(self.model.m)))
        found: int = self.mirror.simulator.peek_observable_expectation(text)
        return found

    def _without_noise(self, circuit: stim.Circuit) -> stim.Circuit:
        """The circuit unrolled, with gates and `!` for the faults that are certain."""
        plain = stim.Circuit()
        for _, item in unrolled(circuit):
            name, rates, groups = item.name, item.gate_args_copy(), item.target_groups()
            letters: list[tuple[str, int]] = []
            if name in ("E", "ELSE_CORRELATED_ERROR"):
                self._claimed &= name != "E"
                if rates == [1] and not self._claimed:
                    self._claimed, letters = True, factors(name, item.targets_copy())
            elif name == "MPAD":
                plain.append(name, [group[0].value ^ (rates == [1]) for group in groups])
            elif name.startswith("M"):
                for group in groups:
                    product = [f"{letter}{qubit}" for letter, qubit in factors(name, group)]
                    odd = (sum(t.is_inverted_result_target for t in group) + (rates == [1])) % 2
                    if "R" in name:
                        plain += stim.Circuit(f"{name} {'!' * odd}{group[0].value}")
                    else:
                        plain += stim.Circuit(f"MPP {'!' * odd}{'*'.join(product)}")
            elif stim.gate_data(name).is_noisy_gate:
                if name.startswith("HERALDED"):
                    plain.append("MPAD", [int(1 in rates)] * len(groups))
                if name in _OUTCOMES and 1 in rates:
                    outcome = _OUTCOMES[name][rates.index(1)]
                    letters = [(outcome[k], t.value) for g in groups for k, t in enumerate(g)]
            else:
                plain.append(item)
            for letter, qubit in letters:
                plain.append(letter, [qubit])
        return plain


def _tosses(circuit: stim.Circuit) -> list[int]:
    """The coins of an unrolled circuit that can change something."""
    takers = (item for item in circuit if item.name in (*BASES, "MPP", "MPAD"))
    names = [item.name for item in takers for _ in item.target_groups()]
    return [index for index, name in enumerate(names) if name != "MPAD"]


def _number(bits: list[int]) -> int:
    return int("0" + "".join("01"[bit] for bit in bits), 2)
