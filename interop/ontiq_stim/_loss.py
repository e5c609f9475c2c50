"""`Loss`: the choices that a circuit's loss tags leave open."""

from typing import NamedTuple

import numpy as np

from ontiq._native import wrong_kind
from ontiq._program import LossRules


class Loss(NamedTuple):
    """What a lost atom `reads` (0, 1, or `None` for a fair bit), and whether a reset replaces it.

    >>> from ontiq_stim import compile_sampler
    >>> sampler = compile_sampler("I_ERROR[loss](1) 0\\nM 0 1", loss=Loss(reads=1))
    >>> [rows.tolist() for rows in sampler.sample(1, return_heralds=True)]
    [[[True, False]], [[True, False]]]
    """

    reads: int | None = None
    reset_reloads: bool = False


def rules_of(loss: bool | Loss | None) -> LossRules | None:
    """The checked meaning of a sampler's argument."""
    if loss is None or isinstance(loss, bool | np.bool_):
        return LossRules(-1, False) if loss else None
    if not isinstance(loss, Loss):
        raise wrong_kind("loss is True, False or an ontiq_stim.Loss", loss)
    reads, reloads = loss
    if not (reads is None or (isinstance(reads, int | np.integer) and reads in (0, 1))):
        raise ValueError(f"a lost atom reads 0, 1 or None for a fair bit, not {reads!r}")
    if not isinstance(reloads, bool | np.bool_):
        raise wrong_kind("reset_reloads is True or False", reloads)
    return LossRules(-1 if reads is None else int(reads), bool(reloads))
