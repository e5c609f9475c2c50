"""Single `OnticSimulator` calls with many targets, and calls on a wide state."""

from collections.abc import Callable
from typing import Any

import stim

import ontiq_stim

from ..._generate import random_layers, random_tableau, sizes
from ..._oracles import Mirror
from ..._targets import Engine
from ..trial import Trial, expect_equal

_WIDTHS = (70, 600, 130, 1100, 66, 2100)
_PAST_THE_FIRST_ROOM = 67
_DISTINCT_CIRCUITS = 4200  # More than a simulator remembers.


def long_calls(subject: Engine, trial: Trial) -> None:
    """Each number of targets at which a call changes its way, between layers that entangle."""
    rng, count = trial.rng("long calls"), sizes.in_turn(_WIDTHS, trial.turn, trial.scope.max_qubits)
    ours, mirror = ontiq_stim.OnticSimulator(trial.seed), Mirror()
    theirs, qubits, layers = mirror.simulator, range(count), random_layers(rng, count, 2)

    def both(name: str, *args: object, **options: object) -> None:
        found, expected = (getattr(one, name)(*args, **options) for one in (ours, theirs))
        expect_equal(found, expected, f"{name} on {count} qubits")

    both("do", layers)
    for size in rng.sample(sizes.TARGETS, len(sizes.TARGETS)):
        both(rng.choice(["h", "s", "sqrt_y"]), *rng.choices(qubits, k=size))
        both("y_error", *rng.choices(qubits, k=size), p=1)
        if count > 1:
            both("cx", *(qubit for _ in range(size // 2) for qubit in rng.sample(qubits, 2)))
        if size <= count:
            both("do_tableau", random_tableau(rng, size), rng.sample(qubits, size))
        measured = rng.choices(rng.sample(qubits, min(count, 20)), k=size)
        outcomes = ours.measure_many(*measured)
        expect_equal(len(outcomes), size, "the number of outcomes")
        for qubit, outcome in dict(zip(measured, outcomes, strict=True)).items():
            mirror.steer(stim.PauliString(f"Z{qubit}"), outcome)
        expect_equal(outcomes, theirs.measure_many(*measured), f"measure_many of {size} qubits")
        if not theirs.peek_x(qubit := rng.choice(qubits)):
            both("postselect_x", qubit, desired_value=rng.random() < 0.5)
    if trial.turn % 3 == 0:
        for index in range(_DISTINCT_CIRCUITS):
            both("do", stim.Circuit(f"{rng.choice('XYZSH')}[{index}] {index % count}"))
    both("current_measurement_record")
    both("canonical_stabilizers")
    _dropping(ours, theirs)
    _growing(trial.seed, count - 1)
    trial.random += mirror.random


def _growing(seed: int, qubit: int) -> None:
    """Any call may be the first to name a qubit, or the one that fills the record."""
    z, flip = stim.PauliString(f"-Z{qubit}"), stim.Tableau.from_named_gate("X")
    calls: list[Callable[[Any], object]] = [
        lambda simulator: simulator.x(qubit),
        lambda simulator: simulator.x_error(qubit, p=1),
        lambda simulator: simulator.reset_y(qubit),
        lambda simulator: simulator.measure(qubit),
        lambda simulator: simulator.measure_many(0, qubit),
        lambda simulator: simulator.measure_kickback(qubit),
        lambda simulator: simulator.measure_observable(z),
        lambda simulator: simulator.postselect_x(qubit, desired_value=True),
        lambda simulator: simulator.postselect_observable(z, desired_value=True),
        lambda simulator: simulator.do(stim.PauliString(f"Y{qubit}")),
        lambda simulator: simulator.do(stim.Circuit(f"X {qubit}\nM {qubit} 0")),
        lambda simulator: simulator.do_tableau(flip, [qubit]),
        lambda simulator: simulator.peek_bloch(qubit),
    ]
    for index, call in enumerate(calls):
        ours, theirs = ontiq_stim.OnticSimulator(seed), stim.TableauSimulator()
        theirs.set_num_qubits(qubit + 1)
        found, expected = (
            [
                *(call(simulator) for _ in range(_PAST_THE_FIRST_ROOM)),
                simulator.num_qubits,
                simulator.peek_bloch(qubit),
                simulator.current_measurement_record(),
            ]
            for simulator in (ours, theirs)
        )
        expect_equal(found, expected, f"first call {index} of a simulator, on qubit {qubit}")


def _dropping(ours: ontiq_stim.OnticSimulator, theirs: stim.TableauSimulator) -> None:
    """The highest qubits are measured in Z and discarded. `value` foresees only one at a time."""
    for _ in range(min(3, ours.num_qubits - 1)):
        last = ours.num_qubits - 1
        for simulator in (ours, theirs):
            simulator.h(last)
            simulator.cy(last, last // 2)
        theirs.postselect_z(last, desired_value=bool(ours.value(f"Z{last}")))
        for simulator in (ours, theirs):
            simulator.set_num_qubits(last)
    found = ours.canonical_stabilizers()
    expect_equal(found, theirs.canonical_stabilizers(), "the state, with qubits dropped")
