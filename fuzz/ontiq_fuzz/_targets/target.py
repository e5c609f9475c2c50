"""Someone else's simulator, as a black box that gives measurements."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import stim

from ontiq._native import Bits

from .._circuits import Case, Difference
from .._process import Died

SECONDS = 10.0


class Refusal(Difference):
    """A target raised an exception or exited with an error, as for a circuit that it lacks."""


@dataclass(frozen=True, kw_only=True)
class Target(ABC):
    """`timeout` is the seconds that one call may take."""

    timeout: float = SECONDS

    def sample(self, case: Case, shots: int, seed: int) -> Bits:
        """A row of measurements for each shot. Whatever else happens is a `Difference`."""
        try:
            return self._sample(case.prepared, shots, seed)
        except Died as death:
            raise Difference(str(death)) from None

    @abstractmethod
    def _sample(self, circuit: stim.Circuit, shots: int, seed: int) -> Bits: ...

    def close(self) -> None:  # noqa: B027
        """End what this thread has left running."""
