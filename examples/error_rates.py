"""Logical error rates of surface codes against the noise: one run for each distance.

Needs sinter, pymatching and matplotlib.
Usage: python examples/error_rates.py [plot.png] [largest distance]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import stim

import ontiq_stim

P = 1e-4

for distance in range(3, 1 + (int(sys.argv[2]) if len(sys.argv) > 2 else 13), 2):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=distance,
        after_clifford_depolarization=P,
        before_round_data_depolarization=P,
        before_measure_flip_probability=P,
        after_reset_flip_probability=P,
    )
    result = ontiq_stim.logical_error_rate(circuit, precision=0.2, seed=1)
    print(f"d = {distance}: {result.rate:.2e} by {result.method}", *result.doubts, flush=True)
    curve = [one for one in map(result.at, np.geomspace(0.5, 64, 15)) if not one.doubts]
    noise, rates, lows, highs = np.transpose([(P * c.scale, c.rate, c.low, c.high) for c in curve])
    plt.errorbar(noise, rates, [rates - lows, highs - rates], fmt=".-", label=f"d = {distance}")
plt.loglog()
plt.xlabel("physical error rate")
plt.ylabel("logical errors per shot")
plt.legend()
plt.grid(alpha=0.4)
plt.savefig(sys.argv[1] if len(sys.argv) > 1 else "error_rates.png", dpi=80, bbox_inches="tight")
