"""Sharing a loop over paths or blocks among threads, when it is long enough to gain by that."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from ..._native import NEVER, Bytes, threaded

_WORK_FOR_A_THREAD = 2e6  # Starting one takes about a tenth as long.


class Stops(NamedTuple):
    """The flags that Ctrl-C raises."""

    between: Bytes  # Stop after the path or block at hand.
    within: Bytes  # Stop even halfway through it, since the whole call will be undone.


_NO_STOPS = Stops(NEVER, NEVER)


class Crew(NamedTuple):
    """The threads of one call, and whether there is a copy to go back to."""

    threads: int
    has_backup: bool

    def share(self, task: Callable[[int, int, Stops], int], count: int, work: float) -> int:
        """The sum of `task(first, last, stops)` over parts of `range(count)`."""
        if work < _WORK_FOR_A_THREAD:
            return task(0, count, _NO_STOPS)

        def one(part: tuple[int, int], stop: Bytes) -> int:
            return task(*part, Stops(stop, stop if self.has_backup else NEVER))

        parts = max(1, min(self.threads, count, int(work / _WORK_FOR_A_THREAD)))
        bounds = pairwise(count * part // parts for part in range(parts + 1))
        return sum(threaded(one, bounds, parts, work / parts))
