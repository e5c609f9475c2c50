"""Taking a range of shots, on threads or on a cluster, into arrays or files."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ontiq._native import NEVER, Bytes, limits, threaded
from ontiq._sampling import ShotSource, chunk_size, chunks, empty_rows, num_bytes, spread_rows
from ontiq._table import unpack

from ._results import Encoding, Write

_R = TypeVar("_R")
_Chunk = tuple[range, Bytes | None]

_CLUSTER_CHUNKS = 4  # A task on a cluster costs milliseconds, so it gets this many chunks' work.


class Request(NamedTuple):
    """Checked arguments of one call for shots."""

    batch: ShotSource
    shots: range
    given: Bytes | None  # A packed row for each shot: its sweep bits, or errors to replay.
    threads: int
    client: Any

    def rows_of(self, chunk: range) -> slice:
        """Where these shots are among the request's."""
        return slice(chunk.start - self.shots.start, chunk.stop - self.shots.start)

    def results(
        self, task: Callable[[_Chunk, Bytes], _R], bytes_per_shot: float, align: int = 1
    ) -> Generator[_R, None, None]:
        """The task's result for each chunk, in order. Chunks hold a multiple of `align` shots."""
        size = max(align, chunk_size(self.batch, bytes_per_shot))
        if self.client is not None and size * bytes_per_shot < 1 << 22:
            size *= _CLUSTER_CHUNKS
        items = (
            (chunk, None if self.given is None else self.given[self.rows_of(chunk)])
            for chunk in chunks(self.shots, size, self.shots.start % align)
        )
        if self.client is not None:
            from ._cluster import distributed

            return distributed(self.client, partial(_never_stopped, task), items)
        threads = min(self.threads, max(1, -(-len(self.shots) // size)))
        if threads > 1:  # Compile here first, where Ctrl-C does not have to wait for it.
            self.batch.fill(0, empty_rows(self.batch.widths, 0), None, NEVER)
        return threaded(task, items, threads, self.batch.work(min(size, len(self.shots))))


def _never_stopped(task: Callable[[_Chunk, Bytes], _R], chunk: _Chunk) -> _R:
    return task(chunk, NEVER)


def _packed(batch: ShotSource, chunk: _Chunk, stop: Bytes) -> tuple[range, list[Bytes]]:
    shots, given = chunk
    arrays = empty_rows(batch.widths, len(shots))
    batch.fill(shots.start, arrays, given, stop)
    return shots, arrays


def _encoded(
    batch: ShotSource, encodings: Mapping[int, Encoding], chunk: _Chunk, stop: Bytes
) -> tuple[int, list[Bytes]]:
    shots, arrays = _packed(batch, chunk, stop)
    if stop[0]:
        return 0, []
    return len(shots), [coding.encode(arrays[which]) for which, coding in encodings.items()]


def write_shots(
    request: Request,
    encodings: Mapping[int, Encoding],
    writers: Sequence[Write],
    progress: Callable[[int], object] | None,
) -> None:
    """Stream each of a shot's rows that has an encoding, by its place, to a file of its own."""
    size = max(sum(request.batch.widths) / 8, sum(one.bytes_per_shot for one in encodings.values()))
    align = 64 if any(one.format == "ptb64" for one in encodings.values()) else 1
    task = partial(_encoded, request.batch, encodings)
    with closing(request.results(task, size, align)) as results:
        for shots, parts in results:
            for write, part in zip(writers, parts, strict=True):
                write(part)
            if progress:
                progress(shots)


def result_array(
    shots: int, num_bits: int, bit_packed: bool, given: NDArray[Any] | None = None, name: str = ""
) -> NDArray[Any]:
    """A new array of Stim's shape and dtype, or the caller's once it is checked."""
    shape = (shots, num_bytes(num_bits) if bit_packed else num_bits)
    dtype = np.dtype(np.uint8 if bit_packed else np.bool_)
    if given is None:
        limits.ARRAY_BYTES.check(shots * max(1, shape[1]))
        return np.empty(shape, dtype)
    if not isinstance(given, np.ndarray) or (given.shape, given.dtype) != (shape, dtype):
        raise ValueError(f"{name} must be an array of shape {shape} and dtype {dtype}")
    if not given.flags.writeable:
        raise ValueError(f"{name} is read-only")
    return given


def fill_arrays(request: Request, arrays: Sequence[NDArray[Any]]) -> None:
    """Fill arrays from `result_array`: one for each width, though the last may be left out."""
    batch = request.batch

    def copy_in(shots: range, parts: list[Bytes]) -> None:
        for array, part in zip(arrays, parts, strict=False):
            rows = array[request.rows_of(shots)]
            if rows.dtype == np.uint8:
                rows[:] = part
            elif rows.flags.c_contiguous:
                spread_rows(part, 0, rows)
            else:
                rows[:] = unpack(part, rows.shape[1])

    direct = all(array.dtype == np.uint8 and array.flags.c_contiguous for array in arrays)

    def task(chunk: _Chunk, stop: Bytes) -> None:
        shots, given = chunk
        if direct:
            parts = [array[request.rows_of(shots)] for array in arrays]
            parts += empty_rows(batch.widths[len(parts) :], len(shots))
            batch.fill(shots.start, parts, given, stop)
        else:
            copy_in(*_packed(batch, chunk, stop))

    size = sum(array.shape[1] for array in arrays)
    if request.client is None:
        with closing(request.results(task, size)) as done:
            for _ in done:
                pass
    else:
        with closing(request.results(partial(_packed, batch), size)) as results:
            for shots, parts in results:
                copy_in(shots, parts)
