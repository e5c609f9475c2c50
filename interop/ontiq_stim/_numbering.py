"""What every sampler has: a seed, and numbered shots of which each is handed out once."""

import os
import sys
import warnings
from typing import Any

from ontiq._native import Lock, limits, owned, whole_number
from ontiq._sampling import ShotSource


class NumberedShots:
    """The base of every sampler."""

    def __init__(self, batch: ShotSource, given_seed: int | None) -> None:
        self._batch = batch
        self._next_shot = 0
        self._lock = Lock()
        # The process in which a drawn seed's shots are new. In a copy there is none.
        self._home = os.getpid() if given_seed is None else None

    def __getstate__(self) -> dict[str, Any]:
        remade = "_lock", "_held", "_symptoms"
        state = {name: value for name, value in dict(vars(self)).items() if name not in remade}
        return {**state, "_home": None if self._home is None else -1}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(owned(state), _lock=Lock())

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with seed {self.seed}, at shot {self.next_shot}>"

    @property
    def seed(self) -> int:
        """The seed that was given, or else the one that was drawn."""
        return self._batch.seed

    @property
    def next_shot(self) -> int:
        """The first shot of the next call that has no `first_shot`."""
        return self._next_shot

    def _claim(self, shots: int, first_shot: int | None) -> int:
        """The first shot of a call whose other arguments are checked. It uses up the next ones."""
        if first_shot is not None:
            return shot_range(first_shot, shots).start
        if self._home is not None and self._home != os.getpid():
            _warn_of_copy()
        with self._lock:
            first = self._next_shot
            if first + shots > limits.SHOTS.most:
                limits.SHOTS.check(first + shots)
            self._next_shot = first + shots
        return first


def _warn_of_copy() -> None:
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(
        "this sampler has no seed and was pickled, copied or forked, so each copy gives the same"
        " shots; give each its own range with first_shot=, or compile the sampler in the worker",
        stacklevel=level,
    )


def shot_range(first_shot: int, shots: int) -> range:
    """The checked indices of these shots."""
    start = whole_number(first_shot, "first_shot")
    stop = start + whole_number(shots, "shots")
    limits.SHOTS.check(stop)
    return range(start, stop)
