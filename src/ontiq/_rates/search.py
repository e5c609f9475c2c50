"""Searching for *cores*: small sets of effects that fail, and stop failing if any one is left out.

Splitting starts from shots with many points, which hardly ever fail in a way that needs only a few
rare ones. So those ways are looked for here, and each size of core gets the same effort.
"""

import numpy as np

from .._native import Terms
from .judge import Judge
from .leads import chains, short_logicals
from .line import EFFECT, NOTHING
from .moves import Random, moved

_SIZES, _OF_A_SIZE = 10, 2048  # The smallest sizes are kept, and of each the likeliest cores.
_ROUNDS, _TRIES = 12, 1024
_PRUNED = 4096


def find_cores(judge: Judge, rng: Random, leads: list[Terms]) -> list[Terms]:
    """An array for each size, with sorted rows. `leads` has more rows to try, as `leads` makes."""
    noise, cores = judge.noise, _Cores(judge)
    for rows in (*leads, *short_logicals(noise, rng)):
        rarity = np.where(rows == NOTHING, np.inf, noise.hazards[rows])
        for order in (rarity, rng.random(rows.shape), rng.random(rows.shape)):
            cores.add(_failing_starts(judge, np.take_along_axis(rows, order.argsort(axis=1), 1)))
    cores.add(_failing_starts(judge, chains(noise, rng)))
    settled: set[int] = set()
    for _ in range(_ROUNDS):
        for size in sorted(cores.by_size.keys() - settled):
            if size in cores.by_size and not cores.explore(rng, size):
                settled.add(size)
    return [cores.by_size[size] for size in sorted(cores.by_size)]


def _failing_starts(judge: Judge, rows: Terms) -> Terms:
    """The shortest start of each row that fails, if any does. The shortest of those come first."""
    found = [rows[:0]]
    for length in range(1, rows.shape[1] + 1):
        fails = judge.effects_fail(rows[:, :length])
        found.append(rows[fails][:_PRUNED])
        found[-1][:, length:] = NOTHING
        rows = rows[~fails]
    return np.concatenate(found)


class _Cores:
    """Those found so far, the likeliest of each size first."""

    def __init__(self, judge: Judge) -> None:
        self._judge, self._logs = judge, np.log(judge.noise.hazards)
        self._keys = np.append(judge.noise.line.keys[:, 0], 0)  # NOTHING takes the last.
        self.by_size: dict[int, Terms] = {}

    def _distinct(self, rows: Terms) -> Terms:
        _, firsts = np.unique(self._keys[rows].sum(axis=1), return_index=True)
        return rows[np.sort(firsts)]

    def add(self, failing: Terms) -> None:
        """Cut sets down to cores, and keep the best."""
        rows = np.sort(failing, axis=1)
        for column in range(1, rows.shape[1]):  # An effect that comes twice cancels.
            rows[rows[:, column - 1] == rows[:, column], column - 1 : column + 1] = NOTHING
        rows = self._distinct(rows)
        for column in range(rows.shape[1]):
            which = np.flatnonzero(rows[:, column] != NOTHING)
            without = rows[which]
            without[:, column] = NOTHING
            rows[which[self._judge.effects_fail(without)], column] = NOTHING
        sizes, rows = (rows != NOTHING).sum(axis=1), np.sort(rows, axis=1)
        for size in np.unique(sizes[sizes > 0]).tolist():
            new = rows[sizes == size, -size:]
            cores = self._distinct(np.concatenate([self.by_size.get(size, new[:0]), new]))
            order = np.argsort(-self._logs[cores].sum(axis=1), kind="stable")
            self.by_size[size] = cores[order[:_OF_A_SIZE]]
        self.by_size = dict(sorted(self.by_size.items())[:_SIZES])

    def explore(self, rng: Random, size: int) -> bool:
        """Try neighbours of the likely cores of a size. Returns whether that added much."""
        noise, cores = self._judge.noise, self.by_size[size]
        logs = self._logs[cores].sum(axis=1)
        weights = np.exp(logs - logs[0])
        parents = noise.points_for(rng.choice(cores, _TRIES, p=weights / weights.sum()))
        near = np.concatenate([moved(noise.line, rng, parents, moves) for moves in (1, 2)])
        rows = self._distinct(noise.line.mechanisms[near, EFFECT])
        rows = rows[~np.isin(self._keys[rows].sum(axis=1), self._keys[cores].sum(axis=1))]
        self.add(rows[self._judge.effects_fail(rows)])
        after = self._logs[self.by_size.get(size, cores)].sum(axis=1)
        return bool(np.logaddexp.reduce(after) > np.logaddexp.reduce(logs) + 0.01)
