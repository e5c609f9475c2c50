"""What every source of numbered shots offers, and cutting a range of them into chunks."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from .._native import Bytes
from .._program import BLOCK

_CHUNK_BYTES = 1 << 20
_CHUNK_WORK = 4e6
_LARGEST_CHUNK_BYTES = 1 << 27


class ShotSource(Protocol):
    """All that fixes the bytes of every shot. It can be sent to another thread or machine."""

    @property
    def seed(self) -> int:
        """That of the coins and faults."""

    @property
    def widths(self) -> tuple[int, ...]:
        """A shot is a packed row of each of these lengths, in bits."""

    @property
    def block_work(self) -> float:
        """Roughly the operations that one block takes."""

    def work(self, shots: int) -> float:
        """An estimate of the operations that these shots take."""

    def fill(
        self, first_shot: int, outs: Sequence[Bytes], given: Bytes | None, stop: Bytes
    ) -> None:
        """Fill arrays as `empty_rows` makes them. `given` has a packed row of input a shot."""


def num_bytes(bits: int) -> int:
    """Bytes that hold this many bits."""
    return -(-bits // 8)


def empty_rows(widths: Sequence[int], shots: int) -> list[Bytes]:
    """Room for this many shots."""
    return [np.empty((shots, bits + 7 >> 3), np.uint8) for bits in widths]


def chunk_size(source: ShotSource, bytes_per_shot: float) -> int:
    """How many shots to take at a time: whole blocks, unless one would be too large."""
    block_bytes = BLOCK * max(1, bytes_per_shot)
    if block_bytes > _LARGEST_CHUNK_BYTES:
        return 1 << int(max(1, BLOCK * _LARGEST_CHUNK_BYTES // block_bytes)).bit_length() - 1
    return BLOCK * int(max(1, min(_CHUNK_BYTES / block_bytes, _CHUNK_WORK / source.block_work)))


def chunks(shots: range, size: int, origin: int = 0) -> Iterator[range]:
    """Split a range of shots at `origin` plus the multiples of `size`."""
    start = shots.start
    while start < shots.stop:
        stop = min(shots.stop, start - (start - origin) % size + size)
        yield range(start, stop)
        start = stop
