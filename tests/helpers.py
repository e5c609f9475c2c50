import subprocess
import sys

import numpy as np
import stim

WORD_EDGES = [1, 2, 63, 64, 65, 127, 128, 129]


def seeded_tableau(num_qubits, seed):
    rng = np.random.default_rng(seed)
    lines = [f"I {num_qubits - 1}"]
    for _ in range(14):
        for gate in ("H", "S", "X"):
            lines.append(
                f"{gate} {' '.join(map(str, np.flatnonzero(rng.random(num_qubits) < 0.5)))}"
            )
        lines.append(f"CX {' '.join(map(str, rng.permutation(num_qubits)[: num_qubits & -2]))}")
    return stim.Circuit("\n".join(lines)).to_tableau()


def command(*args):
    return [sys.executable, "-m", "ontiq_stim", *map(str, args)]


def run_process(*args, **options):
    return subprocess.run(command(*args), capture_output=True, timeout=120, **options)
