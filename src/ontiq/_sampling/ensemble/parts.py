"""Sharing a loop over paths or blocks among threads, when it is long enough to gain by that."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..._native import Bytes, threaded

_WORK_FOR_A_THREAD = 2e6  # Starting one takes about a tenth as long.
_NEVER = np.zeros(1, np.uint8)


def in_parts(task: Callable[[int, int, Bytes], int], count: int, work: float, threads: int) -> int:
    """The sum of `task(first, last, stop)` over parts of `range(count)`. Ctrl-C raises `stop`."""
    if work < _WORK_FOR_A_THREAD:
        return task(0, count, _NEVER)
    parts = max(1, min(threads, count, int(work / _WORK_FOR_A_THREAD)))
    bounds = pairwise(count * part // parts for part in range(parts + 1))
    return sum(threaded(lambda part, stop: task(*part, stop), bounds, parts, work / parts))
