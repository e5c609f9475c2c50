"""`ontiq doctor`: what this machine has, and whether each way of running gives the right bytes."""

import hashlib
import platform
import sys
from collections.abc import Callable
from importlib import metadata
from typing import Any

import ontiq
import ontiq_stim
from ontiq._native import describe_machine

from .._names import printable

_SEED = 2022
_ROUND = """
    CX 0 1 2 3
    DEPOLARIZE2(0.002) 0 1 2 3
    CX 2 1 4 3
    PAULI_CHANNEL_1(0.001, 0.002, 0.003) 0 2 4
    MR(0.001) 1 3
    DETECTOR rec[-1] rec[-3]
    DETECTOR rec[-2] rec[-4]
"""
_CODE = f"M 1 3\nREPEAT 40 {{{_ROUND}}}\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
_MIXED = "H 0 2\nISWAP 0 1\nSPP X1*Y2\nMPP Y0*Z1 X2*X3\nCX rec[-1] 3\nE(0.3) X0 Y3\nMRY 0 1 2 3"
_ALL = " ".join(map(str, range(300)))
_WIDE = f"REPEAT 3 {{\nH {_ALL}\nCZ {_ALL} {_ALL[2:]} 0\nMY {_ALL}\nM {_ALL}\n}}"


def _state() -> Any:
    state = ontiq.OnticState(200, seed=_SEED)
    for qubit in range(199):
        state.apply("H", qubit)
        state.apply("CX", qubit, qubit + 1)
    return [state.measure(f"{'XYZ'[qubit % 3]}{qubit}") for qubit in range(200)], str(state)


def _simulator() -> Any:
    simulator = ontiq_stim.OnticSimulator(seed=_SEED)
    for qubit in range(100):
        simulator.h(qubit)
        simulator.cx(qubit, qubit + 1)
        simulator.depolarize2(qubit, qubit + 1, p=0.3)
        simulator.measure(qubit)
    simulator.do(f"{_MIXED}\n{_WIDE}")
    return simulator.current_measurement_record(), str(simulator.state)


def _measurements() -> Any:
    sampler = ontiq_stim.compile_sampler(f"{_MIXED}\n{_CODE}", _SEED)
    return sampler.sample(3000, threads=2).tolist()


def _detectors(shots: int) -> Any:
    sampler = ontiq_stim.compile_detector_sampler(_CODE, _SEED)
    return sampler.sample(shots, append_observables=True, bit_packed=True, threads=2).tobytes()


def _error_model() -> Any:
    body = "error(0.01) D0 D1\nerror(0.011) D1 ^ L0\nerror(0.7) D2\nshift_detectors 1"
    model = f"repeat 50 {{\n{body}\n}}"
    rows = ontiq_stim.compile_dem_sampler(model, _SEED).sample(3000, return_errors=True)
    return [part.tobytes() for part in rows if part is not None]


def _loss(circuit: str) -> Any:
    lossy = circuit.replace("CX 2", "I_ERROR[reload](0.9) 1 2\nI_ERROR[loss](0.01) 1 2\nCX 2")
    sampler = ontiq_stim.compile_sampler(lossy, _SEED, loss=True)
    return [rows.tobytes() for rows in sampler.sample(1000, return_heralds=True)]


def _replay() -> Any:
    replay = ontiq_stim.compile_sampler(f"{_MIXED}\n{_CODE}", _SEED).replay(81_234)
    return replay.measurements.tolist(), [*map(str, replay.faults)], str(replay.state)


def _ensemble() -> Any:
    ensemble = ontiq_stim.OnticEnsemble(1000, _SEED)
    first = ensemble.do(_MIXED)
    ensemble.do("H 0\nCZ 0 1", where=first[:, 0])
    return first.tolist(), ensemble.do(_MIXED).tolist(), ensemble.value("X0*Y1").tolist()


# Each way of running, and the digest of what it gives in this release on every machine.
_TRIALS: dict[str, tuple[Callable[[], Any], str]] = {
    "one state": (_state, "4bf420d50b0b0bf4"),
    "simulator": (_simulator, "92d0bb54cdd32523"),
    "measurement sampler": (_measurements, "5905b8f7952514bd"),
    "detector sampler, few shots": (lambda: _detectors(3000), "da9aa7439e3cd172"),
    "detector sampler, many shots": (lambda: _detectors(200_000), "cb72f95c74ac5f76"),
    "error model sampler": (_error_model, "bd22709a0b358c9c"),
    "atom loss, on frames": (lambda: _loss(_CODE), "ffaf33677043a553"),
    "atom loss, a state a shot": (lambda: _loss(f"{_MIXED}\n{_CODE}"), "5b08ade4bf3d79d2"),
    "replay": (_replay, "afa8bc3abb21daf9"),
    "ensemble": (_ensemble, "209b658a98239c33"),
}


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def _verdict(trial: Callable[[], Any], known: str) -> str:
    try:
        digest = hashlib.sha256(repr(trial()).encode()).hexdigest()[:16]
    except Exception as error:
        return f"FAILED: {type(error).__name__}: {error}"
    return "ok" if digest == known else f"WRONG: the digest is {digest}, not {known}"


def doctor() -> int:
    """Print the report as it is made, so that a crash shows where it was. Returns the exit code."""

    def show(label: str, text: str) -> None:
        print(f"{label + ':':30}{printable(text)}", flush=True)

    show("platform", platform.platform())
    show("python", " ".join(sys.version.split()))
    for package in ("ontiq", "stim", "numpy", "numba", "llvmlite"):
        show(package, _version(package))
    for label, text in describe_machine():
        show(label, text)
    verdicts = []
    for name, (trial, known) in _TRIALS.items():
        verdicts.append(_verdict(trial, known))
        show(name, verdicts[-1])
    wrong = len(verdicts) - verdicts.count("ok")
    print(f"{wrong} of {len(verdicts)} failed; please report this" if wrong else "all agree")
    return int(wrong > 0)
