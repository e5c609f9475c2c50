"""Spreading independent tasks over a Dask cluster. Dask retries those of a worker that dies."""

import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

from ontiq._native import in_order

_T = TypeVar("_T")
_R = TypeVar("_R")

_CONNECT_SECONDS = 10


@contextmanager
def connect(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at `address`, or `None` if there is no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            "--scheduler needs Dask: install Ontiq with its `cluster` extra"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


def distributed(
    client: Any, task: Callable[[_T], _R], items: Iterable[_T]
) -> Generator[_R, None, None]:
    """`task(item)` for each item, in order, with only a few results in flight."""
    if not (hasattr(client, "submit") and hasattr(client, "nthreads")):
        raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    from distributed import KilledWorker

    # A task's result, unlike scattered data, is made again if the worker that holds it is lost.
    shared = client.submit(bytes, pickle.dumps(task), pure=False)
    window = 2 * max(1, sum(client.nthreads().values()))
    try:
        yield from in_order(
            lambda item: client.submit(_call, shared, pickle.dumps(item), pure=False), items, window
        )
    except (KilledWorker, CancelledError) as error:
        raise ConnectionError(f"the Dask cluster could not finish the work: {error}") from None


def _call(task: bytes, item: bytes) -> Any:
    return pickle.loads(task)(pickle.loads(item))
