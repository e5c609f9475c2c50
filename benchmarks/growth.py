"""How time and memory grow with qubits, rounds and shots."""

import os
import tracemalloc
from collections.abc import Iterator

import stim

import ontiq_stim
from ontiq import OnticState
from race import Racer, Result, check_rates, samplers
from workloads import surface_code

Curve = list[tuple[int, Result]]


def _from_scratch(racer: Racer, circuit: stim.Circuit, shots: int) -> Result:
    options = {"filepath": os.devnull, "format": "b8"}
    return racer.race(
        lambda: ontiq_stim.compile_detector_sampler(circuit).sample_write(
            shots, threads=1, **options
        ),
        lambda: circuit.compile_detector_sampler().sample_write(shots, **options),
    )


def curves(racer: Racer, quick: bool) -> dict[str, Curve]:
    """Each curve's title ends in what its x axis counts."""
    most = 2 if quick else None
    racer = racer._replace(turns=min(3, racer.turns))
    distances = [5, 11, 25, 51, 101][:most]
    check_rates(*samplers(surface_code(11), True))
    return {
        "One shot of detectors, 3 rounds: qubits": [
            (2 * d * d - 1, racer.sampling(surface_code(d, rounds=3))) for d in distances
        ],
        "One trajectory, 3 rounds: qubits": [
            (2 * d * d - 1, racer.trajectory(surface_code(d, 0, rounds=3))) for d in distances
        ],
        "One shot of detectors, d = 11: rounds": [
            (r, racer.sampling(surface_code(11, rounds=r))) for r in [3, 11, 110, 1100][:most]
        ],
        "Compile and sample, d = 11: shots": [
            (10**e, _from_scratch(racer, surface_code(11), 10**e)) for e in [1, 3, 4, 5, 6][:most]
        ],
    }


def _peak(circuit: stim.Circuit, detectors: bool, shots: int) -> int:
    """The most bytes allocated while compiling and streaming. Kernels allocate nothing."""
    compile = ontiq_stim.compile_detector_sampler if detectors else ontiq_stim.compile_sampler
    tracemalloc.start()
    compile(circuit).sample_write(shots, filepath=os.devnull, format="b8", threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def memory(quick: bool) -> Iterator[tuple[str, str]]:
    for n in [1000, 4096, 20_000][: 1 if quick else None]:
        size = OnticState(n).nbytes
        yield f"State of {n:,} qubits", f"{size / 1e6:.1f} MB, {2 * size / n**2:.2f} times 4n² bits"
    for name, detectors in (("Detector", True), ("Measurement", False)):
        for rounds, shots in [(11, 10**5), (11, 10**7), (110, 10**5)][: 1 if quick else None]:
            peak = _peak(surface_code(11, rounds=rounds), detectors, shots)
            yield (
                f"{name} sampler, d = 11, {rounds} rounds, {shots:,} shots",
                f"{peak / 1e6:.1f} MB",
            )
