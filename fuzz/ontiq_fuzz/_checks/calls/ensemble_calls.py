"""What an ensemble takes besides circuits, and what it refuses, on a classical state."""

from functools import partial
from itertools import product

import numpy as np
import stim

import ontiq_stim

from ..._generate import sizes
from ..._targets import Engine
from ..trial import Trial, expect_equal, expect_refusal


def ensemble_calls(subject: Engine, trial: Trial) -> None:
    """Each shot's qubits are bits, and its record is a list, so NumPy can follow all the shots."""
    rng = trial.rng("ensemble calls")
    shots, count = rng.choice(sizes.SHOTS), min(rng.choice([3, 70, 300]), trial.scope.max_qubits)
    ensemble, generator = (
        ontiq_stim.OnticEnsemble(shots, trial.seed),
        np.random.default_rng(trial.seed),
    )
    bits, records = np.zeros((shots, count), np.bool_), [list[bool]() for _ in range(shots)]
    for _ in range(12):
        mask = generator.random(shots) < rng.choice([0.02, 0.5, 0.98, 1])
        pauli = stim.PauliString("".join(rng.choices("_XYZ", k=count)))
        ensemble.do(pauli, where=mask)
        expect_equal(ensemble.num_qubits, count, "num_qubits after a Pauli string")
        bits[mask] ^= pauli.to_numpy()[0]
        back, qubit = rng.choice([1, 2, 60, 128]), rng.randrange(count)
        if rng.randrange(2):  # This X is no Pauli gate, so paths part, and merge with other signs.
            ensemble.do(f"SQRT_X {qubit} {qubit}", where=mask)
            bits[mask, qubit] ^= True
        feedback = partial(ensemble.do, f"CX rec[-{back}] {qubit}", where=mask)
        chosen = np.flatnonzero(mask).tolist()
        if short := [shot for shot in chosen if len(records[shot]) < back]:
            expect_refusal(feedback, f"rec[-{back}]", f"first one of shot {short[0]}")
        elif chosen:
            feedback()
            bits[mask, qubit] ^= [records[shot][-back] for shot in chosen]
        qubits = rng.choices(range(count), k=rng.choice([1, 2, 64, 70]))
        outcomes = ensemble.do(f"M {' '.join(map(str, qubits))}", where=mask)
        expect_equal(outcomes, bits[:, qubits] & mask[:, None], f"outcomes of {shots} shots")
        for shot in chosen:
            records[shot] += outcomes[shot].tolist()
    for wrong in (np.ones(shots + 1, np.bool_), np.full(shots, 2)):
        expect_refusal(partial(ensemble.do, "X 0", where=wrong), f"the mask {wrong}")
        expect_refusal(partial(ensemble.keep, wrong), f"the mask {wrong}")
    expect_refusal(partial(ensemble.state, shots), "a shot past the last")
    expect_equal(ensemble.do(f"M {' '.join(map(str, range(count)))}"), bits, "the last outcomes")
    for letter, past in product("XYZ", (0, 1, 100)):
        found = ensemble.peek_observable_expectation(f"{letter}{ensemble.num_qubits + past}")
        expect_equal(found.tolist(), [letter == "Z"] * shots, f"{letter} on a qubit not held")
    if count <= 3:  # Merging is then so cheap that it is never put off.
        expect_equal(ensemble.num_paths, 1, "the paths of shots with the same groups")
