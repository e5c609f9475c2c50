"""Measurements that need a process of their own: start-up, the first run and other CPUs."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import llvmlite.binding

import ontiq
import ontiq_stim
from race import Racer, Result, samplers, seconds
from workloads import surface_code

_EXAMPLE = Path(__file__).parent.parent / "examples" / "repetition_code.stim"
_SAMPLE = ["sample", "--in", str(_EXAMPLE), "--shots", "10"]
_ONE_KERNEL = "import numba\n@numba.njit(cache=True)\ndef f(x):\n    return x + 1\nf(1)\n"


def _python(*args: str, **environment: str) -> bytes:
    return subprocess.check_output([sys.executable, *args], env={**os.environ, **environment})


def start_up(racer: Racer) -> tuple[Result, Result]:
    """A whole `ontiq sample` against one cached Numba call, and against `stim sample`."""

    def ours() -> None:
        _python("-m", "ontiq_stim", *_SAMPLE)

    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "one_kernel.py")
        script.write_text(_ONE_KERNEL)
        _python(str(script))
        against_numba = racer.race(ours, lambda: _python(str(script)))
    stim_main = f"import stim; stim.main(command_line_args={_SAMPLE!r})"
    return against_numba, racer.race(ours, lambda: _python("-c", stim_main))


def first_runs() -> tuple[float, float]:
    """Seconds for the first `ontiq sample` and the second, from a read-only install."""
    with tempfile.TemporaryDirectory() as folder:
        for package in (ontiq, ontiq_stim):
            copy = Path(folder, package.__name__)
            shutil.copytree(package.__path__[0], copy, ignore=shutil.ignore_patterns("__pycache__"))
            (copy / "__pycache__").touch()  # A file in its place stops even the superuser.
        places = {"PYTHONPATH": folder, "HOME": folder, "XDG_CACHE_HOME": folder}
        first, second = (
            seconds(lambda: _python("-m", "ontiq_stim", *_SAMPLE, NUMBA_CACHE_DIR="", **places))
            for _ in range(2)
        )
    return first, second


def other_cpus(racer: Racer, distances: list[int]) -> dict[str, list[Result]]:
    """Detector sampling with kernels compiled for lesser CPUs. The bytes have to be the same."""
    features = llvmlite.binding.get_host_cpu_features()
    narrow = ",".join(f"{'-+'[on and 'avx512' not in name]}{name}" for name, on in features.items())
    cpus = {"generic CPU": {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}}
    if features.get("avx512f"):
        cpus["AVX-512 off"] = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": narrow}
    results = {}
    for name, environment in cpus.items():
        digest, rows = json.loads(_python(__file__, json.dumps([racer, distances]), **environment))
        if digest != _digest(distances):
            raise SystemExit(f"{name}: the same seed gave other bytes")
        results[name] = [Result(*row) for row in rows]
    return results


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
