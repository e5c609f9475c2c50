"""Time logical error rates against the decoding that plain sampling needs for such intervals."""

import time
from functools import partial

import pymatching

from ontiq_stim import logical_error_rate
from race import seconds
from workloads import surface_code

CASES = [(11, 3e-3), (7, 1e-3), (5, 1e-3), (5, 1e-4), (11, 1e-3), (7, 1e-4), (11, 1e-4)]


def row(distance: int, noise: float) -> str:
    circuit = surface_code(distance, noise)
    matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
    shots = circuit.compile_detector_sampler(seed=1).sample(1 << 16, bit_packed=True)
    each = seconds(partial(matching.decode_batch, shots, bit_packed_shots=True)) / len(shots)
    start = time.perf_counter()
    result = logical_error_rate(circuit, precision=0.2, seed=1, workers=1)
    taken, error = time.perf_counter() - start, (result.high - result.low) / 2 / result.rate
    ratio = each * (1.96 / error) ** 2 / result.rate / taken
    cells = distance, noise, f"{result.rate:.3g} ± {error:.0%}", result.method, f"{taken:.1f} s"
    return f"| {' | '.join(map(str, cells))} | {ratio:.2g} |" + "".join(result.doubts)


if __name__ == "__main__":
    logical_error_rate(surface_code(3), precision=0.5)  # Loads the decoder and the kernels.
    print("| d | p | Rate | Method | Time | Ratio |\n|--:|--:|--:|---|--:|--:|")
    for case in CASES:
        print(row(*case), flush=True)
