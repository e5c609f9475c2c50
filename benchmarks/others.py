"""Other simulators of Stim's circuits, where they are installed. Ontiq depends on none of them."""

from collections.abc import Callable
from importlib.metadata import version
from importlib.util import find_spec

import numpy as np
import stim

Sample = Callable[[int], np.ndarray]


def _clifft(circuit: stim.Circuit, detectors: bool) -> Sample:
    import clifft

    program = clifft.compile(str(circuit), normalize_syndromes=detectors)
    field = "detectors" if detectors else "measurements"
    return lambda shots: getattr(clifft.sample(program, shots), field)


def _stabilizer_qec(circuit: stim.Circuit, detectors: bool) -> Sample:
    import stabilizer_qec

    parsed = stabilizer_qec.Circuit(str(circuit))
    sampler = parsed.compile_detector_sampler() if detectors else parsed.compile_sampler()
    return lambda shots: sampler.sample(shots, bit_packed=True)


COMPILERS = {"clifft": _clifft, "stabilizer-qec": _stabilizer_qec}
INSTALLED = {name: make for name, make in COMPILERS.items() if find_spec(name.replace("-", "_"))}


def versions() -> list[str]:
    return [f"{name} {version(name)}" for name in INSTALLED]
