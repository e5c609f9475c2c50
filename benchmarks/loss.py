"""Exact atom loss with heralds, against what Stim takes for the same circuit with no loss."""

import os
from collections.abc import Iterator
from functools import partial

import stim

import ontiq_stim
from race import Racer, Result
from workloads import lossy, memory, surface_code

_OPTIONS = {"bit_packed": True, "separate_observables": True, "return_heralds": True, "threads": 1}


def _ours(circuit: stim.Circuit, rate: float, shots: int) -> partial[object]:
    sampler = ontiq_stim.compile_detector_sampler(lossy(circuit, rate), 1, loss=True)
    return partial(sampler.sample, shots, **_OPTIONS)


def _loop(circuit: stim.Circuit, shots: int) -> None:
    for _ in range(shots):
        stim.TableauSimulator().do(circuit)


def rows(racer: Racer, quick: bool) -> Iterator[tuple[str, Result]]:
    """Surface codes are noncontextual. Colour codes are not, so their peer is a loop."""
    for d, rate in [(3, 0.001)] if quick else [(7, 0.001), (15, 0.001), (11, 0.003), (11, 0.03)]:
        circuit, shots = surface_code(d), 1024 if quick else (1 << 26) // d**3 & -1024
        write = circuit.compile_detector_sampler().sample_write
        peer = partial(write, shots, filepath=os.devnull, format="b8")
        yield f"d = {d}, loss {rate}", racer.race(_ours(circuit, rate, shots), peer, shots)
    for d, rate, shots in [(3, 0.01, 64)] if quick else [(5, 0.001, 2048), (11, 0.001, 512)]:
        circuit = memory("color_code:memory_xyz", d)
        result = racer.race(_ours(circuit, rate, shots), partial(_loop, circuit, shots), shots)
        yield f"colour code, d = {d}, loss {rate}, against a loop", result
