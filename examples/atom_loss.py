"""A repetition-code memory whose atoms get lost. Gates on a lost atom are skipped.

A loss shows at the end of the round, and a fresh atom in |0> takes the place. The decoder does
better if it is told. Usage: python examples/atom_loss.py [shots]
"""

import sys

import numpy as np

from ontiq_stim import OnticEnsemble

LOSS, P, ROUNDS = 0.02, 0.002, 10
DATA, ANCILLAS = [0, 2, 4, 6, 8], [1, 3, 5, 7]


def memory(shots, told):
    ensemble, rng = OnticEnsemble(shots, seed=1), np.random.default_rng(1)
    ensemble.do("X 0 2 4 6 8")  # Logical 1, so that a fresh atom is wrong.
    for _ in range(ROUNDS):
        lost = np.zeros((9, shots), bool)
        for side in (-1, 1):
            lost |= rng.random((9, shots)) < LOSS / 2
            for a in ANCILLAS:
                gate = f"CX {a + side} {a}\nDEPOLARIZE2({P}) {a + side} {a}"
                ensemble.do(gate, where=~(lost[a + side] | lost[a]))
        for qubit in range(9):
            ensemble.do(f"R {qubit}", where=lost[qubit])
        syndrome = ensemble.do(f"MR({P}) 1 3 5 7").T

        # The flips that explain the syndrome are these, or all the others.
        flips = np.logical_xor.accumulate([np.zeros(shots, bool), *syndrome])
        flips ^= flips.sum(axis=0) > 2
        # A loss spoils the checks beside it, so a decoder that knows waits for a clean round.
        trusted = ~lost.any(axis=0) if told else True
        for qubit, flip in zip(DATA, flips, strict=True):
            ensemble.do(f"X {qubit}", where=flip & trusted)
    return (ensemble.do("M 0 2 4 6 8").sum(axis=1) < 3).mean(), ensemble.num_paths


shots = int(sys.argv[1]) if len(sys.argv) > 1 else 200_000
for told in (False, True):
    rate, paths = memory(shots, told)
    print(f"decoder {'told' if told else 'not told'} of losses: {rate:.4f} fail ({paths} paths)")
