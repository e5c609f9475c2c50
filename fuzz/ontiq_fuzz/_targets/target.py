"""Someone else's code as a black box, and the ways in which it may give no answer."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from ontiq._native import Bits

from .._circuits import Case, Difference
from .._process import Died, Hung
from .pace import Pace

SECONDS = 10.0
_LENGTH = 5000
_PATIENCE = 10  # A call may take this many times what was foreseen, on top of its timeout.
_LONGEST_WAIT = 300.0


class Refusal(Difference):
    """It raised an exception or exited with an error, as for a circuit that it lacks."""


class Unanswered(Exception):
    """A case could not be compared, and that is no fault. The message says why."""


class Declined(Unanswered):
    """It raised `NotImplementedError`."""


class OutOfTime(Unanswered):
    """The campaign's deadline came first."""


@dataclass(frozen=True, kw_only=True)
class Outsider(ABC):
    """A simulator or a rewriter.

    `timeout` is the seconds that one call may take for each 5,000 targets that a shot runs, beyond
    what `pace` allows it. With `flat`, it gets no loops, and an instruction for each operation.
    """

    timeout: float = SECONDS
    flat: bool = False
    pace: Pace = field(default_factory=Pace)
    deadline: float | None = None  # By `time.time`, which all processes share.
    hasty: bool = False

    takes_shots: ClassVar[bool] = True
    can_decline: ClassVar[bool] = True

    def ask(self, case: Case, shots: int = 1, seed: int = 0) -> Any:
        """Its answer. Whatever else happens is a `Difference`, or is `Unanswered`."""
        limit = self._limit(case, shots)
        try:
            try:
                return self._within(limit, case, shots, seed)
            except Hung:
                needed = self._time_needed(case, shots, seed) if shots > 1 and not self.hasty else 0
                if needed < limit / 2:
                    raise
            if self.deadline is not None or needed > _LONGEST_WAIT:
                raise Unanswered("was too slow, though it answers for one shot")
            return self._within(limit + 4 * needed, case, shots, seed)
        except Died as death:
            raise Difference(str(death)) from None

    def in_haste(self) -> Self:
        """The same, taken for hung after a second. What is found so needs a second look."""
        return replace(self, timeout=min(self.timeout, 1.0), hasty=True)

    def _limit(self, case: Case, shots: int) -> float:
        foreseen = self.pace.seconds(case, shots)
        return self.timeout * (1 + case.length // _LENGTH) + _PATIENCE * foreseen

    def _time_needed(self, case: Case, shots: int, seed: int) -> float:
        """From one shot, which tells slow from hung. No deadline may hide the answer."""
        self.start()
        start = time.monotonic()
        self._answer(case, 1, seed, self._limit(case, 1))
        return (time.monotonic() - start - self.pace.call) * shots

    def _within(self, seconds: float, case: Case, shots: int, seed: int) -> Any:
        left = float("inf") if self.deadline is None else self.deadline - time.time()
        if left <= 0:
            raise OutOfTime
        try:
            return self._answer(case, shots, seed, min(seconds, left))
        except Hung:
            if left >= seconds:
                raise
            if left > self.in_haste()._limit(case, shots):
                raise Unanswered(f"had not answered in {left:.0f} s when the time was up") from None
            raise OutOfTime from None

    @abstractmethod
    def _answer(self, case: Case, shots: int, seed: int, seconds: float) -> Any: ...

    def start(self) -> None:  # noqa: B027
        """Load it, so that the next call's time is its own."""

    def close(self) -> None:  # noqa: B027
        """End what this thread has left running."""


class Target(Outsider):
    """A simulator."""

    def sample(self, case: Case, shots: int, seed: int) -> Bits:
        """A row of measurements for each shot."""
        records: Bits = self.ask(case, shots, seed)
        return records
