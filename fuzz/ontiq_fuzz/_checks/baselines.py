"""The other models that claim Stim's statistics have them, on up to three qubits."""

import numpy as np
import stim

from ontiq import GATES
from ontiq.baselines import EightState, PartialValueState, ValueTableState

from .._oracles import AffineSet
from .._targets import Engine
from .significance import compare_samples
from .trial import Trial, expect_equal

_MODELS = ((ValueTableState, 3), (PartialValueState, 3), (EightState, 1))
_SHOTS = 150


def baselines(subject: Engine, trial: Trial) -> None:
    """Fresh states on random gates and measurements: what `value` foresees, and every record."""
    rng, (kind, most) = trial.rng("baselines"), _MODELS[trial.turn % len(_MODELS)]
    count, steps, circuit = rng.randint(1, most), list[tuple[str, list[int]]](), stim.Circuit()
    paulis = ["".join(rng.choices("IXYZ", k=count - 1)) + rng.choice("XYZ") for _ in range(3)]
    paulis += [rng.choice(paulis)[::-1], "Z" * count]
    for _ in range(8):
        if rng.randrange(3) == 0:
            gate = rng.choice([gate for gate in GATES if gate.num_qubits <= count])
            steps.append((gate.name, rng.sample(range(count), gate.num_qubits)))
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
