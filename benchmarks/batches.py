"""Long runs of the two samplers."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import stim

import ontiq_stim
from others import INSTALLED
from race import Racer, Result, seconds
from workloads import coin_flips, memory, surface_code


def _with_others(racer: Racer, circuit: stim.Circuit, detectors: bool = True) -> Result:
    """The others fill an array, on one thread, and have to give as many ones as Stim."""
    result, ratios = racer.sampling(circuit, detectors), {}
    peer = circuit.compile_detector_sampler() if detectors else circuit.compile_sampler()
    expected = peer.sample(1024).sum(axis=1)
    for name, make in INSTALLED.items():
        sample = make(circuit, detectors)
        ones = np.bitwise_count(sample(1024)).sum(axis=1)
        if abs(ones.mean() - expected.mean()) > 7 * np.sqrt((ones.var() + expected.var()) / 1024):
            raise SystemExit(f"{name}'s samples do not agree with Stim's")
        shots = 1024
        while seconds(partial(sample, shots)) < racer.turn_seconds / 4:
            shots *= 4
        ratios[name] = result.peer * shots / min(seconds(partial(sample, shots)) for _ in range(3))
    return result._replace(others=ratios)


def surface_codes(racer: Racer, distances: list[int]) -> Iterator[tuple[str, Result]]:
    for d in distances:
        yield f"d = {d}", _with_others(racer, surface_code(d))


def detectors(racer: Racer, distances: list[int], folder: Path) -> Iterator[tuple[str, Result]]:
    for d in distances:
        yield f"d = {d}, p = 0.01", _with_others(racer, surface_code(d, 0.01))
    d = distances[len(distances) // 2]
    yield f"colour code, d = {d}", _with_others(racer, memory("color_code:memory_xyz", d))
    yield f"repetition code, d = {d}", _with_others(racer, memory("repetition_code:memory", d))
    for format in ("01", "dets"):
        yield f"d = {d}, as {format}", racer.sampling(surface_code(d), format=format)
    for name, circuit in _files(folder):
        if circuit.num_detectors and circuit != circuit.without_noise():
            yield name, racer.sampling(circuit)


def error_models(racer: Racer, distances: list[int]) -> Iterator[tuple[str, Result]]:
    """Packed arrays. Stim's replay of our errors has to give our detectors."""
    shapes = {f"d = {d}, p = {p}": surface_code(d, p) for d in distances for p in (0.001, 0.01)}
    shapes[f"colour code, d = {distances[0]}"] = memory("color_code:memory_xyz", distances[0])
    for name, circuit in shapes.items():
        model = circuit.detector_error_model()
        ours, peer = ontiq_stim.compile_dem_sampler(model, 1), model.compile_sampler(seed=1)
        events, _, errors = ours.sample(256, return_errors=True)
        if not np.array_equal(events, peer.sample(256, recorded_errors_to_replay=errors)[0]):
            raise SystemExit("Ontiq's detectors are not those of its errors")
        shots = 1024 * max(1, int(racer.turn_seconds * 2e6 / model.num_errors))
        mine = partial(ours.sample, shots, bit_packed=True, threads=1)
        yield name, racer.race(mine, partial(peer.sample, shots, bit_packed=True), shots)


def defaults(racer: Racer, distances: list[int]) -> Iterator[tuple[str, Result]]:
    # Threads take some milliseconds to spread over the cores.
    patient = racer._replace(turn_seconds=3 * racer.turn_seconds)
    for d in distances:
        yield f"d = {d}, two threads", patient.sampling(surface_code(d), threads=2)
        yield f"d = {d}, into an array", racer.sampling(surface_code(d), format=None)


def measurements(racer: Racer, distances: list[int], folder: Path) -> Iterator[tuple[str, Result]]:
    for d in distances:
        yield f"d = {d}", _with_others(racer, surface_code(d), False)
    yield "X_ERROR(0.5) on 100 qubits", _with_others(racer, coin_flips(100), False)
    for name, circuit in _files(folder):
        yield name, racer.sampling(circuit, False)


def _files(folder: Path) -> Iterator[tuple[str, stim.Circuit]]:
    return ((path.stem, stim.Circuit.from_file(path)) for path in sorted(folder.glob("*.stim")))
