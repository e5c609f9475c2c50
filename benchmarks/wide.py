"""Wide states: the measurement sampler with its reference run, and one run of a simulator."""

import random
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import stim

import ontiq_stim
from race import Racer, Result

SHOTS = 256


def _words(numbers: Iterable[int]) -> str:
    return " ".join(map(str, numbers))


def ghz(count: int, basis: str = "Z", shuffled: bool = False) -> stim.Circuit:
    """A chain of CX gates."""
    order = random.Random(count).sample(range(count), count) if shuffled else range(count)
    links = _words(order[place + end] for place in range(count - 1) for end in (0, 1))
    return stim.Circuit(f"H {order[0]}\nCX {links}\nM{basis} {_words(range(count))}")


def cluster(side: int, basis: str) -> stim.Circuit:
    every = range(side * side)
    edges = [(q, q + 1) for q in every if (q + 1) % side] + [(q, q + side) for q in every[:-side]]
    pairs = _words(q for edge in edges for q in edge)
    return stim.Circuit(f"H {_words(every)}\nCZ {pairs}\nM{basis} {_words(every)}")


def code(kind: str, distance: int, rounds: int = 10) -> stim.Circuit:
    noise = "after_clifford_depolarization", "before_measure_flip_probability"
    return stim.Circuit.generated(
        kind, distance=distance, rounds=rounds, **dict.fromkeys(noise, 1e-3)
    )


def scrambled(count: int) -> stim.Circuit:
    """A dense random state, measured in full."""
    rng = random.Random(count)
    gates = [("H", count // 2), ("S", count // 2), ("CX", count)] * 30
    lines = [f"{gate} {_words(rng.sample(range(count), size))}" for gate, size in gates]
    return stim.Circuit("\n".join([*lines, f"M {_words(range(count))}"]))


def idle(count: int) -> stim.Circuit:
    """Deterministic outcomes and no gates, for which Stim reads one row and tosses nothing."""
    every = _words(range(count))
    return stim.Circuit(f"REPEAT 200 {{\nR {every}\n}}\nM {every}")


def staircase(count: int) -> stim.Circuit:
    """Deterministic outcomes, each of which is a product of thousands of the M_k."""
    links = _words(q for top in range(count - 1, 0, -1) for q in (top, top - 1))
    return stim.Circuit(f"CX {links}\nM {_words(range(count))}")


def _shapes(quick: bool) -> Iterator[tuple[str, stim.Circuit]]:
    surface, colour = "surface_code:rotated_memory_z", "color_code:memory_xyz"
    yield "cluster state in Y, 16 by 16", cluster(16, "Y")
    yield "surface code, d = 11", code(surface, 11)
    if quick:
        return
    yield "GHZ, 5,000 qubits", ghz(5000)
    yield "GHZ in X, 5,000 shuffled qubits", ghz(5000, "X", shuffled=True)
    yield "GHZ, 20,000 qubits", ghz(20_000)
    yield "repetition code, d = 3,000", code("repetition_code:memory", 3000)
    yield "surface code, d = 71", code(surface, 71)
    yield "surface code, d = 25, 300 rounds", code(surface, 25, 300)
    yield "unrotated surface code in X, d = 35", code("surface_code:unrotated_memory_x", 35)
    yield "colour code, d = 61", code(colour, 61)
    for basis in "XYZ":
        yield f"cluster state in {basis}, 64 by 64", cluster(64, basis)
    yield "cluster state in Y, 100 by 100", cluster(100, "Y")
    yield "dense random state, 2,048 qubits", scrambled(2048)
    yield "a falling CX staircase, 4,096 qubits", staircase(4096)
    yield "resets alone, 300 qubits", idle(300)


def _sample(compile_sampler: Callable[..., Any], circuit: stim.Circuit, **options: int) -> Any:
    return compile_sampler(circuit).sample(SHOTS, bit_packed=True, **options)


def _run(new: Callable[[], Any], circuit: stim.Circuit) -> None:
    simulator = new()
    simulator.do(circuit)
    simulator.peek_x(0)


def _run_and_export(new: Callable[[], Any], circuit: stim.Circuit) -> None:
    """This needs the basis itself, so no work can go on waiting."""
    simulator = new()
    simulator.do(circuit)
    simulator.current_inverse_tableau()


def _grow(new: Callable[[], Any], count: int) -> None:
    simulator = new()
    simulator.h(0)
    for qubit in range(1, count):
        simulator.cx(qubit - 1, qubit)


def _check(circuit: stim.Circuit) -> None:
    """Our noiseless record fires no detector or, if there are none, Stim can be made to give it."""
    quiet = circuit.without_noise()
    ours, peer = ontiq_stim.OnticSimulator(1), stim.TableauSimulator(seed=1)
    ours.do(quiet)
    record = ours.current_measurement_record()
    if quiet.num_detectors:
        converter = quiet.compile_m2d_converter()
        agrees = not converter.convert(
            measurements=np.array([record]), append_observables=True
        ).any()
    else:
        last = quiet[-1]
        peer.do(quiet[:-1])
        force = getattr(peer, f"postselect_{last.name[1:].lower() or 'z'}")
        qubits = [target.value for target in last.targets_copy()]
        try:
            for value in (False, True):
                force(
                    [q for q, bit in zip(qubits, record, strict=True) if bit == value],
                    desired_value=value,
                )
            agrees = True
        except ValueError:
            agrees = False
    if not agrees:
        raise SystemExit("Ontiq's record is one that Stim finds impossible")


def _on_both(racer: Racer, script: Callable[[Any, Any], None], given: object) -> Result:
    return racer.race(
        partial(script, ontiq_stim.OnticSimulator, given),
        partial(script, stim.TableauSimulator, given),
    )


def rows(racer: Racer, quick: bool) -> Iterator[tuple[str, Result]]:
    """Each shape both ways; then a run whose basis is read, a long file, and a state that grows."""
    racer = racer._replace(turns=min(racer.turns, 3))
    for name, circuit in _shapes(quick):
        _check(circuit)
        ours = partial(_sample, ontiq_stim.compile_sampler, circuit, threads=1)
        peer = partial(_sample, stim.Circuit.compile_sampler, circuit)
        yield f"compile and {SHOTS} shots, {name}", racer.race(ours, peer)
        yield f"`do`, {name}", _on_both(racer, _run, circuit)
    distance, count = (11, 300) if quick else (45, 10_000)
    circuit = code("surface_code:rotated_memory_z", distance)
    name = f"`do` and `current_inverse_tableau`, surface code, d = {distance}"
    yield name, _on_both(racer, _run_and_export, circuit)
    flat = code("repetition_code:memory", count // 10, 100).flattened()
    name = f"the first `do` of a flattened repetition code, d = {count // 10:,}, 100 rounds"
    yield name, _on_both(racer, lambda new, circuit: _run(new, circuit.copy()), flat)
    yield f"GHZ grown qubit by qubit to {count:,}", _on_both(racer, _grow, count)
