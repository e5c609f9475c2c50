"""Flag error correction on the Steane code: no single fault fails it, so the plot has slope 2.

Usage: python examples/flag_error_correction.py [plot.png] [shots]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

from ontiq_stim import OnticEnsemble

# Qubits 0 to 6 hold the code, 7 reads a check and 8 is its flag.
# An error on qubit q gives the syndrome q + 1, lowest bit first.
SUPPORTS = [(0, 2, 4, 6), (1, 2, 5, 6), (3, 4, 5, 6)]
CHECKS = [(basis, support) for basis in "ZX" for support in SUPPORTS]
ENCODE = "H 0 1 3\nCX 0 2 0 4 0 6 1 2 1 5 1 6 3 4 3 5 3 6"


def extraction(basis, support, p, flagged=False):
    a, b, c, d = support
    lines = ["RX 7", f"Z_ERROR({p}) 7", "R 8", f"X_ERROR({p}) 8"]
    for q in (a, 8, b, c, 8, d) if flagged else support:
        lines += [f"C{'X' if q == 8 else basis} 7 {q}", f"DEPOLARIZE2({p}) 7 {q}"]
    return "\n".join([*lines, f"MX({p}) 7", f"M({p}) 8" if flagged else ""])


def correct(ensemble, where, flag, p):
    """Measure all six checks without flags. `flag` is the check whose flag rose, or -1."""
    bits = ensemble.do("\n".join(extraction(*check, p) for check in CHECKS), where=where)
    for pauli, (one, two, four) in (("X", bits.T[:3]), ("Z", bits.T[3:])):
        syndrome = one + 2 * two + 4 * four
        for index, (basis, (_, _, c, d)) in enumerate(CHECKS):
            if basis == pauli:  # A fault that raises the flag may have spread to c and d.
                spread = (flag == index) & (syndrome == (c + 1) ^ (d + 1))
                ensemble.do(f"{pauli} {c} {d}", where=spread)
                syndrome[spread] = 0
        for qubit in range(7):
            ensemble.do(f"{pauli} {qubit}", where=syndrome == qubit + 1)


def logical_error_rate(p, shots, flagged):
    ensemble = OnticEnsemble(shots, seed=1)
    ensemble.do(ENCODE)
    quiet, flag = np.ones(shots, bool), np.full(shots, -1, np.int8)
    for index, check in enumerate(CHECKS):  # Each shot stops at its first sign of an error.
        outcomes = ensemble.do(extraction(*check, p, flagged), where=quiet)
        if flagged:
            flag[outcomes[:, 1]] = index
        quiet &= ~outcomes.any(axis=1)
    correct(ensemble, ~quiet, flag, p)
    correct(ensemble, None, -1, 0)  # A perfect round, so that only logical errors are left.
    return ensemble.value("ZZZZZZZ").mean()


path = sys.argv[1] if len(sys.argv) > 1 else "flag_error_correction.png"
shots = int(sys.argv[2]) if len(sys.argv) > 2 else 10_000_000
rates = np.array([1e-4, 2e-4, 5e-4, 1e-3, 2e-3])
for flagged, name in ((False, "without flags"), (True, "with flags")):
    failures = np.array([logical_error_rate(p, shots, flagged) for p in rates])
    slope = np.polyfit(np.log(rates), np.log(failures + 1e-99), 1, w=np.sqrt(failures))[0]
    print(f"{name}: slope {slope:.2f}")
    plt.errorbar(rates, failures, np.sqrt(failures / shots), fmt="o-", label=f"{name}: {slope:.2f}")
plt.loglog(rates, failures[-1] * (rates / rates[-1]) ** 2, "k:", label="exactly 2")
plt.gca().set(xlabel="physical error rate", ylabel="logical error rate of one cycle")
plt.legend(title="slope")
plt.savefig(path, dpi=90, bbox_inches="tight")
