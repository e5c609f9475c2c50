"""Asking the decoder whether shots fail. It is spared the syndromes that it has lately seen."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._native import Bits, Bytes, Terms, Words, get, inline, kernel, part, put, row_of, toggle
from .._sampling import num_bytes
from .._table import pack
from .line import EFFECT, GROUP, NOTHING, SITE, Line, Noise

Decode: TypeAlias = Callable[[Bytes], Any]  # From packed detectors to packed predictions.

_MEMO_ROWS = 1 << 17
_VERDICT = 2  # A row of the memo is two keys and this: 0, 1, -1 for none, or _WAITING plus a row.
_WAITING = 2
_MOST_BYTES = 1 << 22
_CALL_SECONDS = 0.05  # Neither Ctrl-C nor the clock is seen inside a decoder.


class _Shots(NamedTuple):
    """Shot i is `points[starts[i]:starts[i + 1]]`."""

    points: Terms
    starts: Words
    all_act: bool  # Even several of one group.
    verdicts: Terms


class _Questions(NamedTuple):
    """A row for each shot that the decoder has to see."""

    detectors: Bytes
    observables: Bytes
    slots: Words  # In the memo.
    num_detectors: int


class Judge:
    """One thread's use of a decoder. `check` may end the run by raising, after which, as after any
    exception, the judge is of no more use.
    """

    def __init__(self, noise: Noise, decode: Decode, check: Callable[[], None]) -> None:
        self.noise, self._decode, self._check = noise, decode, check
        self._memo = np.full((_MEMO_ROWS, 3), -1, np.int64)
        self._holders = np.full(
            noise.line.mechanisms[:, GROUP].max(initial=0) + 1, NOTHING, np.int32
        )
        bits = np.zeros(noise.num_detectors + noise.num_observables, np.bool_)
        bits[noise.always] = True
        self._always = [pack(half) for half in np.split(bits, [noise.num_detectors])]
        self._most_rows, self._rows = 1 + _MOST_BYTES // num_bytes(len(bits)), 16

    def fails(self, shots: Terms, all_act: bool = False) -> Bits:
        """For each row of points."""
        return self.ragged_fails(shots, np.arange(len(shots) + 1) * shots.shape[1], all_act)

    def effects_fail(self, effects: Terms) -> Bits:
        """For each row of effects."""
        return self.fails(self.noise.points_for(effects), all_act=True)

    def ragged_fails(self, points: Terms, starts: Words, all_act: bool = False) -> Bits:
        """For each run of points."""
        verdicts, done = np.empty(len(starts) - 1, np.int32), 0
        shots = _Shots(np.ascontiguousarray(points), starts, all_act, verdicts)
        while done < len(verdicts):
            self._check()
            room = min(self._rows, len(verdicts) - done)
            detectors, observables = (np.tile(row, (room, 1)) for row in self._always)
            slots = np.empty(room, np.int64)
            questions = _Questions(detectors, observables, slots, self.noise.num_detectors)
            end, asked = _look_up(
                self.noise.line, shots, done, self._memo, self._holders, questions
            )
            if asked:
                answers = self._wrong(detectors[:asked], observables[:asked])
                self._memo[slots[:asked], _VERDICT] = answers
                verdicts[done:end] = np.append([False, True], answers)[verdicts[done:end]]
            done = end
        return verdicts.astype(np.bool_)

    def _wrong(self, detectors: Bytes, observables: Bytes) -> Bits:
        began = time.perf_counter()
        predictions = np.asarray(self._decode(detectors))
        each = (time.perf_counter() - began + 1e-6) / len(detectors)
        if len(detectors) == self._rows or each * len(detectors) > _CALL_SECONDS:
            self._rows = min(self._most_rows, 4 * self._rows, 16 + int(_CALL_SECONDS / each))
        if predictions.ndim == 1:
            predictions = predictions[:, None]
        if predictions.shape != observables.shape or predictions.dtype.kind not in "bui":
            raise ValueError(
                f"the decoder gave {predictions.dtype} of shape {predictions.shape}, but packed"
                f" predictions for these shots are uint8 of shape {observables.shape}"
            )
        differences = observables ^ predictions.astype(np.uint8)
        differences[:, -1] &= 255 >> -self.noise.num_observables % 8
        return np.asarray(differences.any(axis=1))


@inline
def _mark_acting(line: Line, points: Terms, holders: Terms) -> None:
    """Give each group the place of its point that acts: the first at its first site."""
    for place in range(len(points)):
        if get(points, place) != NOTHING:
            mechanism = row_of(line.mechanisms, get(points, place))
            held = get(holders, get(mechanism, GROUP))
            if held == NOTHING or get(mechanism, SITE) < get(
                row_of(line.mechanisms, get(points, held)), SITE
            ):
                put(holders, get(mechanism, GROUP), place)


@inline
def _acting_effect(line: Line, points: Terms, place: int, holders: Terms, all_act: bool) -> int:
    if get(points, place) == NOTHING:
        return NOTHING
    mechanism = row_of(line.mechanisms, get(points, place))
    acts = all_act or get(holders, get(mechanism, GROUP)) == place
    return get(mechanism, EFFECT) if acts else NOTHING


@inline
def _write(line: Line, effect: int, questions: _Questions, row: int) -> None:
    for index in range(get(line.starts, effect), get(line.starts, effect + 1)):
        symptom, out = get(line.symptoms, index), row_of(questions.detectors, row)
        if symptom >= questions.num_detectors:
            symptom, out = symptom - questions.num_detectors, row_of(questions.observables, row)
        toggle(out, symptom >> 3, 1 << (symptom & 7))


@kernel
def _look_up(
    line: Line, shots: _Shots, shot: int, memo: Words, holders: Terms, questions: _Questions
) -> tuple[int, int]:
    """Give verdicts from `shot` on, until the questions are full. Returns how far both have got."""
    asked = 0
    while shot < len(shots.verdicts) and asked < len(questions.slots):
        points = part(shots.points, get(shots.starts, shot), get(shots.starts, shot + 1))
        _mark_acting(line, points, holders)
        low = high = 0
        for place in range(len(points)):
            effect = _acting_effect(line, points, place, holders, shots.all_act)
            if effect != NOTHING:
                low, high = low ^ get(line.keys, 2 * effect), high ^ get(line.keys, 2 * effect + 1)
        known = row_of(memo, low & len(memo) - 1)
        if get(known, _VERDICT) < 0 or get(known, 0) != low or get(known, 1) != high:
            put(known, 0, low)
            put(known, 1, high)
            put(known, _VERDICT, _WAITING + asked)
            put(questions.slots, asked, low & len(memo) - 1)
            for place in range(len(points)):
                effect = _acting_effect(line, points, place, holders, shots.all_act)
                if effect != NOTHING:
                    _write(line, effect, questions, asked)
            asked += 1
        put(shots.verdicts, shot, get(known, _VERDICT))
        for place in range(len(points)):
            if get(points, place) != NOTHING:
                put(holders, get(row_of(line.mechanisms, get(points, place)), GROUP), NOTHING)
        shot += 1
    return shot, asked
