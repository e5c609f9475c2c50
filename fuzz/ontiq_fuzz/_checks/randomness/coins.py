"""The model's own randomness: on each route coins are fair and independent, and noise is right.

Measuring X and Z in turn shows the coins, since each outcome is the last but one plus a coin.
"""

import pickle
from collections.abc import Callable
from random import Random
from typing import Any

import numpy as np
import stim

import ontiq_stim
from ontiq import OnticState
from ontiq_stim import OnticSimulator

from ..._generate import random_tableau
from ..._oracles import outcome_rates
from ..._targets import Engine
from ..significance import expect_fair, expect_rates
from ..trial import Trial, expect_equal

_ROWS = 6  # States with different seeds.
_BITS = 200
# On both sides of where a logarithm is taken another way, and where faults are drawn another way.
_RATES = (0.24, 0.64, 0.29, 0.62, 0.01, 0.3, 0.99, 0.5)

_Route = Callable[[int], Any]  # From a seed to bits.


def _in_turn(measure: Callable[[OnticSimulator], Any]) -> _Route:
    def route(seed: int) -> list[Any]:
        simulator = OnticSimulator(seed)
        return [(simulator.h(0), measure(simulator))[1] for _ in range(_BITS)]

    return route


def _foreseen_after(act: Callable[[OnticSimulator], Any]) -> _Route:
    """Whatever measures Z leaves X with a fresh value, also when the outcome was certain."""

    def route(seed: int) -> list[int]:
        simulator = OnticSimulator(seed)
        return [(act(simulator), simulator.value("X0"))[1] for _ in range(_BITS)]

    return route


def _hidden(state: OnticState) -> list[bool]:
    return [text[0] == "-" for text in state.conjugate_context]


def _after(act: Callable[[OnticSimulator], Any]) -> _Route:
    def route(seed: int) -> list[bool]:
        simulator = OnticSimulator(seed)
        act(simulator)
        return _hidden(simulator.state)

    return route


def _recorded(text: str, calls: int) -> _Route:
    def route(seed: int) -> list[bool]:
        simulator, circuit = OnticSimulator(seed), stim.Circuit(text)
        for _ in range(calls):
            simulator.do(circuit)
        return simulator.current_measurement_record()

    return route


def _state_in_turn(seed: int) -> list[int]:
    state = OnticState(1, seed)
    return [state.measure(pauli) for pauli in "XZ" * _BITS]


def _replayed(seed: int) -> list[bool]:
    """Idle qubits' signs, then the coins of the one in use."""
    circuit = f"M {_BITS}\n" + "MPAD" + " 0" * _BITS
    replay = ontiq_stim.compile_sampler(circuit, seed).replay(seed >> 40)
    return [*_hidden(replay.state)[:-1], *replay.coins]


def _copied(seed: int) -> list[bool]:
    simulator = OnticSimulator(0)
    simulator.set_num_qubits(_BITS)
    return _hidden(simulator.copy(seed=seed).state)


def _grown_with(seed: int) -> list[bool]:
    """Coins for new qubits, between those for measurements."""
    simulator = OnticSimulator(seed)
    for qubit in range(_BITS // 2):
        simulator.h(qubit)
        simulator.measure(qubit)
    return simulator.current_measurement_record() + _hidden(simulator.state)


def _routes(rng: Random) -> dict[str, _Route]:
    tableau, qubits = random_tableau(rng, 70), " ".join(map(str, range(70)))
    stabilizers, inverse, theirs = (
        tableau.to_stabilizers(),
        tableau.inverse(),
        stim.TableauSimulator(),
    )
    theirs.set_inverse_tableau(inverse)
    vector = stim.Tableau(4).to_state_vector()

    def from_vectors(seed: int) -> list[bool]:
        simulator, bits = OnticSimulator(seed), []
        for _ in range(10):
            simulator.set_state_from_state_vector(vector, endian="little")
            bits += _hidden(simulator.state)
        return bits

    def sampled(text: str, **options: Any) -> _Route:
        return lambda seed: ontiq_stim.compile_sampler(text, seed, **options).sample(1100).T.ravel()

    return {
        "a new OnticState": lambda seed: _hidden(OnticState(_BITS, seed)),
        "OnticState.measure": _state_in_turn,
        "measure": _in_turn(lambda simulator: simulator.measure(0)),
        "measure_many": _in_turn(lambda simulator: simulator.measure_many(0)[0]),
        "measure_observable": _in_turn(lambda simulator: simulator.measure_observable("Z0")),
        "measure_kickback": _in_turn(lambda simulator: simulator.measure_kickback(0)[0]),
        "the live state's measure": _in_turn(lambda simulator: simulator.state.measure("Z0")),
        "a certain measure": _foreseen_after(lambda simulator: simulator.measure(0)),
        "reset": _foreseen_after(lambda simulator: simulator.reset(0)),
        "postselect_z": _foreseen_after(lambda s: s.postselect_z(0, desired_value=False)),
        "one long do": _recorded("REPEAT 2100 {\nMX 0\nM 0\n}", 1),
        "many a short do": _recorded("MX 0\nM 0\nMY 0", _BITS // 2),
        "a layer in do": _recorded(f"MX {qubits}\nMR {qubits}", 4),
        "set_num_qubits": _after(lambda simulator: simulator.set_num_qubits(_BITS)),
        "a gate on a new qubit": _after(lambda simulator: simulator.z(_BITS)),
        "a circuit on a new qubit": _after(lambda simulator: simulator.do(f"Z {_BITS}")),
        "growing": _grown_with,
        "copy": _copied,
        "set_inverse_tableau": _after(lambda simulator: simulator.set_inverse_tableau(inverse)),
        "set_state_from_stabilizers": _after(lambda s: s.set_state_from_stabilizers(stabilizers)),
        "set_state_from_state_vector": from_vectors,
        "from_tableau": lambda seed: _hidden(ontiq_stim.from_tableau(tableau, seed)),
        "from_simulator": lambda seed: _hidden(ontiq_stim.from_simulator(theirs, seed)),
        "from_stabilizers": lambda seed: _hidden(ontiq_stim.from_stabilizers(stabilizers, seed)),
        "a replay": _replayed,
        "a sampler": sampled("MX 0 1\nM 0\nRY 1\nM 1"),
        "a sampler with initial=": sampled("MX 0 1 2", initial=stim.Tableau(2)),
    }


def coins(subject: Engine, trial: Trial) -> None:
    """Each route with several seeds, some of them a bit apart. A seed repeats its coins."""
    rng = trial.rng("coins")
    for name, route in _routes(rng).items():
        seed = rng.getrandbits(64)
        seeds = [seed, *(seed ^ 1 << bit for bit in (0, 63, *rng.sample(range(1, 63), _ROWS - 3)))]
        rows = np.array([route(one) for one in seeds], np.bool_)
        expect_fair(rows, trial, f"the coins of {name}")
        expect_equal(np.array(route(seed), np.bool_), rows[0], f"{name}, with the same seed again")
    _expect_numpys(seed >> rng.choice([0, 40]))


def _expect_numpys(seed: int) -> None:
    """A stored state holds NumPy's generator, so the coins of step C have to be that one's."""
    state, generator = OnticState(1, seed), np.random.default_rng(seed)
    for index in range(_BITS):
        before = state.value("X")
        state.measure("Z")
        coin = generator.integers(0, 2, 1, np.uint8)[0]
        expect_equal(state.value("X") ^ before, coin, f"coin {index} of seed {seed}")
        state = pickle.loads(pickle.dumps(state)) if index % 7 == 0 else state


def noise_calls(subject: Engine, trial: Trial) -> None:
    """One of the simulator's noisy methods, on halves of Bell pairs, which show each Pauli."""
    rng, simulator = trial.rng("noise calls"), OnticSimulator(trial.seed)
    names = ["depolarize2", "x_error", "depolarize1", "y_error", "z_error"]
    name, rate = names[trial.turn % len(names)], rng.choice([0.05, 0.3, 0.75, 0.9])
    count, calls = rng.choice([2, 16]), 1500
    ours = [*range(count)]
    pairs = [qubit for low in ours for qubit in (low, low + count)]
    bell = stim.Circuit(f"H {' '.join(map(str, ours))}\nCX {' '.join(map(str, pairs))}")
    reading = bell.inverse() + stim.Circuit(f"MR {' '.join(map(str, pairs))}") + bell
    simulator.do(bell)
    for _ in range(calls):
        getattr(simulator, name)(*ours, p=rate)
        simulator.do(reading)
    bits = np.array(simulator.current_measurement_record()).reshape(-1, 2)
    letters = np.array([*"IXZY"])[2 * bits[:, 0] + bits[:, 1]]
    if name == "depolarize2":
        letters = np.char.add(letters[0::2], letters[1::2])
    rates = outcome_rates(stim.CircuitInstruction(name.upper(), [], [rate])) or {}
    rates["I" * len(letters[0])] = 1 - rate
    counts = [np.count_nonzero(letters == pauli) for pauli in rates]
    expect_rates(
        counts, len(letters), [*rates.values()], trial, lambda i: f"{name} gave {[*rates][i]}"
    )
    hit = letters != "I" * len(letters[0])
    both = np.count_nonzero(hit[0::2] & hit[1::2])
    expect_rates(both, len(hit) // 2, rate**2, trial, lambda _: f"{name} fired twice running")
    flips = sum(simulator.measure_observable("+", flip_probability=rate) for _ in range(calls))
    expect_rates(flips, calls, rate, trial, lambda _: "measure_observable flipped")


def exact_rates(subject: Engine, trial: Trial) -> None:
    """Thirty million tries, which show a rate that is a few parts in a thousand off."""
    rate, shots, count = _RATES[trial.turn % len(_RATES)], 1 << 17, 256
    qubits = " ".join(map(str, range(count)))
    sampler = ontiq_stim.compile_sampler(f"X_ERROR({rate}) {qubits}\nM {qubits}", trial.seed)
    words = sampler.sample(shots, bit_packed=True).view(np.uint64)
    found = np.bitwise_count(words).sum(dtype=np.int64)
    expect_rates(found, shots * count, rate, trial, lambda _: "X_ERROR fired")
    both = np.bitwise_count(words[0::2] & words[1::2]).sum(dtype=np.int64)
    expect_rates(both, shots * count / 2, rate**2, trial, lambda _: "it fired in two shots running")


def rate_digits(subject: Engine, trial: Trial) -> None:
    """A rate's seventh digit moves the faults, though Stim prints only six."""
    rng = trial.rng("rate digits")
    name = rng.choice(["X_ERROR", "DEPOLARIZE1", "M", "HERALDED_ERASE", "MPAD"])
    rate, form = rng.randint(1000, 1200) * 1e-9, rng.choice([str, stim.Circuit])
    texts = (f"REPEAT 2 {{\n{name}({p}){' 0' * 1000}\n}}" for p in (rate, rate * (1 + 4e-6)))
    one, other = (
        ontiq_stim.compile_detector_sampler(form(text), trial.seed).faults(200_000)
        for text in texts
    )
    same = np.array_equal(one.shot, other.shot) and np.array_equal(one.target, other.target)
    expect_equal(same, False, f"{name}({rate}) has the faults of a rate that is 1.000004 times it")
