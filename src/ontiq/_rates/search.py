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

_SIZES = 10  # The smallest are kept,
_KEPT, _ROUNDS = 2048, 12  # and of each the likeliest cores that so many rounds find.
_DEEPER = 16  # How much more a deep search keeps, and works.
_TRIES = 1024


def _failing_starts(judge: Judge, rows: Terms) -> Terms:
    """The shortest start of each row that fails, if any does. The shortest of those come first."""
    found = [rows[:0]]
    for length in range(1, rows.shape[1] + 1):
        fails = judge.effects_fail(rows[:, :length])
        found.append(rows[fails][:_KEPT])
        found[-1][:, length:] = NOTHING
        rows = rows[~fails]
    return np.concatenate(found)


class Search:
    """`by_size` has an array of sorted rows for each size, the likeliest core first."""

    def __init__(self, judge: Judge, rng: Random, leads: list[Terms]) -> None:
        """`leads` has more rows to try, beside those of the module of that name."""
        noise, self._judge, self._rng = judge.noise, judge, rng
        self._logs = np.log(noise.hazards)
        self._keys = np.append(noise.line.keys[:, 0], 0)  # NOTHING takes the last.
        self._deep: list[int] = []
        self.by_size: dict[int, Terms] = {}
        for rows in (*leads, *short_logicals(noise, rng)):
            rarity = np.where(rows == NOTHING, np.inf, noise.hazards[rows])
            for order in (rarity, rng.random(rows.shape), rng.random(rows.shape)):
                self._add(_failing_starts(judge, np.take_along_axis(rows, order.argsort(1), 1)))
        self._add(_failing_starts(judge, chains(noise, rng)))
        settled: set[int] = set()
        for _ in range(_ROUNDS):
            for size in sorted(self.by_size.keys() - settled):
                if self._explore(size, _TRIES) < 0.01:
                    settled.add(size)

    def deepen(self, sizes: list[int]) -> None:
        """Look harder for cores of these sizes."""
        self._deep = sizes
        for size in sizes:
            for _ in range(2 * _ROUNDS):
                if self._explore(size, _DEEPER * _TRIES) < 0.001:
                    break

    def _distinct(self, rows: Terms) -> Terms:
        _, firsts = np.unique(self._keys[rows].sum(axis=1), return_index=True)
        return rows[np.sort(firsts)]

    def _add(self, failing: Terms) -> None:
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
            self.by_size[size] = cores[order[: _KEPT * (_DEEPER if size in self._deep else 1)]]
        self.by_size = dict(sorted(self.by_size.items())[:_SIZES])

    def _explore(self, size: int, tries: int) -> float:
        """Try neighbours of the likely cores of a size. Returns the share that this added."""
        if size not in self.by_size:
            return 0
        noise, rng, cores = self._judge.noise, self._rng, self.by_size[size]
        logs = self._logs[cores].sum(axis=1)
        weights = np.exp(logs - logs[0])
        parents = noise.points_for(rng.choice(cores, tries, p=weights / weights.sum()))
        near = np.concatenate([moved(noise.line, rng, parents, moves) for moves in (1, 2)])
        rows = self._distinct(noise.line.mechanisms[near, EFFECT])
        rows = rows[~np.isin(self._keys[rows].sum(axis=1), self._keys[cores].sum(axis=1))]
        self._add(rows[self._judge.effects_fail(rows)])
        after = self._logs[self.by_size.get(size, cores)].sum(axis=1)
        return float(np.logaddexp.reduce(after) - np.logaddexp.reduce(logs))
