"""Spreading independent tasks over a Dask cluster. Dask retries those of a worker that dies."""

import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from ontiq._native import wrong_kind

_T = TypeVar("_T")
_R = TypeVar("_R")

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 0.25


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
        raise wrong_kind("client must be a dask.distributed.Client", client)
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    # A task's result, unlike scattered data, is made again if the worker that holds it is lost.
    shared = client.submit(bytes, pickle.dumps(task), pure=False)
    call = _checked_call(sources_digest())
    futures = (client.submit(call, shared, pickle.dumps(item), pure=False) for item in items)
    try:
        yield from _results(client, futures)
    except (KilledWorker, CancelledError, CommClosedError) as error:
        raise ConnectionError(f"the Dask cluster could not finish the work: {error}") from None


def _results(client: Any, futures: Iterator[Any]) -> Iterator[Any]:
    """The results in order, with two futures started for each thread that the cluster has now."""
    pending: deque[Any] = deque()
    window, recount = 0, 0.0
    try:
        while True:
            if not window or time.monotonic() >= recount:
                window = 2 * max(1, sum(client.nthreads().values()))
                recount = time.monotonic() + _RECOUNT_SECONDS
            pending.extend(islice(futures, max(0, window - len(pending))))
            if not pending:
                return
            if pending[0].done():
                yield pending.popleft().result()
            else:
                with suppress(TimeoutError):  # Workers may join while one task takes long.
                    pending[0].exception(_RECOUNT_SECONDS)
    finally:
        for future in pending:
            future.cancel()


@cache
def sources_digest() -> str:
    """A digest of all three packages' sources. A seed's shots and fuzz cases depend on them."""
    import hashlib
    from importlib.util import find_spec

    digest = hashlib.sha256()
    for package in ("ontiq", "ontiq_stim", "ontiq_fuzz"):
        spec = find_spec(package)
        for folder in map(Path, (spec and spec.submodule_search_locations) or ()):
            names = (path.relative_to(folder).as_posix() for path in folder.rglob("*.py"))
            # An editor's hidden copies and a checkout's line endings change no result.
            for name in sorted(name for name in names if "/." not in f"/{name}"):
                text = (folder / name).read_bytes().replace(b"\r\n", b"\n")
                digest.update(f"{package}/{name} {len(text)}\n".encode() + text)
    return digest.hexdigest()[:16]


def _checked_call(expected: str) -> Callable[[bytes, bytes], Any]:
    """What a worker runs. Every task checks, as a worker may join at any time.

    A nested function travels whole and not by name, so this one also runs where Ontiq is older
    or absent. It must use no name of this module.
    """

    def ontiq_task(task: bytes, item: bytes) -> Any:
        import pickle

        from distributed import get_worker

        try:
            from ontiq_stim._cluster import sources_digest

            found = sources_digest()
            has = f"sources {found}"
        except ImportError as error:
            found, has = "", f"an older release or none ({error})"
        if found != expected:
            raise ValueError(
                f"the Dask worker {get_worker().address} has another release of Ontiq, which would"
                f" give other results: the client has sources {expected}, and the worker {has};"
                " install the same on both, and restart the worker"
            )
        return pickle.loads(task)(pickle.loads(item))

    return ontiq_task
