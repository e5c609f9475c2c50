"""Bits that come with each shot, from arrays and from files: sweep bits, or errors to replay."""

import os
from contextlib import AbstractContextManager, suppress
from pathlib import Path

import numpy as np
import stim
from numpy.typing import ArrayLike

from ontiq._native import Bytes
from ontiq._sampling import num_bytes
from ontiq._table import pack

from .._names import printable
from .source_text import Source, read_bytes


def packed_bits(bits: ArrayLike, shots: int, num_bits: int, name: str) -> Bytes:
    """One packed row a shot, from bits or from Stim's packed uint8. One row may serve all shots."""
    given = np.asarray(bits)
    if given.ndim in (1, 2) and given.shape[:-1] in ((), (shots,)):
        if given.dtype == np.uint8 and given.shape[-1] == num_bytes(num_bits):
            return np.broadcast_to(given, (shots, given.shape[-1]))
        if given.shape[-1] == num_bits:
            if given.dtype != np.bool_ and not np.isin(given, (0, 1)).all():
                raise ValueError(f"{name} may hold only 0 and 1")
            return np.broadcast_to(pack(given.astype(np.bool_)), (shots, num_bytes(num_bits)))
    raise ValueError(
        f"{name} has shape {given.shape}, but needs ({shots}, {num_bits}),"
        f" or ({shots}, {num_bytes(num_bits)}) as packed uint8"
    )


def _plainly_named_folder() -> AbstractContextManager[str]:
    """A temporary folder. Stim reads only from files, and on Windows only by names in ASCII."""
    import tempfile

    for parent in (tempfile.gettempdir(), os.environ.get("PUBLIC"), "/tmp", os.curdir):
        with suppress(OSError):
            if parent and os.path.abspath(parent).isascii():
                return tempfile.TemporaryDirectory(dir=parent)
    return tempfile.TemporaryDirectory()


def read_rows(path: Path, format: str, num_bits: int, what: str) -> Bytes:
    """The packed rows of a file in one of Stim's result formats. `what` names its bits."""
    if path.is_file() and not path.stat().st_size:
        raise ValueError(f"{path}: the file is empty")
    with _plainly_named_folder() as folder:

        def read(data: bytes) -> Bytes:
            copy = Path(folder, "sweep")
            copy.write_bytes(data)
            try:
                rows: Bytes = stim.read_shot_data_file(
                    path=copy, format=format, bit_packed=True, num_measurements=num_bits
                )
            except (ValueError, IndexError, RuntimeError) as error:
                cause = printable(" ".join(str(error).split()))
                raise ValueError(f"not {num_bits} {what} a shot as {format}: {cause}") from None
            return rows

        if format in ("b8", "r8", "ptb64"):
            with path.open("rb") as file:
                data = read_bytes(file)
            try:
                return read(data)
            except ValueError as error:
                raise Source("", str(path)).error(error) from None

        def read_text(text: str) -> Bytes:
            rows = [" ".join(line.split()) for line in text.split("\n")[:-1]]
            if format == "dets":
                rows = [row.upper().replace("SHOT", "shot") for row in rows]
            # In hits, an empty line is a shot with no bit set.
            return read("".join(f"{row}\n" for row in rows if row or format == "hits").encode())

        source = Source.of(path)
        try:
            return read_text(source.text)
        except ValueError as error:
            raise source.error(error, source.first_failing_line(read_text)) from None
