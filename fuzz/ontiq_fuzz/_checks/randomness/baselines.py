"""The other models. Three have Stim's statistics, on up to three qubits; one has its own rules."""

from random import Random
from typing import Any

import numpy as np
import stim

from ontiq import GATES
from ontiq.baselines import EightState, PartialValueState, QSLState, ValueTableState

from ..._oracles import AffineSet, decomposition
from ..._targets import Engine
from ..significance import compare_samples, expect_fair
from ..trial import Trial, expect_equal, expect_refusal

_MODELS = ((ValueTableState, 3), (PartialValueState, 3), (EightState, 1))
_SHOTS = 150


def baselines(subject: Engine, trial: Trial) -> None:
    """One of the three in turn, and Quantum Simulation Logic."""
    rng, (kind, most) = trial.rng("baselines"), _MODELS[trial.turn % len(_MODELS)]
    count = max(rng.randint(1, most), rng.randint(1, most))
    _records(rng, kind, count, trial)
    _values(rng, kind(count, rng.getrandbits(64)))
    _toy(rng, rng.randint(2, 5), trial)


def _gate(rng: Random, count: int) -> tuple[str, list[int]]:
    gate = rng.choice([gate for gate in GATES if gate.num_qubits <= count])
    groups = (rng.sample(range(count), gate.num_qubits) for _ in range(rng.randint(1, 2)))
    return gate.name, [qubit for group in groups for qubit in group]


def _pauli(rng: Random, count: int) -> str:
    return rng.choice("+-") + "".join(rng.choices("IXYZ", k=count))


def _records(rng: Random, kind: Any, count: int, trial: Trial) -> None:
    """Fresh states on random gates and measurements: what `value` foresees, and every record."""
    steps, circuit = list[tuple[str, list[int]]](), stim.Circuit()
    paulis = ["".join(rng.choices("IXYZ", k=count - 1)) + rng.choice("XYZ") for _ in range(3)]
    paulis += [rng.choice(paulis)[::-1], "Z" * count]
    for _ in range(8):
        if rng.randrange(3) == 0:
            steps.append(_gate(rng, count))
            circuit.append(*steps[-1])
        steps.append((rng.choice("+-") + rng.choice(paulis), []))
        circuit.append("MPP", stim.target_combined_paulis(stim.PauliString(steps[-1][0])))
    where, records = f"{kind.__name__}({count}) on {steps}", np.zeros((_SHOTS, 8), np.bool_)
    for record in records:
        state, outcomes = kind(count, rng.getrandbits(64)), []
        for name, qubits in steps:
            if qubits:
                state.apply(name, *qubits)
                continue
            foreseen = state.value(name)
            outcomes.append(state.measure(name))
            expect_equal(foreseen in (None, outcomes[-1]), True, f"{where} foresaw {name}")
        record[:] = outcomes
    expected = AffineSet.of_circuit(circuit, trial.seed)
    expect_equal(AffineSet.of_samples(records) == expected, True, f"{where} has Stim's records")
    compare_samples(records, circuit.compile_sampler(seed=trial.seed).sample(4096), trial, [])


def _values(rng: Random, state: Any) -> None:
    """A gate carries each value along, and a long run stays possible in Stim."""
    count, theirs = state.num_qubits, stim.TableauSimulator()
    for _ in range(60):
        pauli, (name, qubits) = stim.PauliString(_pauli(rng, count)), _gate(rng, count)
        before, gate = state.value(pauli), stim.CircuitInstruction(name, qubits)
        state.apply(name, *qubits)
        theirs.do(gate)
        pauli = pauli.after(gate)
        expect_equal(state.value(pauli), before, f"in {state}, the value that {gate} moves")
        twin, outcome = state.copy(), state.measure(pauli)
        expect_equal((twin.measure(pauli), state.value(pauli)), (outcome,) * 2, f"{state} repeats")
        ruled_out = theirs.peek_observable_expectation(pauli) == 2 * outcome - 1
        expect_equal(ruled_out, False, f"whether Stim rules out an outcome of {state}")
        theirs.postselect_observable(pauli, desired_value=bool(outcome))
    expect_refusal(lambda: state.apply("H", count), f"a qubit past {state}")


def _toy(rng: Random, count: int, trial: Trial) -> None:
    """The paper's rules for H, S and CX, on a bit for each X and Z."""
    state, coins = QSLState(count, rng.getrandbits(64)), list[int]()

    def bits() -> dict[str, list[int]]:
        return {letter: [state.value(f"{letter}{q}") for q in range(count)] for letter in "XZ"}

    expected = bits() | {"Z": [0] * count}
    x, z = expected.values()
    for _ in range(100):
        name, qubits = _gate(rng, count)
        parts, arity = decomposition(name), 1 + stim.gate_data(name).is_two_qubit_gate
        if arity == 1 or all(part != "S" for part, _ in parts):  # No other has one meaning.
            state.apply(name, *qubits[:arity])
            for part, places in parts:
                q, t = qubits[places[0]], qubits[places[-1]]
                if part == "CX":
                    z[t], x[q] = z[t] ^ z[q], x[q] ^ x[t]
                else:
                    z[q], x[q] = (x[q], z[q]) if part == "H" else (z[q] ^ 1, x[q] ^ z[q])
        expect_equal(bits(), expected, f"the bits of {state} after {name}")
        pauli = _pauli(rng, count - 1) + rng.choice("XYZ")
        sign, letters = pauli[0], pauli[1:]
        value = sum(x[q] * (p in "XY") + z[q] * (p in "ZY") for q, p in enumerate(letters))
        expect_equal(state.measure(pauli), (value + (sign == "-")) % 2, f"{pauli} of {state}")
        coins.append(bits() != expected)
        for q, letter in enumerate(letters):
            x[q] ^= coins[-1] and letter in "ZY"
            z[q] ^= coins[-1] and letter in "XY"
    fresh = QSLState(100, rng.getrandbits(64))
    expect_fair([coins, [fresh.value(f"X{q}") for q in range(100)]], trial, "the coins of QSLState")
