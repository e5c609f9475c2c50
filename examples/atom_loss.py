"""A surface-code memory whose atoms get lost: exactly, and with depolarizing in place of loss.

An atom may be lost before each of its CX gates, and a fresh one arrives at the end of the round.
The approximation runs every gate, and fully depolarizes both qubits of each that should be skipped.
One matching decoder, which is not told of losses, decodes both.
Needs pymatching and matplotlib. Usage: python examples/atom_loss.py [plot.png] [shots]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pymatching
import stim

import ontiq_stim

DISTANCE, P, RATES = 5, 0.001, [0.0005, 0.001, 0.002, 0.004, 0.008]
CODE = stim.Circuit.generated(
    "surface_code:rotated_memory_z",
    distance=DISTANCE,
    rounds=DISTANCE,
    after_clifford_depolarization=P,
    before_measure_flip_probability=P,
    after_reset_flip_probability=P,
).flattened()


def exact(rate, shots):
    circuit = stim.Circuit()
    for item in CODE:
        if item.name == "CX":
            circuit.append("I_ERROR", item.targets_copy(), rate, tag="loss")
        circuit.append(item)
        if item.name == "MR":
            circuit.append("I_ERROR", range(CODE.num_qubits), (), tag="reload")
    sampler = ontiq_stim.compile_detector_sampler(circuit, seed=1, loss=True)
    return sampler.sample(shots, separate_observables=True)


def depolarized(rate, shots):
    ensemble, rng = ontiq_stim.OnticEnsemble(shots, seed=1), np.random.default_rng(1)
    lost, records = np.zeros((CODE.num_qubits, shots), bool), []
    for item in CODE:
        records.append(ensemble.do(item))
        if item.name == "CX":
            pairs = np.reshape([target.value for target in item.targets_copy()], (-1, 2))
            lost[pairs] |= rng.random((*pairs.shape, shots), np.float32) < rate
            spoiled = np.zeros_like(lost)
            spoiled[pairs] = lost[pairs].any(axis=1, keepdims=True)
            for pauli in "XZ":
                ensemble.broadcast_pauli_errors(pauli=pauli, mask=spoiled, p=0.5)
        if item.name == "MR":
            lost[:] = False
    converter = CODE.compile_m2d_converter()
    return converter.convert(measurements=np.hstack(records), separate_observables=True)


def failures(sample, rate, shots):
    detectors, observables = sample(rate, shots)
    return (decoder.decode_batch(detectors) != observables).mean()


decoder = pymatching.Matching(CODE.detector_error_model(decompose_errors=True))
shots = int(sys.argv[2]) if len(sys.argv) > 2 else 100_000
for sample in (exact, depolarized):
    rates = [failures(sample, rate, shots) for rate in RATES]
    print(f"{sample.__name__}: {' '.join(f'{rate:.5f}' for rate in rates)}")
    plt.loglog(RATES, rates, "o-", label=sample.__name__)
plt.xlabel("chance of losing an atom before a gate")
plt.ylabel("logical errors per shot")
plt.xticks(RATES, [*map(str, RATES)])
plt.xticks([], minor=True)
plt.legend()
plt.grid(alpha=0.4)
plt.savefig(sys.argv[1] if len(sys.argv) > 1 else "atom_loss.png", dpi=80, bbox_inches="tight")
