"""How fast a target is: measuring it, and foreseeing the time of a call."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

import numpy as np
import stim

from .._circuits import Case

FEWEST_SHOTS = 96

_LONGEST_CASE = 3.0  # Seconds, for the fewest shots.
_WIDTHS = (4, 16, 70, 200, 513)
_MEASURABLE = 0.03  # Seconds.
_NEGLIGIBLE = 1e-12
_UNBOUNDED = 1 << 19  # No generated case for a target has as many operations.


class _Speed(NamedTuple):
    """Seconds for an operation at this width: once in a call, and again in each shot."""

    width: int
    once: float
    each: float


@dataclass(frozen=True)
class Pace:
    """`call` is the seconds of the smallest call. `widest` is set if wider cases are too slow."""

    call: float = 0.0
    speeds: tuple[_Speed, ...] = ()
    widest: int | None = None

    def _at(self, width: int) -> _Speed:
        if not self.speeds:
            return _Speed(width, _NEGLIGIBLE, _NEGLIGIBLE)
        widths, *times = np.log(self.speeds).T
        beyond = max(1.0, width / self.speeds[-1].width)
        between = (np.interp(np.log(max(1, width)), widths, some) for some in times)
        return _Speed(width, *(float(np.exp(value)) * beyond for value in between))

    def seconds(self, case: Case, shots: int) -> float:
        """What a call should take."""
        speed = self._at(case.num_qubits)
        return self.call + _work(case) * (speed.once + shots * speed.each)

    def shots_in(self, seconds: float, case: Case) -> int:
        """A power of two of shots that take about this long, or else the fewest."""
        shots = int(seconds / (_work(case) * self._at(case.num_qubits).each))
        return max(FEWEST_SHOTS, 1 << shots.bit_length() >> 1)

    def most_operations(self, width: int) -> int | None:
        """A power of two that keeps a case to a few seconds, if any bound is needed."""
        speed = self._at(width)
        count = int(_LONGEST_CASE / (speed.once + FEWEST_SHOTS * speed.each))
        return max(32, 1 << count.bit_length() >> 1) if count < _UNBOUNDED else None


def _work(case: Case) -> int:
    return case.operations + case.num_qubits + 1


def measured_pace(
    answers: Callable[[Case, int], bool],
    fitted: Callable[[Case], Case],
    max_qubits: int,
    most_shots: int,
) -> Pace:
    """Time ever wider circuits, until the target is too slow or fails. A campaign reports that."""

    def timed(case: Case, shots: int) -> float | None:
        start = time.perf_counter()
        return time.perf_counter() - start if answers(case, shots) else None

    smallest = fitted(Case(stim.Circuit("H 0\nM 0")))
    if timed(smallest, 1) is None or (call := timed(smallest, 1)) is None:  # The first may compile.
        return Pace()
    pace, measurable = Pace(call), max(_MEASURABLE, call / 2)
    for width in sorted({min(width, max_qubits) for width in _WIDTHS}):
        case = fitted(_typical(width))
        if (first := timed(case, 1)) is None:
            break
        shots, last, most = 1, first, most_shots if not pace.speeds else min(most_shots, 1024)
        while shots < most and (shots == 1 or last - first < measurable):
            each = max(last - (call if shots == 1 else first), measurable / 32) / shots
            shots = min(most, max(2 * shots + 1, int(2 * measurable / each)))
            if (last := timed(case, shots)) is None:  # type: ignore[assignment]
                return pace
        each = max(0.0, last - first) / max(1, shots - 1)
        once = max(0.0, first - call - each)
        speed = _Speed(width, *(max(_NEGLIGIBLE, part / _work(case)) for part in (once, each)))
        if pace.speeds and once + FEWEST_SHOTS * each > _LONGEST_CASE:
            return Pace(call, (*pace.speeds, speed), pace.speeds[-1].width)
        pace = Pace(call, (*pace.speeds, speed))
    return pace


def _typical(width: int) -> Case:
    """It measures midway, since many simulators are quick only if all measurements come last."""
    rng, lines = Random(width), []
    for name in ("H", "CX", "S", "CX", "M", "H", "CX", "M"):
        qubits = rng.sample(range(width), width & -2 if name == "CX" else width)
        lines += [f"{name} {' '.join(map(str, qubits))}"] * bool(qubits)
    return Case(stim.Circuit("\n".join(lines)))
