"""Objects that grow and shrink across every threshold, are copied, and then meet every reader."""

from random import Random

import numpy as np
import stim

import ontiq_stim
from ontiq import OnticState

from ..._generate import sizes
from ..._oracles import Mirror
from ..._targets import Engine
from ..trial import Trial, expect_equal
from .copies import COPIES

_STEPS = 3
_CERTAIN = {"R": "Z", "MR": "Z", "M": "Z", "RX": "X", "MRX": "X", "RY": "Y", "MRY": "Y", "MY": "Y"}


def _widths(trial: Trial) -> list[int]:
    turns = range(_STEPS * trial.turn, _STEPS * (trial.turn + 1))
    return [sizes.in_turn(sizes.RESIZED_QUBITS, turn, trial.scope.max_qubits) for turn in turns]


def _gates(rng: Random, width: int) -> stim.Circuit:
    """A few, among them one on the highest qubit."""
    qubits = [*{0, width - 1, *rng.choices(range(width), k=3)}]
    circuit = stim.Circuit(f"I {width - 1}")
    for _ in range(8):
        circuit.append(rng.choice(["H", "S", "X", "C_XYZ"]), rng.choice(qubits))
        circuit.append("CX", rng.sample(qubits, 2) if width > 1 else [])
    return circuit


def _read(state: OnticState, stabilizers: list[stim.PauliString], rng: Random, what: str) -> None:
    """Every reader of a state agrees with the others, and with its quantum state."""
    text, count = str(state), state.num_qubits
    tableau = ontiq_stim.to_tableau(state)
    expect_equal(tableau.to_stabilizers(canonicalize=True), stabilizers, f"the state of {what}")
    contexts = (",".join(half) for half in (state.measurement_context, state.conjugate_context))
    expect_equal("{{{};{}}}".format(*contexts), text, f"the contexts of {what}")
    k = rng.randrange(count)
    element = state.stabilizers(conjugate=[k])[k]
    expect_equal(stim.PauliString(element), tableau.x_output(k), f"C_{k} of {what}")
    expect_equal((state.value(element), state.is_deterministic(element)), (0, False), what)
    state.check_invariants()
    way = rng.choice([*COPIES])
    expect_equal(COPIES[way](state) == state, True, f"{way} of {what}")
    if count >= 1000:
        expect_equal(state.nbytes <= 1.2 * 4 * count**2 / 8, True, f"{what} keeps to its memory")


def resized_simulator(subject: Engine, trial: Trial) -> None:
    """While no outcome is random, which in every other run is to the end, the tableau is Stim's."""
    rng, ours, mirror = trial.rng("resized"), ontiq_stim.OnticSimulator(trial.seed), Mirror()
    theirs, log = mirror.simulator, []

    def both(name: str, *args: object) -> None:
        log.append(f"{name}({', '.join(repr(str(arg)) for arg in args)})")
        for simulator in (ours, theirs):
            getattr(simulator, name)(*args)

    both("h", 0)
    for width in _widths(trial):
        if width < ours.num_qubits:
            for qubit in range(width, ours.num_qubits):
                if not theirs.peek_z(qubit):
                    mirror.steer(stim.PauliString(f"Z{qubit}"), ours.measure(qubit))
            both("set_num_qubits", width)
        elif rng.randrange(2):
            both("set_num_qubits", width)
        gates = _gates(rng, width)
        both("do", gates)
        for name, letter in rng.sample([*_CERTAIN.items()], 4):
            qubit = rng.choice([0, width - 1, rng.randrange(width)])
            pauli = stim.PauliString(f"{letter}{qubit}")
            if trial.turn % 2 or theirs.peek_observable_expectation(pauli):
                mirror.steer(pauli, ours.value(pauli))
                both("do", stim.Circuit(f"{name} {qubit}"))
        stabilizer = theirs.current_inverse_tableau().inverse_z_output(width - 1)
        both("measure_observable", stabilizer)
        stabilizers = theirs.canonical_stabilizers()
        expect_equal(ours.canonical_stabilizers(), stabilizers, f"a simulator of {width} qubits")
        log.append(rng.choice([*COPIES]))
        original, ours = ours, COPIES[log[-1]](ours)
        original.do(gates + stim.Circuit("M 0"))
        what = f"a simulator after {'; '.join(log)[-1500:]}"
        inverse = ours.current_inverse_tableau()
        if not mirror.random:
            expect_equal(
                inverse == theirs.current_inverse_tableau(), True, f"the tableau of {what}"
            )
        _read(ours.state, stabilizers, rng, what)
        if trial.turn % 2 == 0:  # So that dropping qubits has no random outcome.
            both("do", gates.inverse())


def resized_ensemble(subject: Engine, trial: Trial) -> None:
    """An ensemble that grows, and a sampler whose circuit is wider than its initial state."""
    rng, mask = trial.rng("resized"), np.arange(70) % 2 == 0
    ensemble, theirs = ontiq_stim.OnticEnsemble(len(mask), trial.seed), stim.TableauSimulator()
    for width in sorted(_widths(trial)):
        gates, way = _gates(rng, width), rng.choice([*COPIES])
        ensemble.do(gates, where=mask)
        theirs.do(gates)
        original, ensemble = ensemble, COPIES[way](ensemble)
        original.do("X 0\nM 0")
        stabilizers, what = theirs.canonical_stabilizers(), f"{way} of {ensemble}"
        expect_equal(ensemble.value(stabilizers[0])[mask].any(), False, f"a stabilizer of {what}")
    _read(ensemble.state(0), stabilizers, rng, what)
    start = _gates(rng, min(3, width))
    sampler = ontiq_stim.compile_sampler(gates, trial.seed, initial=start.to_tableau())
    replay = COPIES[way](COPIES[way](sampler).replay(1))
    stabilizers = (start + gates).to_tableau().to_stabilizers(canonicalize=True)
    _read(replay.state, stabilizers, rng, f"{way} of a replay on {width} qubits")
