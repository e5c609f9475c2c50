"""The Peres-Mermin square: no noncontextual values fit all three rows and all three columns."""

from collections.abc import Callable

from ontiq import OnticState
from ontiq.baselines import Model, QSLState

SQUARE = [("ZI", "IZ", "ZZ"), ("IX", "XI", "XX"), ("ZX", "XZ", "YY")]
LINES = [*SQUARE, *zip(*SQUARE, strict=True)]
QUANTUM_PARITIES = [0, 0, 0, 0, 0, 1]
RUNS = 100


def successes(model: Callable[..., Model], line: tuple[str, ...], parity: int) -> int:
    states = (model(2, seed=seed) for seed in range(RUNS))
    return sum(sum(map(state.measure, line)) % 2 == parity for state in states)


if __name__ == "__main__":
    print(f"Runs of {RUNS} that give the quantum parity")
    for line, parity in zip(LINES, QUANTUM_PARITIES, strict=True):
        model, baseline = (successes(kind, line, parity) for kind in (OnticState, QSLState))
        print(f"{' '.join(line)}: model {model}, baseline {baseline}")
