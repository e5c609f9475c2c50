"""`OnticEnsemble` on branching programs: single shots exactly, and all of them by their counts."""

from collections.abc import Iterator
from random import Random

import numpy as np
import stim

import ontiq_stim
from ontiq._native import Bits

from ..._circuits import Difference
from ..._generate import (
    CERTAIN_RATES,
    GIVEN,
    RATES,
    Branching,
    branching_program,
    given_bits,
    sizes,
)
from ..._oracles import Follower, Pauli
from ..._targets import Engine
from ..significance import compare_samples, expect_fair, expect_rates
from ..trial import Trial, expect_equal
from .copies import COPIES

_FOLLOWED = 3
_STIM_SHOTS = 2048
_COPIES = [lambda ensemble: ensemble.copy(), *COPIES.values()]


def branching(subject: Engine, trial: Trial) -> None:
    """One program. Every eighth has so many paths that their tables fall behind."""
    rng, many_paths = trial.rng("branching"), trial.turn % 8 == 3
    widths = [size for size in sizes.SMALL_QUBITS if size <= min(130, trial.scope.max_qubits)]
    width = min(trial.scope.max_qubits, 8) if many_paths else rng.choice(widths)
    program = branching_program(rng, width, CERTAIN_RATES, sizes.WAITING_CALLS * many_paths)
    shots = max(sizes.SHOTS) if many_paths else rng.choice(sizes.SHOTS)
    for follower in follow_shots(program, shots, rng):
        trial.deterministic += follower.mirror.deterministic
        trial.random += follower.mirror.random


def follow_shots(program: Branching, shots: int, rng: Random) -> list[Follower]:
    """Watch some shots at each call. A twin that nobody watches or copies has to do the same."""
    seed = rng.getrandbits(64)
    ensemble, twin = (
        ontiq_stim.OnticEnsemble(shots, seed, initial=program.initial, threads=threads)
        for threads in (1, 3)
    )
    bits, made, exact = given_bits(rng, shots, program.num_bits), len(GIVEN), True
    bits[: rng.randrange(shots + 1), len(GIVEN) - 1] = True  # Whole blocks on either side.
    chosen = {shots - 1, *(rng.randrange(shots) for _ in range(_FOLLOWED - 1))}
    followers = {shot: Follower(str(ensemble.state(shot)), program.initial) for shot in chosen}
    for index, branch in enumerate(program.branches):
        mask, count = branch.mask(bits), branch.circuit.num_measurements
        width, exact = ensemble.num_qubits, exact and not branch.tests
        try:
            outcomes = ensemble.do(branch.circuit, where=mask if branch.tests else None)
            expect_equal(outcomes.shape, (len(bits), count), "the shape of the outcomes")
            expect_equal(outcomes[~mask].any(), False, "a skipped shot has a 1")
            expect_equal(twin.do(branch.circuit, where=mask), outcomes, "an unwatched twin")
            expect_equal(ensemble.num_qubits, max(width, branch.circuit.num_qubits), "num_qubits")
            bits[:, made : made + count], made = outcomes, made + count
            if rng.randrange(8) == 0:
                ensemble = rng.choice(_COPIES)(ensemble)
            kept = np.ones(len(bits), np.bool_)
            if rng.randrange(len(program.branches)) == 0:
                kept = bits[:, rng.randrange(made)] != rng.randrange(2)
                kept[[*followers]] = True
                ensemble.keep(kept)
                twin.keep(kept)
            places = np.cumsum(kept) - 1
            for shot, follower in followers.items():
                state = str(ensemble.state(places[shot]))
                if mask[shot]:
                    follower.follow(branch.circuit, outcomes[shot].tolist(), state, exact)
                else:
                    follower.follow(stim.Circuit(), [], state, exact)
            bits, followers = bits[kept], {places[s]: f for s, f in followers.items()}
            _compare_values(ensemble, followers, rng)
        except Difference as difference:
            raise Difference(f"{difference}, at call {index} of {shots} shots, {branch}") from None
    expect_equal(twin.num_paths, ensemble.num_paths, "num_paths of an unwatched twin")
    return [*followers.values()]


def _compare_values(
    ensemble: "ontiq_stim.OnticEnsemble", followers: dict[int, Follower], rng: Random
) -> None:
    width, model = ensemble.num_qubits, rng.choice([*followers.values()]).model
    anything = Pauli(2 * rng.randrange(2), *(rng.getrandbits(width or 1) % 2**width for _ in "xz"))
    for pauli in [anything, rng.choice(model.m)] if width else [anything]:
        text = pauli.text(width)
        values, expectations = ensemble.value(text), ensemble.peek_observable_expectation(text)
        for shot, follower in followers.items():
            expect_equal(values[shot], follower.model.step_a(pauli), f"the value of {text}")
            expected = follower.expectation(pauli)
            expect_equal(expectations[shot], expected, f"the expectation of {text}")


def branching_statistics(subject: Engine, trial: Trial) -> None:
    """A noisy program, against a loop over Stim's simulator."""
    rng = trial.rng("branching statistics")
    program = branching_program(rng, rng.randint(1, min(trial.scope.max_qubits, 5)), RATES)
    ours = given_bits(rng, 8 * _STIM_SHOTS, program.num_bits)
    theirs, made = given_bits(rng, _STIM_SHOTS, program.num_bits), len(GIVEN)
    ensemble = ontiq_stim.OnticEnsemble(len(ours), trial.seed, initial=program.initial)
    simulators = [stim.TableauSimulator(seed=rng.getrandbits(63)) for _ in theirs]
    for simulator in simulators if program.initial else ():
        simulator.do_tableau(program.initial, range(len(program.initial or ())))
    for branch in program.branches:
        count = branch.circuit.num_measurements
        ours[:, made : made + count] = ensemble.do(branch.circuit, where=branch.mask(ours))
        for shot in np.flatnonzero(branch.mask(theirs)).tolist():
            simulators[shot].do_circuit(branch.circuit)
            record = simulators[shot].current_measurement_record()
            theirs[shot, made : made + count] = record[len(record) - count :]
        made += count
    try:
        compare_samples(ours, theirs, trial, [])
    except Difference as difference:
        listing = " | ".join(map(str, program.branches))
        raise Difference(f"{difference}; outcomes start at bit {len(GIVEN)} in {listing}") from None


def _fair_rows(rng: Random, shots: int) -> Iterator[Bits]:
    """Bits of each shot that each show another coin or fault."""
    ensemble = ontiq_stim.OnticEnsemble(2 * shots, rng.getrandbits(64), initial=stim.Tableau(1))
    even = np.arange(2 * shots) % 2 == 0
    yield from ensemble.value("X0").reshape(2, shots)
    for mask in (even, ~even):
        for circuit in ("MX 1\nM 1", "MX 1\nM 1", "MPAD(0.5) 0 0", "REPEAT 2 {\nMY 0\nM 0\n}"):
            yield from ensemble.do(circuit, where=mask)[mask].T
        for circuit in ("R 0", "M 0", "MPP Z0*Z1"):  # Also if the outcome is certain.
            ensemble.do(circuit, where=mask)
            yield ensemble.value("X0")[mask]
    ensemble.keep(even if rng.randrange(2) else np.arange(2 * shots) >= shots)
    yield from ensemble.do("MX 2 3\nX_ERROR(0.5) 4\nM 2 4").T
    for twin in (ensemble, ensemble.copy(seed=rng.getrandbits(64))):
        yield twin.value("X2")
        yield from twin.do("MX 5\nM 5").T


def branching_coins(subject: Engine, trial: Trial) -> None:
    """Coins and faults are fair, and independent from shot to shot and from call to call."""
    rng = trial.rng("branching coins")
    rows = np.array([*_fair_rows(rng, rng.choice([700, 1024]))])
    expect_fair(rows, trial, "the coins of an ensemble")
    # Over all rows at once, a fault in one or two would hardly show.
    shots, (first, second) = rows.shape[1], np.triu_indices(len(rows), 1)
    differing = (rows[first] ^ rows[second]).sum(axis=1)
    expect_rates(differing, shots, 0.5, trial, lambda i: f"coins {first[i]} and {second[i]} differ")
    for lag in (1, 32, 64, 256, 512):  # Where every other shot is left out, a lag is halved.
        differing = (rows[:, lag:] ^ rows[:, :-lag]).sum(axis=1)
        expect_rates(differing, shots - lag, 0.5, trial, f"coin {{}} differs {lag} shots on".format)
