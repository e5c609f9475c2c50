"""Drawing points on a line, and moving them in ways that leave them uniform."""

from typing import TypeAlias

import numpy as np

from .._native import Terms, get, inline, kernel, put, row_of, scalar
from .line import EFFECT, Choices, Line

Random: TypeAlias = np.random.Generator

_LEAPS = 0.25  # The share of moves that go anywhere, and not to a neighbour.
_WORDS = 8  # Of the random stream, for each move.


def fresh_points(line: Line, rng: Random, *shape: int) -> Terms:
    """Uniform and independent."""
    effects = np.zeros(shape, np.int32)
    _draw(line.anywhere, _key(rng), effects)
    return points_within(line, rng, effects)


def points_within(line: Line, rng: Random, effects: Terms) -> Terms:
    """A uniform point of each effect."""
    points = np.array(effects, np.int32, order="C")
    _draw(line.within, _key(rng), points)
    return points


def moved(line: Line, rng: Random, shots: Terms, moves: int) -> Terms:
    """The shots after so many moves each, which are as likely forwards as backwards."""
    points = shots.copy()
    _move(line, _key(rng), points, moves if points.size else 0)
    return points


def _key(rng: Random) -> int:
    return int(rng.integers(1 << 63))


@inline
def _uniform(key: int, index: int) -> float:
    return scalar.shift_down(scalar.split_mix(key, index), 11) * 2.0**-53


@inline
def _choose(choices: Choices, row: int, uniform: float) -> int:
    start, end = get(choices.starts, row), get(choices.starts, row + 1)
    at = get(choices.guides, start + int((end - start) * uniform))
    while at < end - 1 and scalar.as_real(get(choices.bounds, at)) <= uniform:
        at += 1
    return get(choices.values, at)


@kernel
def _draw(choices: Choices, key: int, rows: Terms) -> None:
    """Replace the number of each row with a choice from it."""
    for index in range(rows.size):
        put(rows, index, _choose(choices, get(rows, index), _uniform(key, index)))


@inline
def _neighbour(line: Line, point: int, key: int, index: int) -> int:
    """A point that shares a symptom with this one, or else the same.

    It is drawn by hazard, so Metropolis' rule needs only the two numbers of symptoms.
    """
    effect = get(row_of(line.mechanisms, point), EFFECT)
    start = get(line.starts, effect)
    count = get(line.starts, effect + 1) - start
    if not count:
        return point
    shared = get(line.symptoms, start + int(count * _uniform(key, index)))
    other = _choose(line.touching, shared, _uniform(key, index + 1))
    if (get(line.starts, other + 1) - get(line.starts, other)) * _uniform(key, index + 2) >= count:
        return point
    return _choose(line.within, other, _uniform(key, index + 3))


@kernel
def _move(line: Line, key: int, shots: Terms, moves: int) -> None:
    for move in range(len(shots) * moves):
        shot, index = row_of(shots, move // moves), _WORDS * move
        place = int(len(shot) * _uniform(key, index))
        if _uniform(key, index + 1) < _LEAPS:
            effect = _choose(line.anywhere, 0, _uniform(key, index + 2))
            put(shot, place, _choose(line.within, effect, _uniform(key, index + 3)))
        else:
            put(shot, place, _neighbour(line, get(shot, place), key, index + 2))
