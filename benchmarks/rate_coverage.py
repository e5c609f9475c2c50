"""Count how often the 95% intervals of logical error rates hold a rate that is known exactly."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from random import Random

from ontiq_fuzz._oracles import Repetition
from ontiq_stim import logical_error_rate


def uneven(distance: int, noise: float, spread: float) -> Repetition:
    return Repetition.random(Random(distance), distance, noise, spread)


# Each code, and its number of seeds.
CODES = {
    "d = 5": (uneven(5, 0.1, 3), 2000),
    "d = 9": (uneven(9, 2e-4, 3), 2000),
    "d = 21": (uneven(21, 5e-3, 3), 400),
    "d = 31, rates 100 times apart": (uneven(31, 0.01, 10), 100),
    "d = 25 beside a very quiet d = 3": (uneven(25, 0.02, 3).beside(uneven(3, 1e-6, 3)), 200),
}


def outcome(code: Repetition, seed: int) -> tuple[str, bool, bool]:
    result = logical_error_rate(
        code.circuit, decoder=code.decode, precision=0.2, seed=seed, workers=1
    )
    return result.method, result.low <= code.rate() <= result.high, bool(result.doubts)


def row(code: Repetition, seeds: int, map: Callable = map) -> str:
    methods, covers, doubts = zip(*map(partial(outcome, code), range(seeds)), strict=True)
    shares = f"{seeds:,} | {sum(covers) / seeds:.1%} | {sum(doubts) / seeds:.0%}"
    return f"{code.rate():.2g} | {', '.join(sorted({*methods}))} | {shares} |"


if __name__ == "__main__":
    print("| Code | Rate | Method | Seeds | Covered | With a doubt |\n|---|--:|---|--:|--:|--:|")
    with ProcessPoolExecutor() as pool:
        for name, (code, seeds) in CODES.items():
            print(f"| {name} | {row(code, seeds, pool.map)}", flush=True)
