"""The kinds of case that a campaign draws. Each is a function of a `Random`, a turn and a scope.

The turn counts the cases of that kind so far. It picks the size, so that none is left to chance.
"""

from collections.abc import Callable
from random import Random

import stim

from .._circuits import Case
from . import long, wide
from .channels import CHANNELS, bell_pairs
from .families import FAMILIES
from .scope import Scope
from .sizes import (
    GIANT_RESULTS,
    RESULTS,
    SMALL_QUBITS,
    SYMPTOMS,
    WIDE_QUBITS,
    in_turn,
)
from .tableaux import random_tableau
from .writer import LOW_RATES, RATES, Writer

Generator = Callable[[Random, int, Scope], Case]


def short_case(
    rng: Random, turn: int, scope: Scope, noisy: bool | None = None, family: str | None = None
) -> Case:
    """A few dozen instructions. What is `None` is chosen at random."""
    num_qubits = rng.choice([size for size in SMALL_QUBITS if size <= scope.max_qubits])
    noisy = rng.randrange(2) == 1 if noisy is None else noisy
    w = Writer(rng, num_qubits, RATES * noisy)
    initial = None
    if scope.with_initial and w.chance(5):
        initial = random_tableau(rng, rng.choice([1, min(num_qubits, 3), min(num_qubits, 66)]))
        w.start = initial.to_circuit()
    if num_qubits > 8:
        w.scramble()
    FAMILIES[family or rng.choice(["anything", *FAMILIES])](w)
    if w.chance(2):
        w.add(rng.choice(["M", "MX", "MY"]), w.active, w.misread())
    return Case(w.circuit, initial)


def swept_case(rng: Random, turn: int, scope: Scope) -> Case:
    """A short circuit, and then measurements that show its sweep bits."""
    case = short_case(rng, turn, scope._replace(max_qubits=min(scope.max_qubits, 8)))
    bits = rng.sample(range(rng.choice([3, 8, 9, 70])), 3)
    shown = "".join(f"R 0\nCX sweep[{bit}] 0\nM 0\n" for bit in bits)
    return Case(case.circuit + stim.Circuit(shown), case.initial)


def channel_case(rng: Random, turn: int, scope: Scope) -> Case:
    """Each kind of noise in turn, where all that it does can be seen."""
    if scope.max_qubits < 4:
        return short_case(rng, turn, scope, noisy=True)
    rates = rng.choice([(0.3, 0.1, 0.5), (0.7, 0.2, 0.9), (0.02, 0.05), (0.001, 0.3, 1)])
    w = Writer(rng, rng.choice([4, 4, min(6, scope.max_qubits)]), rates)
    bell_pairs(w, CHANNELS[turn % len(CHANNELS)])
    return Case(w.circuit)


def elided_case(rng: Random, turn: int, scope: Scope) -> Case:
    """A few instructions on about as many qubits as are printed in full."""
    w = Writer(rng, in_turn((13, 12, 20, 7), turn, scope.max_qubits), RATES)
    for _ in range(2):
        w.add("MPP", ["*".join(f"{rng.choice('XYZ')}{qubit}" for qubit in range(w.num_qubits))])
        w.several(3, w.gate, w.measurement)
    return Case(w.circuit)


def quiet_case(rng: Random, turn: int, scope: Scope) -> Case:
    """A short circuit whose detectors are all fixed without noise, and whose noise may be low."""
    w = Writer(rng, rng.randint(1, min(scope.max_qubits, 6)), rng.choice([LOW_RATES, RATES]))
    FAMILIES["fixed_detectors"](w)
    return Case(w.circuit)


def long_case(rng: Random, turn: int, scope: Scope) -> Case:
    """Hundreds or thousands of results."""
    families = [long.long_record, long.memory, long.long_record, long.long_loop]
    size = in_turn(RESULTS, turn // 2, 1 << 20)
    rates = rng.choice([LOW_RATES, LOW_RATES, (0.02, 0.003), RATES if size < 600 else ()])
    w = Writer(rng, rng.randint(1, min(scope.max_qubits, 8)), rates)
    families[turn % len(families)](w, size)
    if w.circuit.num_qubits > scope.max_qubits:
        w.circuit.clear()
        long.long_record(w, size)
    return Case(w.circuit)


def spread_case(rng: Random, turn: int, scope: Scope) -> Case:
    """Low noise, whose faults each set detectors and observables that are far apart."""
    w = Writer(rng, rng.randint(1, min(scope.max_qubits, 120)), (0.001, 0.003, 0.0003))
    long.spread_symptoms(w, rng.choice([200, 600, 1500]))
    return Case(w.circuit)


def crowded_case(rng: Random, turn: int, scope: Scope) -> Case:
    """One fault with dozens of symptoms: in turn on each of a pair, a record and a product."""
    if scope.max_qubits < 2:
        return spread_case(rng, turn, scope)
    crowd = in_turn(SYMPTOMS, turn // 4, 1 << 20)
    noise = ["DEPOLARIZE2(0.01) 0 1", "DEPOLARIZE2(0.01) 1 0", "", "E(0.01) Y0 Y1"][turn % 4]
    lines = ["REPEAT 300 {", "Z 0 1", "}", noise, f"M{'' if noise else '(0.01)'} 0 1"]
    return Case(stim.Circuit("\n".join(lines + ["DETECTOR rec[-1]"] * crowd)))


def giant_case(rng: Random, turn: int, scope: Scope) -> Case:
    """Up to a million results."""
    w = Writer(rng, min(scope.max_qubits, 8), (1e-5, 1e-4))
    long.giant(w, in_turn(GIANT_RESULTS, turn, 1 << 30))
    return Case(w.circuit)


def marathon_case(rng: Random, turn: int, scope: Scope) -> Case:
    """Tens of thousands of measurements, nearly all of them deterministic."""
    w = Writer(rng, rng.randint(1, min(scope.max_qubits, 8)), ())
    long.marathon(w, rng.randint(10_000, 30_000))
    return Case(w.circuit)


def rare_case(rng: Random, turn: int, scope: Scope) -> Case:
    """A rate from 10^-9 to 10^-3, with many digits."""
    w = Writer(rng, min(scope.max_qubits, 8), ())
    long.rare_faults(w, 1000)
    return Case(w.circuit)


def wide_case(rng: Random, turn: int, scope: Scope) -> Case:
    """Hundreds or thousands of qubits, all in play."""
    families = [wide.collapse, wide.code, wide.staircase, wide.ghz]
    families += [wide.monitored, wide.collapse, wide.cluster, wide.echo]
    w = Writer(rng, in_turn(WIDE_QUBITS, turn, scope.max_qubits), ())
    families[turn % len(families)](w)
    return Case(w.circuit)


def scattered_case(rng: Random, turn: int, scope: Scope) -> Case:
    """Hundreds or thousands of qubits, of which a few dozen are in play."""
    w = Writer(rng, in_turn(WIDE_QUBITS, turn, scope.max_qubits), RATES * (turn % 3 == 2))
    wide.scattered(w)
    return Case(w.circuit)
