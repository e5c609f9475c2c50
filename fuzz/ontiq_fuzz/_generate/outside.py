"""Kinds of case for other people's code, which shows its state only through its records."""

from functools import partial
from random import Random

from .._circuits import Case, Line, circuit_of
from .cases import Generator, wide_case
from .scope import Scope
from .sizes import OUTSIDE_COINS, OUTSIDE_QUBITS, in_turn
from .writer import Writer


def read_out(generate: Generator) -> Generator:
    """The same cases, with every qubit measured at the end."""
    return partial(_read_out, generate)


def _read_out(generate: Generator, rng: Random, turn: int, scope: Scope) -> Case:
    """Half are flipped first, since a bit that is stuck at 0 would hide among idle qubits."""
    circuit = generate(rng, turn, scope).circuit
    qubits = [*map(str, range(min(scope.max_qubits, max(1, circuit.num_qubits))))]
    flipped = [qubit for qubit in qubits if rng.randrange(2)]
    end = [Line("X", tuple(flipped))] * bool(flipped) + [Line("M", tuple(qubits))]
    return Case(circuit + circuit_of(end))


def broad_case(rng: Random, turn: int, scope: Scope) -> Case:
    """Dozens or hundreds of qubits, all in play."""
    width = in_turn(OUTSIDE_QUBITS, turn, scope.max_qubits)
    return wide_case(rng, rng.randrange(1 << 16), scope._replace(max_qubits=width))


def toss_case(rng: Random, turn: int, scope: Scope) -> Case:
    """One or two fair bits and nothing else, of which even a slow simulator gives many shots."""
    qubits = tuple(map(str, range(in_turn((1, 2), turn, scope.max_qubits))))
    return Case(circuit_of([Line("H", qubits), Line("M", qubits)]))


def coin_case(rng: Random, turn: int, scope: Scope) -> Case:
    """Hundreds of random outcomes on a few qubits, which use up any store of random bits."""
    w = Writer(rng, rng.randint(1, min(scope.max_qubits, 4)), ())

    def toss() -> None:
        w.add("H", w.active)
        w.add(rng.choice(["M", "MR"]), w.active)

    w.several(3, w.gate)
    w.repeat(toss, in_turn(OUTSIDE_COINS, turn, 1 << 20) // len(w.active))
    return Case(w.circuit)
