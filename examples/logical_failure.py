"""Find a shot that PyMatching decodes wrongly, replay it, and draw the faults that caused it.

Usage: python examples/logical_failure.py [PICTURE]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pymatching
import stim

import ontiq_stim
from ontiq import Fault, Replay

circuit = stim.Circuit.generated(
    "surface_code:rotated_memory_z",
    distance=5,
    rounds=5,
    after_clifford_depolarization=0.002,
    before_round_data_depolarization=0.002,
    before_measure_flip_probability=0.002,
    after_reset_flip_probability=0.002,
)
decoder = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
sampler = ontiq_stim.compile_detector_sampler(circuit, seed=1)


def fails(replay: Replay) -> bool:
    return bool((decoder.decode(replay.detectors) != replay.observables).any())


def harmless_faults(shot: int) -> list[Fault]:
    """Leave out faults one at a time, with the same coins, for as long as the shot still fails."""
    omitted: list[Fault] = []
    while True:
        for fault in sampler.replay(shot, omit=omitted).faults:
            if fails(sampler.replay(shot, omit=[*omitted, fault])):
                omitted.append(fault)
                break
        else:
            return omitted


def draw(replay: Replay, causes: list[Fault], path: str) -> None:
    where = circuit.get_final_qubit_coordinates()
    detectors = circuit.get_detector_coordinates()
    fired = np.array([detectors[index][:2] for index in np.flatnonzero(replay.detectors)])
    qubits = np.array(list(where.values()))
    figure, axes = plt.subplots(figsize=(6.4, 6.6), layout="constrained")
    axes.scatter(*qubits.T, s=np.where(qubits[:, 0] % 2, 70, 12), color="lightgray", label="qubit")
    axes.scatter(*fired.T, s=420, marker="s", c="none", edgecolors="C0", label="fired detector")
    for cause, color, label in [(False, "C1", "harmless fault"), (True, "C3", "cause of failure")]:
        for index, fault in enumerate(f for f in replay.faults if (f in causes) == cause):
            x, y = np.array([where[qubit] for qubit in fault.qubits]).T
            axes.plot(x, y, "o-", color=color, lw=3, ms=10, label=None if index else label)
            text = f"{fault.product or 'misread'}\ntick {fault.tick}"
            axes.annotate(text, (x.max(), y.max()), (16, -22), textcoords="offset points", c=color)
    axes.set(title=f"Shot {replay.shot:,} of seed {replay.seed}, all rounds overlaid", aspect=1)
    axes.invert_yaxis()
    axes.set_axis_off()
    figure.legend(loc="outside lower center", ncols=4, markerscale=0.6, frameon=False)
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    detectors, observables = sampler.sample(20_000, separate_observables=True)
    failures = np.flatnonzero((decoder.decode_batch(detectors) != observables).any(axis=1))
    replay = sampler.replay(failures[0])
    causes = sampler.replay(replay.shot, omit=harmless_faults(replay.shot)).faults
    print(f"{len(failures)} of {len(detectors):,} shots fail. Shot {replay.shot} has these faults:")
    for fault in replay.faults:
        print(f"  {'cause   ' if fault in causes else 'harmless'}  {fault}")
    draw(replay, causes, sys.argv[1] if len(sys.argv) > 1 else "logical_failure.png")
