"""Scripts that drive one state call by call, and the small calls of the samplers."""

import itertools
import os
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from random import Random
from typing import Any

import numpy as np
import stim

import ontiq_stim
from race import Racer, Result, samplers
from workloads import surface_code

New = Callable[..., Any]
_ROUND = surface_code(3)
_PAULIS = [stim.PauliString(Random(seed).choices(range(4), k=200)) for seed in range(500)]
_PAIRS = list(itertools.islice(stim.Tableau.iter_all(2), 0, None, 3))


def purification(new: New) -> None:
    """Noisy Bell pairs, each checked against another until one passes."""
    simulator = new()
    for _ in range(200):
        while True:
            simulator.reset(0, 1, 2, 3)
            simulator.h(0, 2)
            simulator.cx(0, 1, 2, 3)
            simulator.depolarize1(1, 3, p=0.1)
            simulator.cx(0, 2, 1, 3)
            if simulator.measure(2) == simulator.measure(3):
                break


def a_simulator_a_shot(new: New) -> None:
    for seed in range(200):
        simulator = new(seed=seed)
        simulator.h(0)
        simulator.cx(0, 1, 1, 2)
        simulator.x_error(0, 1, 2, p=0.1)
        simulator.measure_many(0, 1, 2)


def a_circuit_by_instruction(new: New) -> None:
    """Stim makes a new object for each instruction, so ours are recognised by their text."""
    for _ in range(5):
        simulator = new()
        for instruction in _ROUND.flattened():
            simulator.do(instruction)


def random_pairs(new: New) -> None:
    simulator, rng = new(), Random(0)
    for _ in range(600):
        left = rng.randrange(47)
        simulator.do_tableau(rng.choice(_PAIRS), [left, left + 1])
        if rng.random() < 0.1:
            simulator.measure(left)


def _single_calls() -> dict[str, Callable[[Any], object]]:
    circuit, pauli = stim.Circuit("CZ 0 1\nX_ERROR(0.1) 1\nMR 1"), stim.PauliString("ZYX_Z")
    start = stim.Tableau(24)
    qubit, latest, unseen = np.int64(5), stim.target_rec(-1), itertools.count(1)
    return {
        "`h`": lambda s: s.h(5),
        "`cx` with a NumPy integer": lambda s: s.cx(qubit, 6),
        "`cx` from a record": lambda s: s.cx(latest, 6),
        "`reset`": lambda s: s.reset(5),
        "`depolarize2`": lambda s: s.depolarize2(5, 6, p=0.01),
        "`measure`": lambda s: s.measure(5),
        "`measure_many`": lambda s: s.measure_many(4, 5, 6, 7),
        "`measure_observable`": lambda s: s.measure_observable(pauli),
        "`h`, `measure_kickback`": lambda s: (s.h(5), s.measure_kickback(5)),
        "`peek_x`": lambda s: s.peek_x(5),
        "`peek_bloch`": lambda s: s.peek_bloch(5),
        "`postselect_z`": lambda s: s.postselect_z(5, desired_value=False),
        "`do` of three instructions": lambda s: s.do(circuit),
        "`do` of a circuit never seen before": lambda s: s.do(
            stim.Circuit(f"CZ[{next(unseen)}] 0 1\nX_ERROR(0.1) 1\nMR 1")
        ),
        "`do_tableau` on two qubits": lambda s: s.do_tableau(_PAIRS[99], [5, 6]),
        "`current_inverse_tableau`": lambda s: s.current_inverse_tableau(),
        "`canonical_stabilizers`": lambda s: s.canonical_stabilizers(),
        "`set_inverse_tableau`": lambda s: s.set_inverse_tableau(start),
        "`copy`": lambda s: s.copy(),
        "a new simulator with a seed": lambda s: type(s)(seed=1),
    }


def _often(count: int, call: Callable[..., object], *args: object) -> Callable[[], None]:
    def work() -> None:
        for _ in range(count):
            call(*args)

    return work


def corrections(new: New) -> None:
    """Each Pauli is another."""
    simulator = new()
    for pauli in _PAULIS:
        simulator.do(pauli)


def dropping_an_ancilla(new: New) -> None:
    simulator = new()
    simulator.h(*range(30))
    for step in range(200):
        simulator.cx(step % 30, 30)
        simulator.measure(30)
        simulator.set_num_qubits(30)


def scripts(racer: Racer) -> Iterator[tuple[str, Result]]:
    some = purification, a_simulator_a_shot, a_circuit_by_instruction, random_pairs
    for script in (*some, corrections, dropping_an_ancilla):
        sides = (partial(script, new) for new in (ontiq_stim.OnticSimulator, stim.TableauSimulator))
        yield script.__name__.replace("_", " "), racer.race(*sides)


def single_calls(racer: Racer) -> Iterator[tuple[str, Result]]:
    for name, call in _single_calls().items():
        simulators = ontiq_stim.OnticSimulator(), stim.TableauSimulator()
        for simulator in simulators:
            simulator.measure(23)
        yield name, racer.race(*(_often(300, call, simulator) for simulator in simulators), 300)


def small_samples(racer: Racer) -> Iterator[tuple[str, Result]]:
    circuit, unseen = surface_code(5), itertools.count()

    def fresh(compile: Callable[[stim.Circuit], Any]) -> None:
        compile(circuit + stim.Circuit(f"TICK[{next(unseen)}]")).sample(100)

    for kind, name in (
        ("detectors", "compile_detector_sampler"),
        ("measurements", "compile_sampler"),
    ):
        pair = samplers(circuit, kind == "detectors")
        yield (
            f"`sample(1)` of {kind}, d = 5",
            racer.race(*(_often(50, s.sample, 1) for s in pair), 50),
        )
        compilers = getattr(ontiq_stim, name), getattr(stim.Circuit, name)
        yield (
            f"compile a new circuit, 100 shots of {kind}, d = 5",
            racer.race(*(_often(20, fresh, compile) for compile in compilers), 20),
        )


def calibrated(racer: Racer, distance: int) -> Iterator[tuple[str, Result]]:
    """A flat circuit in which each gate has a rate of its own."""
    rng, circuit, unseen = Random(0), stim.Circuit(), itertools.count()
    for item in surface_code(distance).flattened():
        if item.name.startswith("DEPOLARIZE"):
            for group in item.target_groups():
                circuit.append(item.name, group, rng.uniform(5e-4, 2e-3))
        else:
            circuit.append(item)

    def fresh(compile: Callable[[stim.Circuit], Any], **options: int) -> None:
        sampler = compile(circuit + stim.Circuit(f"TICK[{next(unseen)}]"))
        sampler.sample_write(10_000, filepath=os.devnull, format="b8", **options)

    ours = partial(fresh, ontiq_stim.compile_detector_sampler, threads=1)
    result = racer.race(ours, partial(fresh, stim.Circuit.compile_detector_sampler))
    yield f"compile and 10,000 shots, a rate for each gate, d = {distance}", result


def memory_of_calls(count: int) -> tuple[str, str]:
    simulator = ontiq_stim.OnticSimulator()
    simulator.cx(0, 1)
    tracemalloc.start()
    for _ in range(count // 2):
        simulator.h(0)
        simulator.cx(0, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"Growth over {count:,} gate calls, at its peak", f"{peak:,} bytes"
