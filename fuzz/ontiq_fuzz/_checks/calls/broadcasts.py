"""`OnticEnsemble.broadcast_pauli_errors`, against Stim's simulator of flips."""

import numpy as np
import stim

import ontiq_stim

from ..._generate import random_layers, sizes
from ..._targets import Engine
from ..significance import expect_rates
from ..trial import Trial, expect_equal
from .copies import COPIES


def broadcasts(subject: Engine, trial: Trial) -> None:
    """Errors between gates change each value as Stim's flips say, and come at their rate."""
    rng = trial.rng("broadcasts")
    numbers, shots = np.random.default_rng(rng.getrandbits(64)), rng.choice(sizes.SHOTS)
    width = min(trial.scope.max_qubits, rng.choice([1, 3, 64, 65, 130]))
    ensemble, clean = (ontiq_stim.OnticEnsemble(shots, trial.seed) for _ in range(2))
    flips = stim.FlipSimulator(batch_size=shots, disable_stabilizer_randomization=True)
    for _ in range(4):
        mask = numbers.random((rng.randint(0, width), shots)) < rng.choice([0.01, 0.5, 1])
        pauli = rng.choice([0, 1, 2, 3, *"I_XYZ"])
        flips.broadcast_pauli_errors(pauli=pauli, mask=mask)
        ensemble.broadcast_pauli_errors(pauli=pauli, mask=rng.choice([mask, mask.T.copy().T]))
        ensemble, gates = rng.choice([*COPIES.values()])(ensemble), random_layers(rng, width, 1)
        for simulator in (ensemble, clean, flips):
            simulator.do(gates + stim.Circuit(f"X {width - 1}"))
    expect_equal(ensemble.num_paths, clean.num_paths, "the paths after broadcasts")
    xs, zs, *_ = flips.to_numpy(output_xs=True, output_zs=True)
    for qubit in range(width):
        for letter, flipped in (("Z", xs), ("X", zs)):
            changed = ensemble.value(f"{letter}{qubit}") ^ clean.value(f"{letter}{qubit}")
            expect_equal(changed, flipped[qubit], f"the shots where {letter}{qubit} has changed")
    trial.deterministic += 2 * width * shots

    rate, ensemble = rng.choice([0, 0.02, 0.5, 0.9]), ontiq_stim.OnticEnsemble(20_000, trial.seed)
    mask = numbers.random((3, len(ensemble))) < 0.5
    for _ in range(2):
        ensemble.broadcast_pauli_errors(pauli="Y", mask=mask, p=rate)
    flipped = ensemble.do("M 0 1 2").T
    expect_equal((flipped & ~mask).any(), False, "an error outside the mask")
    name = f"two broadcasts with p = {rate} flip qubit {{}}".format
    expect_rates(flipped.sum(axis=1), mask.sum(axis=1), 2 * rate * (1 - rate), trial, name)
