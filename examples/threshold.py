"""A surface-code threshold plot from sinter, sampled once by Ontiq and once by Stim.

Usage: python examples/threshold.py [PICTURE [SHOTS]]
"""

import math
import os
import sys

import matplotlib.pyplot as plt
import sinter
import stim

import ontiq_stim


def task(distance: int, noise: float) -> sinter.Task:
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=distance,
        after_clifford_depolarization=noise,
        before_round_data_depolarization=noise,
        before_measure_flip_probability=noise,
        after_reset_flip_probability=noise,
    )
    return sinter.Task(circuit=circuit, json_metadata={"d": distance, "p": noise})


def sigmas_apart(ours: sinter.TaskStats, theirs: sinter.TaskStats) -> float:
    pooled = (ours.errors + theirs.errors) / (ours.shots + theirs.shots)
    spread = math.sqrt(pooled * (1 - pooled) * (1 / ours.shots + 1 / theirs.shots))
    return abs(ours.errors / ours.shots - theirs.errors / theirs.shots) / (spread or 1)


if __name__ == "__main__":
    stats = sinter.collect(
        num_workers=os.cpu_count() or 1,
        tasks=[task(d, p) for d in (3, 5, 7) for p in (0.003, 0.005, 0.007, 0.009, 0.012)],
        decoders=["ontiq", "pymatching"],
        custom_decoders={"ontiq": ontiq_stim.SinterSampler("pymatching")},
        max_shots=int(sys.argv[2]) if len(sys.argv) > 2 else 50_000,
    )
    stats.sort(key=lambda s: (s.json_metadata["d"], s.json_metadata["p"], s.decoder))
    worst = max(map(sigmas_apart, stats[0::2], stats[1::2]))
    print(f"Ontiq and Stim are at most {worst:.1f} standard deviations apart")

    figure, axes = plt.subplots(layout="constrained")
    sinter.plot_error_rate(
        ax=axes,
        stats=stats,
        x_func=lambda s: s.json_metadata["p"],
        group_func=lambda s: {
            "label": f"d = {s.json_metadata['d']}, {'Ontiq' if s.decoder == 'ontiq' else 'Stim'}",
            "color": s.json_metadata["d"],
            "linestyle": s.decoder,
            "marker": s.decoder,
        },
    )
    axes.set(xlabel="physical error rate", ylabel="logical errors per shot", yscale="log")
    axes.legend()
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "threshold.png", dpi=90)
