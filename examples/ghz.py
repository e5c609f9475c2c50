"""The GHZ paradox: no local values fit the four correlations of three separate measurements."""

from ontiq import OnticState
from ontiq.baselines import Model, QSLState

QUANTUM_PARITIES = {"XXX": 0, "XYY": 1, "YXY": 1, "YYX": 1}
RUNS = 100


def parity(state: Model, bases: str) -> int:
    state.apply("H", 0)
    state.apply("CX", 0, 1, 0, 2)
    return sum(state.measure(f"{basis}{qubit}") for qubit, basis in enumerate(bases)) % 2


if __name__ == "__main__":
    print(f"Runs of {RUNS} that give the quantum parity")
    for bases, expected in QUANTUM_PARITIES.items():
        model, baseline = (
            sum(parity(kind(3, seed=seed), bases) == expected for seed in range(RUNS))
            for kind in (OnticState, QSLState)
        )
        print(f"{bases}: model {model}, baseline {baseline}")
