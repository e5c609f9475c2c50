"""Someone else's simulator, as a black box that gives measurements."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import stim

from ontiq._native import Bits

from .._circuits import Case, Difference
from .._process import Died

SECONDS = 10.0
_LENGTH = 5000


class Refusal(Difference):
    """A target raised an exception or exited with an error, as for a circuit that it lacks."""


@dataclass(frozen=True, kw_only=True)
class Target(ABC):
    """`timeout` is the seconds that one call may take for each 5,000 targets that a shot runs."""

    timeout: float = SECONDS

    def sample(self, case: Case, shots: int, seed: int) -> Bits:
        """A row of measurements for each shot. Whatever else happens is a `Difference`."""
        try:
            patient = replace(self, timeout=self.timeout * (1 + case.length // _LENGTH))
            return patient._sample(case.prepared, shots, seed)
        except Died as death:
            raise Difference(str(death)) from None

    @abstractmethod
    def _sample(self, circuit: stim.Circuit, shots: int, seed: int) -> Bits: ...

    def close(self) -> None:  # noqa: B027
        """End what this thread has left running."""
