"""Every way in which Python, joblib and Dask copy an object."""

import copy
import pickle
from collections.abc import Callable
from functools import partial
from typing import Any


def _pickled(protocol: int, original: Any) -> Any:
    return pickle.loads(pickle.dumps(original, protocol))


def _out_of_band(hand_over: Callable[[pickle.PickleBuffer], Any], original: Any) -> Any:
    """With arrays that are views of whatever `hand_over` makes of the original's."""
    buffers: list[pickle.PickleBuffer] = []
    data = pickle.dumps(original, 5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=map(hand_over, buffers))


def _overwritten(original: Any) -> Any:
    """From buffers that lie askew, and that their owner then uses for something else."""
    held: list[bytearray] = []

    def hand_over(buffer: pickle.PickleBuffer) -> memoryview:
        held.append(bytearray(1) + buffer.raw())
        return memoryview(held[-1])[1:]

    loaded = _out_of_band(hand_over, original)
    for buffer in held:
        buffer[:] = bytes(len(buffer))
    return loaded


COPIES: dict[str, Callable[[Any], Any]] = {
    "copy.copy": copy.copy,
    "copy.deepcopy": copy.deepcopy,
    **{f"pickle protocol {number}": partial(_pickled, number) for number in (2, 4, 5)},
    "pickle with read-only buffers": partial(_out_of_band, lambda buffer: bytes(buffer.raw())),
    "pickle with shared buffers": partial(_out_of_band, lambda buffer: buffer),
    "pickle with reused buffers": _overwritten,
}
