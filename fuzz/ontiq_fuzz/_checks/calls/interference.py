"""Calls that Ctrl-C cuts short at any line, and calls from two threads at once."""

import sys
import threading
from collections.abc import Callable
from functools import partial
from types import FrameType
from typing import Any

import numpy as np
import stim

import ontiq_stim
from ontiq_stim import OnticEnsemble, OnticSimulator

from ..._generate import random_tableau
from ..._targets import Engine
from ..trial import Trial, expect_equal

_ENGINE = ("ontiq", "ontiq_stim")
_TRIES = 12


class _Interrupt(KeyboardInterrupt):
    """Told apart from a real one."""


def cut_short(call: Callable[[], object], line: int) -> int:
    """Interrupt a call before the line of Ontiq with this index. Returns how many lines it ran."""
    count = 0

    def trace(frame: FrameType, event: str, arg: object) -> Any:
        nonlocal count
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _ENGINE:
            return None
        if event == "line" and count == line:
            raise _Interrupt
        count += event == "line"
        return trace

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        call()
    except _Interrupt:
        pass
    finally:
        sys.settrace(previous)
    return count


def simulator_calls(qubit: int, tableau: stim.Tableau) -> dict[str, Callable[[Any], object]]:
    """Calls that replace a simulator's memory, or write it by a slower way."""
    return {
        "do": lambda s: s.do(f"H {qubit}\nCX {qubit} 0\nM {' 1' * 70}"),
        "h": lambda s: s.h(qubit),
        "do_tableau": lambda s: s.do_tableau(tableau, range(len(tableau))),
        "set_inverse_tableau": lambda s: s.set_inverse_tableau(tableau),
        "set_num_qubits": lambda s: s.set_num_qubits(2),
    }


def simulator_future(simulator: OnticSimulator) -> object:
    """What shows that a simulator is whole. Idle qubits, and so hidden values, are left out."""
    simulator.set_num_qubits(140)
    simulator.x(0)
    simulator.state.apply("S", 1)
    tableau = simulator.current_inverse_tableau()
    return tableau, simulator.state.measurement_context, simulator.current_measurement_record()


def ensemble_calls(qubit: int, mask: Any) -> dict[str, Callable[[Any], object]]:
    """Calls that grow, split, merge and thin out an ensemble."""
    return {
        "do": lambda e: e.do(f"H {qubit} 0\nX_ERROR(0.3) 1\nM 0 1", where=mask),
        "do that merges": lambda e: e.do("H 2\nM 0"),
        "value": lambda e: e.value(f"X{qubit}"),
        "keep": lambda e: e.keep(mask),
    }


def ensemble_future(ensemble: OnticEnsemble) -> object:
    """All that an ensemble holds shows in this."""
    sizes = len(ensemble), ensemble.num_qubits, ensemble.num_paths, str(ensemble.state(1))
    return sizes, ensemble.do("CX rec[-1] 1\nDEPOLARIZE1(0.2) 0\nM 0 1 2\nMX 0 3").tolist()


def entangled(seed: int) -> OnticSimulator:
    """A simulator that has had only certain outcomes."""
    simulator = OnticSimulator(seed)
    simulator.do("H 0\nCX 0 1 1 2 0 2\nMPP Z0*Z1\nX 2 3\nCX 2 3")
    return simulator


def branched(seed: int, shots: int) -> OnticEnsemble:
    """An ensemble on two paths."""
    ensemble = OnticEnsemble(shots, seed)
    ensemble.do("H 2\nM 2\nR 2", where=ensemble.do("H 0\nM 0\nI 3")[:, 0])
    ensemble.do("S 0\nCX 0 1", where=np.arange(shots) % 3 == 0)
    return ensemble


def expect_whole(
    new: Callable[[], Any],
    call: Callable[[Any], object],
    future: Callable[[Any], object],
    lines: Callable[[int], Any],
    what: str,
) -> None:
    """Cut short at each of `lines(their number)`, a call has been made in full or not at all."""
    call(done := new())
    ends = future(new()), future(done)
    for line in lines(cut_short(partial(call, new()), -1)):
        cut_short(partial(call, subject := new()), line)
        expect_equal(future(subject) in ends, True, f"{what} is whole when cut at its line {line}")


def interrupts(subject: Engine, trial: Trial) -> None:
    """Some lines of each call."""
    rng = trial.rng("interrupts")
    qubit, mask = rng.choice([5, 64, 130]), np.array(rng.choices([True, False], k=600))

    def some(count: int) -> list[int]:
        return rng.sample(range(count), min(count, _TRIES))

    for name, call in simulator_calls(qubit, random_tableau(rng, rng.choice([3, 65]))).items():
        expect_whole(partial(entangled, trial.seed), call, simulator_future, some, name)
    for name, call in ensemble_calls(qubit, mask).items():
        expect_whole(partial(branched, trial.seed, len(mask)), call, ensemble_future, some, name)


def together(*tasks: Callable[[], object]) -> None:
    """Run each on a thread of its own, with quick switches, and raise the first error."""
    errors: list[Exception] = []

    def guarded(task: Callable[[], object]) -> None:
        try:
            task()
        except Exception as error:
            errors.append(error)

    workers = [threading.Thread(target=guarded, args=[task], daemon=True) for task in tasks]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join()
    finally:
        sys.setswitchinterval(interval)
    if errors:
        raise errors[0]


def two_threads(subject: Engine, trial: Trial) -> None:
    """Each thread flips and reads qubits of its own, while the other makes the object grow."""
    rng, width = trial.rng("two threads"), max(2, min(400, trial.scope.max_qubits))
    simulator, ensemble = OnticSimulator(trial.seed), ontiq_stim.OnticEnsemble(600, trial.seed)
    ensemble.do("H 0 1", where=np.arange(600) % 2 == 0)

    def work(qubits: list[int]) -> None:
        layer = stim.Circuit(f"M {f'{qubits[0]} ' * 200}")
        for qubit in qubits:
            simulator.x(qubit)
            simulator.do(layer)
            expect_equal(simulator.measure_many(*[qubit] * 9), [True] * 9, "a thread's outcomes")
            ensemble.do(f"SQRT_X {qubit + 2} {qubit + 2}")
            found = ensemble.peek_observable_expectation(f"Z{qubit + 2}")
            expect_equal({*found.tolist()}, {-1}, "a thread's expectations")

    qubits = sorted(rng.sample(range(width), min(width, 40)))
    together(partial(work, qubits[0::2]), partial(work, qubits[1::2]))
    expect_equal(sum(simulator.current_measurement_record()), 209 * len(qubits), "the record")
