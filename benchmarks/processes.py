"""Measurements that need a process of their own: start-up, the first run and other CPUs."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import llvmlite.binding

from race import Racer, Result, samplers, seconds
from workloads import surface_code

_EXAMPLE = Path(__file__).parent.parent / "examples" / "repetition_code.stim"
_SAMPLE = ["sample", "--in", str(_EXAMPLE), "--shots", "10"]


def _python(*args: str, **environment: str) -> bytes:
    return subprocess.check_output([sys.executable, *args], env={**os.environ, **environment})


def start_up(racer: Racer) -> Iterator[tuple[str, Result]]:
    """Each side is a whole process. Stim's command is a Python script that loads no NumPy."""
    racer, scripts = racer._replace(turns=3 * racer.turns), Path(sys.executable).parent

    def command(name: str) -> Callable[[], bytes]:
        return lambda: subprocess.check_output([scripts / name, *_SAMPLE])

    def script(module: str, simulator: str) -> Callable[[], bytes]:
        return partial(_python, "-c", f"import numpy, {module}; {module}.{simulator}().measure(0)")

    yield "`ontiq sample`, against `stim sample`", racer.race(command("ontiq"), command("stim"))
    sides = script("ontiq_stim", "OnticSimulator"), script("stim", "TableauSimulator")
    yield "a script with NumPy and one measurement", racer.race(*sides)


def first_runs() -> Iterator[tuple[str, float]]:
    """Seconds with an empty cache."""
    for name, args in (("The first `ontiq sample`", _SAMPLE), ("`ontiq compile`", ["compile"])):
        with tempfile.TemporaryDirectory() as folder:
            yield name, seconds(partial(_python, "-m", "ontiq_stim", *args, NUMBA_CACHE_DIR=folder))


def other_cpus(racer: Racer, distances: list[int]) -> Iterator[tuple[str, Result]]:
    """Detector sampling with kernels compiled for lesser CPUs. The bytes have to be the same."""
    cpus = {"no extensions": "generic"}
    if llvmlite.binding.get_host_cpu_features().get("avx512f"):
        cpus["AVX2"] = "haswell"
    for name, cpu in cpus.items():
        settings = json.dumps([racer, distances])
        digest, rows = json.loads(
            _python(__file__, settings, NUMBA_CPU_NAME=cpu, NUMBA_CPU_FEATURES="")
        )
        if digest != _digest(distances):
            raise SystemExit(f"{name}: the same seed gave other bytes")
        for d, row in zip(distances, rows, strict=True):
            yield f"{name}, detectors, d = {d}", Result(*row)


def _digest(distances: list[int]) -> str:
    digest = hashlib.sha256()
    for distance in distances:
        for detectors in (True, False):
            sampler = samplers(surface_code(distance), detectors)[0]
            digest.update(sampler.sample(1 << 15, bit_packed=True).tobytes())
    return digest.hexdigest()


if __name__ == "__main__":
    settings, sizes = json.loads(sys.argv[1])
    print(json.dumps([_digest(sizes), [Racer(*settings).sampling(surface_code(d)) for d in sizes]]))
