"""Trying the moves in turn, within a budget, and keeping what is smaller and still fails."""

import itertools
import time
from collections.abc import Callable, Iterator, Sequence

from .._circuits import (
    CLOSE,
    Case,
    Line,
    circuit_of,
    is_same,
    is_valid,
    items_in,
    lines_of,
    lookback,
    with_records_made,
)
from . import folds, moves

_MOST_ATTEMPTS = 1500
_MOST_SECONDS = 26
_LAST_ATTEMPTS = 100
_LAST_SECONDS = 4
_MOST_UNROLLED = 80  # In weight. Unrolling is the one move that may add to it.

_Move = Callable[[list[Line]], Iterator[list[Line]]]
_FOLDS: Sequence[_Move] = (folds.plain_patterns, folds.gathered, folds.rolled)
_MOVES: Sequence[_Move] = (
    *(folds.plain_patterns, moves.without_loops, moves.fewer_kinds, moves.fewer_turns),
    *(moves.fewer_qubits, folds.gathered, moves.fewer_lines, moves.fewer_targets, folds.rolled),
    *(moves.plainer, moves.lower_numbers),
)


def shrink(
    case: Case, fails: Callable[[Case], bool], fitted: Callable[[Case], Case] = lambda case: case
) -> Case:
    """A case that `fails` and is no larger, from which nothing simple can be removed.

    `fitted` brings a candidate into the scope of the campaign.
    """
    if case.initial is not None:
        case = next(filter(fails, (Case(case.circuit), Case(case.prepared))), case)
    search = _Search(case, fails, fitted)
    search.run(_MOVES, _MOST_ATTEMPTS, _MOST_SECONDS)
    search.run(_FOLDS, _LAST_ATTEMPTS, _LAST_SECONDS)  # A wide case may have used all up.
    return search.best


def size_of(case: Case) -> int:
    """The number of instructions."""
    return sum(1 for _ in items_in(case.circuit))


class _Search:
    def __init__(
        self, case: Case, fails: Callable[[Case], bool], fitted: Callable[[Case], Case]
    ) -> None:
        self.best = self._case = case
        self._fails, self._fitted, self._size = fails, fitted, size_of(case)
        self._seen: set[int] = set()

    def run(self, some: Sequence[_Move], attempts: int, seconds: float) -> None:
        self._case = self.best
        self._stop, self._deadline = len(self._seen) + attempts, time.monotonic() + seconds
        while True:
            before = self._case
            for move in some:
                place: int | None = 0
                while place is not None:
                    place = self._improve(move, place)
            if self._case is before:
                return

    def _improve(self, move: _Move, start: int) -> int | None:
        """A move goes on from where it last worked, as what came before would fail again."""
        now = lines_of(self._case.circuit)
        most = max(_weight(now), _MOST_UNROLLED * (move is moves.without_loops))
        for place, lines in itertools.islice(enumerate(move(now)), start, None):
            if len(self._seen) >= self._stop or time.monotonic() > self._deadline:
                break
            lines = _within_reach(lines)
            if (key := hash(tuple(lines))) in self._seen or not is_valid(lines):
                continue
            self._seen.add(key)
            candidate = self._fitted(Case(circuit_of(lines), self._case.initial))
            weight = _weight(lines_of(candidate.circuit))
            if weight > most or is_same(candidate.circuit, self._case.circuit):
                continue
            if self._fails(candidate):
                self._case = candidate
                lightest = _weight(lines_of(self.best.circuit))
                if weight <= lightest and size_of(candidate) <= self._size:
                    self.best = candidate
                return place
        return None


def _weight(lines: list[Line]) -> int:
    return sum(1 + len(line.words) for line in lines if line != CLOSE)


def _within_reach(lines: list[Line]) -> list[Line]:
    """A lookback past the first record becomes one to it, so that measurements can be deleted."""

    def near(word: str, made: int) -> str:
        return f"rec[-{made}]" if made and lookback([word]) > made else word

    try:
        pairs = [*with_records_made(lines)]
    except IndexError:  # A loop has lost its head.
        return lines
    return [
        line if line.gate.is_two_qubit_gate else line.on([near(w, made)] for w in line.words)
        for line, made in pairs
    ]
