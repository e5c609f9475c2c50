"""Prepare the Steane code's logical 0, check it, and try again where the check fails.

Usage: python examples/repeat_until_success.py [shots]
"""

import sys

import numpy as np

from ontiq_stim import OnticEnsemble

P = 0.005
ENCODE = [(0, 2), (1, 6), (3, 5), (0, 4), (1, 5), (3, 6), (0, 6), (1, 2), (3, 4)]
VERIFY = [(2, 7), (3, 7), (6, 7)]  # A logical Z, which every harmful single fault flips.
GATES = "".join(f"CX {a} {b}\nDEPOLARIZE2({P}) {a} {b}\n" for a, b in ENCODE + VERIFY)
ATTEMPT = f"R 0 1 2 3 4 5 6 7\nH 0 1 3\n{GATES}M({P}) 7"


def logical_error_rate(ensemble):
    """Read the checks and logical Z with no disturbance. A decoder would undo one flip."""
    flipped = np.any([ensemble.value(z) for z in ("Z_Z_Z_Z", "_ZZ__ZZ", "___ZZZZ")], axis=0)
    return (ensemble.value("ZZZZZZZ") ^ flipped).mean()


shots = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
ensemble = OnticEnsemble(shots, seed=1)
failed, tries = ensemble.do(ATTEMPT)[:, 0], np.ones(shots, int)
print(f"logical errors after one try: {logical_error_rate(ensemble):.5f}")
while failed.any():
    tries += failed
    failed = ensemble.do(ATTEMPT, where=failed)[:, 0]
print(f"logical errors after success: {logical_error_rate(ensemble):.5f}")
print(f"tries: {tries.mean():.3f} on average, {tries.max()} at most")
