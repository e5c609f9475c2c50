"""Stim's tableau simulator, steered to the random outcomes that another simulator had."""

from collections.abc import Iterator

import stim

from .._circuits import BASES, Difference, alone, product_of, unrolled


class Mirror:
    """`simulator` is the real one. `random` and `deterministic` count the outcomes it followed."""

    def __init__(self) -> None:
        self.simulator = stim.TableauSimulator(seed=0)
        self.random = self.deterministic = 0

    def steer(self, pauli: stim.PauliString, outcome: int) -> None:
        """Make the next measurement of `pauli` give `outcome`, or raise if it cannot."""
        expectation = self.simulator.peek_observable_expectation(pauli)
        if expectation == 2 * outcome - 1:
            raise Difference(f"measuring {pauli} gave {outcome:d}, which Stim rules out")
        if not expectation:
            self.simulator.postselect_observable(pauli, desired_value=bool(outcome))
        self.deterministic += expectation != 0
        self.random += expectation == 0

    def follow(self, circuit: stim.Circuit, record: Iterator[bool]) -> None:
        """Run a circuit whose rates are all 0 or 1, and whose resets all have a certain outcome."""
        for _, instruction in unrolled(circuit):
            name, args = instruction.name, instruction.gate_args_copy()
            if not (name.startswith("M") and (name in BASES or name == "MPP")):
                self.simulator.do(instruction)
                for _ in range(instruction.num_measurements):
                    next(record)
                continue
            for group in instruction.target_groups():
                self.steer(product_of(name, group), next(record) ^ (args == [1]))
                self.simulator.do(alone(name, group, args))
