"""Tasks on several processes, any of which may crash or hang."""

import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from ._process import Died, Remote

_R = TypeVar("_R")


def on_workers(
    task: Callable[[int], _R],
    items: Iterator[int],
    workers: int,
    seconds: float,
    lost: Callable[[int, Died], _R],
) -> Generator[_R, None, None]:
    """`task(item)` for each item, in order, or `lost` where the task died or took too long.

    An item is taken only when a worker is free, so a slow task holds up no other.
    """
    remotes = [Remote(with_main=True) for _ in range(workers)]
    slots: SimpleQueue[SimpleQueue[tuple[int, Any]] | None] = SimpleQueue()
    lock, stopped = threading.Lock(), threading.Event()

    def work(remote: Remote) -> None:
        while not stopped.is_set():
            slot: SimpleQueue[tuple[int, Any]] = SimpleQueue()
            with lock:
                if (item := next(items, None)) is None:
                    slots.put(None)
                    return
                slots.put(slot)
            try:
                slot.put((item, remote.call(seconds, task, item)))
            except BaseException as error:
                slot.put((item, error))

    threads = [threading.Thread(target=work, args=[remote]) for remote in remotes]
    try:
        for thread in threads:
            thread.start()
        while slot := _next_of(slots):
            item, result = _next_of(slot)
            if isinstance(result, Died):
                result = lost(item, result)
            if isinstance(result, BaseException):
                raise result
            yield result
    finally:  # After a difference or Ctrl-C, what is still running is not needed.
        stopped.set()
        for remote in remotes:
            remote.interrupt()
        for remote, thread in zip(remotes, threads, strict=True):
            if thread.is_alive():
                thread.join()
            remote.close()


def _next_of(queue: SimpleQueue[_R]) -> _R:
    """On Windows, a wait with no end would not see Ctrl-C."""
    while True:
        with suppress(Empty):
            return queue.get(timeout=0.2)
