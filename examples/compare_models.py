"""Table 1 of the paper, measured: which models are efficient, contextual and deterministic.

Usage: python examples/compare_models.py [PICTURE]
"""

import itertools
import random
import sys
from collections.abc import Callable
from typing import Self

import matplotlib.pyplot as plt
import numpy as np
import stim
from peres_mermin import LINES, QUANTUM_PARITIES

from ontiq import LimitError, OnticState
from ontiq.baselines import EightState, Model, PartialValueState, QSLState, ValueTableState

Maker = Callable[[int, int], Model]  # From the number of qubits and a seed.
SIZES = [*range(1, 11), *(2**power for power in range(4, 13))]
RUNS = 100


class StimTableau:
    """Stim's tableau simulator behind the same calls. A value is an outcome that it can peek."""

    def __init__(self, num_qubits: int, seed: int | None = None) -> None:
        self.num_qubits = num_qubits
        self.simulator = stim.TableauSimulator(seed=seed)
        self.simulator.set_num_qubits(num_qubits)

    @property
    def nbytes(self) -> int:
        parts = self.simulator.current_inverse_tableau().to_numpy(bit_packed=True)
        return sum(part.nbytes for part in parts)

    def apply(self, name: str, *qubits: int) -> None:
        self.simulator.do(stim.CircuitInstruction(name, qubits))

    def value(self, pauli: object) -> int | None:
        expectation = self.simulator.peek_observable_expectation(stim.PauliString(pauli))
        return int(expectation < 0) if expectation else None

    def measure(self, pauli: object) -> int:
        return int(self.simulator.measure_observable(stim.PauliString(pauli)))

    def copy(self) -> Self:
        twin = type(self)(self.num_qubits)
        twin.simulator = self.simulator.copy(copy_rng=True)
        return twin


MODELS: dict[str, Maker] = {
    "Stim's tableau": StimTableau,
    "QSLState": QSLState,
    "EightState": EightState,
    "ValueTableState": ValueTableState,
    "PartialValueState": PartialValueState,
    "OnticState": OnticState,
}


def memory(model: Maker) -> dict[int, int]:
    """The bytes of a state at each size, until the model refuses."""
    found = {}
    for size in SIZES:
        try:
            found[size] = model(size, 0).nbytes
        except LimitError:
            break
    return found


def growth(found: dict[int, int]) -> tuple[str, bool]:
    """The power or exponential that better fits the largest sizes, and whether it is the power."""
    sizes = list(found)[-3:]
    logs = np.log([found[size] for size in sizes])
    (power, _), power_misfit, *_ = np.polyfit(np.log(sizes), logs, 1, full=True)
    (rate, _), rate_misfit, *_ = np.polyfit(sizes, logs, 1, full=True)
    if power_misfit < rate_misfit:
        return f"n^{power:.0f}".removesuffix("^1"), True
    return f"{np.exp(rate):.0f}^n", False


def random_pauli(rng: random.Random, size: int) -> str:
    """Any but the identity, whose outcome every model knows."""
    while True:
        pauli = "".join(rng.choices("IXYZ", k=size))
        if set(pauli) != {"I"}:
            return pauli


def score(outcomes: Callable[[tuple[str, ...]], list[int]]) -> int:
    """+1 for each line of the square whose outcomes have the quantum parity, and -1 otherwise."""
    pairs = zip(LINES, QUANTUM_PARITIES, strict=True)
    return sum((-1) ** (sum(outcomes(line)) + parity) for line, parity in pairs)


def noncontextual_bound() -> int:
    """The best score of all 512 ways to give the nine observables fixed values."""
    cells = sorted(set(itertools.chain(*LINES)))
    return max(
        score(lambda line, bits=bits: [bits[cells.index(cell)] for cell in line])
        for bits in itertools.product((0, 1), repeat=len(cells))
    )


def peres_mermin(model: Maker) -> float:
    """The mean score. Each line is measured on a new state, which two random measurements set."""
    rng = random.Random(1)

    def outcomes(line: tuple[str, ...]) -> list[int]:
        state = model(2, rng.getrandbits(64))
        for _ in range(2):
            state.measure(random_pauli(rng, 2))
        return [state.measure(pauli) for pauli in line]

    return sum(score(outcomes) for _ in range(RUNS)) / RUNS


def foreseen(model: Maker, size: int) -> float:
    """The share of random measurements whose outcome `value` gave just before."""
    rng, state = random.Random(1), model(size, 1)
    paulis = [random_pauli(rng, size) for _ in range(20 * RUNS)]
    return sum(state.value(pauli) == state.measure(pauli) for pauli in paulis) / len(paulis)


def cells(model: Maker, found: dict[int, int], bound: int) -> list[str]:
    """Three measurements, each after the verdict that follows from it."""

    def cell(verdict: bool, evidence: str) -> str:
        return f"{'yes' if verdict else 'no':3} {evidence}"

    share = foreseen(model, min(3, max(found)))
    deterministic = cell(share == 1, f"{share:4.0%}")
    if max(found) < 2:
        return ["one qubit only", "one qubit only", deterministic]
    law, polynomial = growth(found)
    mean = peres_mermin(model)
    return [cell(polynomial, law), cell(mean > bound, f"{mean:.2f}"), deterministic]


def plot(memories: dict[str, dict[int, int]], path: str) -> None:
    figure, axes = plt.subplots(layout="constrained")
    for (name, found), marker in zip(memories.items(), "sv*^Do", strict=True):
        axes.loglog(found.keys(), found.values(), marker=marker, markersize=5, label=name)
    axes.set(xlabel="qubits", ylabel="bytes in a state", title="Memory of each model")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    memories = {name: memory(model) for name, model in MODELS.items()}
    bound = noncontextual_bound()
    row = "{:19}{:17}{:26}{}".format
    print(row("", "Efficient", "Contextual", "Outcome-deterministic"))
    print(row("Model", "(memory)", f"(Peres-Mermin, bound {bound})", "(outcomes foreseen)"))
    for name, model in MODELS.items():
        print(row(name, *cells(model, memories[name], bound)))
    plot(memories, sys.argv[1] if len(sys.argv) > 1 else "model_memory.png")
