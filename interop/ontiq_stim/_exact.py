"""Circuits as formulas and as traces."""

from collections.abc import Mapping

from ontiq._inspect import Distribution, Trace, check_noiseless, follow
from ontiq._native import chosen_seed, limits, whole_number

from ._circuits import CircuitLike
from ._states import InitialLike, load_with_initial


def distribution(
    circuit: CircuitLike, *, initial: InitialLike | None = None, without_noise: bool = False
) -> Distribution:
    """The exact outcomes of a noiseless circuit, with sweep bits 0.

    >>> print(distribution("H 0\\nCX 0 1\\nM 0 !1\\nMPP Z0*Z1"))
    measurements: 3, random bits: 1
    m0 = r  (random)
    m1 = 1+r  (fixed: 1+m0)
    m2 = 0  (certain)
    """
    return Distribution(load_with_initial(circuit, initial, without_noise, check_noiseless))


def trace(
    circuit: CircuitLike,
    seed: int | None = None,
    *,
    shot: int = 0,
    symbolic: bool = False,
    initial: InitialLike | None = None,
    pivots: Mapping[int, int] | None = None,
) -> Trace:
    """One shot of a sampler with this seed, step by step. Print it, or show it in a notebook.

    With `symbolic`, coins stay as letters. `pivots` maps a measurement's index to its pivot.

    >>> trace("H 0\\nM 0", symbolic=True).steps[-1].state
    '{aZ;bX}'
    """
    limits.SHOTS.check(whole_number(shot, "shot"))
    program = load_with_initial(circuit, initial)
    chosen = {
        whole_number(index, "a measurement's index", below=program.num_measurements): whole_number(
            pivot, "a pivot"
        )
        for index, pivot in (pivots or {}).items()
    }
    return follow(program, chosen_seed(seed), int(shot), symbolic, chosen)
