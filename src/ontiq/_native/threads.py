"""Running kernels on threads, so that they use several cores and Ctrl-C can stop them.

A kernel cannot see signals. A long one runs off the main thread and polls a one-byte flag.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

import numpy as np

from .kernels import Bytes
from .limits import THREADS, whole_number

_T = TypeVar("_T")
_R = TypeVar("_R")

# Work, in operations on a cache line, that ends too soon to be worth a thread.
BRIEF = 20_000_000


def thread_count(threads: int | None) -> int:
    """A checked number of threads; `None` is every core that this process may use."""
    if threads is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    count = whole_number(threads, "threads", least=1)
    THREADS.check(count)
    return count


def in_order(
    submit: Callable[[_T], Any], items: Iterable[_T], window: int
) -> Generator[Any, None, None]:
    """The results of the futures `submit(item)` in order, with at most `window` outstanding."""
    pending: deque[Any] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) >= window:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def threaded(
    task: Callable[[_T, Bytes], _R], items: Iterable[_T], threads: int, work: float
) -> Generator[_R, None, None]:
    """`task(item, stop)` for each item, in order. `work` is the size of one task.

    Closing the generator, or an exception in it, raises the flag `stop` and waits for the tasks.
    """
    stop = np.zeros(1, np.uint8)
    if threads == 1 and work < BRIEF:
        yield from (task(item, stop) for item in items)
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads, "ontiq") as pool:
        try:
            yield from in_order(lambda item: pool.submit(task, item, stop), items, 2 * threads)
        finally:
            stop[0] = 1


def interruptibly(task: Callable[[Bytes], _R], work: float) -> _R:
    """`task(stop)`, in such a way that Ctrl-C raises the flag `stop`."""
    (result,) = threaded(lambda _, stop: task(stop), [None], 1, work)
    return result
