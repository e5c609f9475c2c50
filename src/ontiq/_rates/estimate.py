"""Choosing a method, and running it to a goal.

A rigorous method is taken unless it is far slower. Choices go by counted work and never by the
clock, so a seed fixes the result of any run that is not cut short.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from .._native import Terms
from .judge import Decode
from .library import Library
from .line import Noise, chance_of, lay_out
from .mechanisms import Mechanisms
from .moves import Random
from .proofs import failing_sets, harmless, number_of_sets, span_of
from .replicas import FEWEST_REPLICAS, Replicas
from .result import ErrorRate, Evidence, Findings
from .splitting import Ladder, coverage, descend, scouted_ladder
from .strata import Tally, draw_shots, failures_for, shot_cost, widened
from .workers import TimeUp, Workers

# Work is counted as in `shot_cost`. A method that has this many failures after a trial goes on.
_GLANCE, _TRIAL, _ENOUGH = 1 << 15, 1 << 19, 12
_SMALLEST_TASK, _LARGEST_TASK = 1 << 12, 1 << 20
_RIGOUR = 3  # How many times the work of splitting a rigorous interval is worth.
_FIRST_SIZE, _FIRST_REPLICAS, _MOST_POINTS = 128, 8, 1 << 23

INTERRUPTED = "The run was interrupted before its end."


class Goal(NamedTuple):
    """What a caller asks for."""

    precision: float
    deadline: float  # By `time.monotonic`.
    seed: int
    workers: int
    doubts: Sequence[str] = ()  # Any that the caller already has.
    progress: Callable[[str, float], object] | None = None  # Takes the method and the share done.


def estimate(mechanisms: Mechanisms, decoder: Callable[[], Decode], goal: Goal) -> ErrorRate:
    """`decoder` is called once in each process. After Ctrl-C, the estimate so far is returned."""
    noise = lay_out(mechanisms)
    workers, doubts = Workers(noise, decoder, goal.workers, goal.deadline), list(goal.doubts)
    run = _Run(noise, workers, goal)
    try:
        evidence = run.to_the_end()
    except (TimeUp, KeyboardInterrupt) as reason:
        evidence = min(run.latest.values(), key=_vagueness)
        if isinstance(reason, KeyboardInterrupt):
            doubts.append(INTERRUPTED)
        elif evidence.reading(1).error > goal.precision:
            doubts.append("Time ran out before the precision was reached.")
    finally:
        workers.close()
    names = mechanisms.kind_names, mechanisms.faults_of
    return ErrorRate(Findings(evidence, goal.precision, goal.seed, doubts, noise, *names))


def _vagueness(evidence: Evidence) -> tuple[float, float]:
    reading = evidence.reading(1)
    return reading.error, reading.high


class _Run:
    """`latest` has what each method has found so far."""

    def __init__(self, noise: Noise, workers: Workers, goal: Goal) -> None:
        self._noise, self._workers, self._judge, self._goal = noise, workers, workers.judge, goal
        self._wanted, self._stages = failures_for(goal.precision), count()
        self._safe, self._can_prove = 0, True  # No fewer effects than `_safe` fail.
        self._leads: list[Terms] = []
        self.latest: dict[str, Evidence] = {"direct": self._tally(0)}

    def _streams(self) -> Iterator[Random]:
        """For one stage, which may take any number of them without changing those of the next."""
        stage = next(self._stages)
        return (np.random.default_rng([stage, index, self._goal.seed]) for index in count())

    def _tally(self, fewest: int) -> Tally:
        return Tally(self._noise.length, fewest, fewest, {})

    def _note(self, evidence: Evidence, done: float) -> None:
        self.latest[evidence.method] = evidence
        if self._goal.progress:
            self._goal.progress(evidence.method, min(1.0, done))

    def to_the_end(self) -> Evidence:
        """Try the methods in turn, from the plainest."""
        tally, enough = self._sample(self._tally(0), _GLANCE), min(_ENOUGH, self._wanted)
        if tally.failures < enough:
            basis, logical = span_of(self._noise)
            if len(logical):
                self._leads.append(logical[None])
            elif not tally.failures and (
                zero := harmless(self._judge, next(self._streams()), basis)
            ):
                return zero
            self._prove(_TRIAL)
            trial = _TRIAL * max(1, self._noise.length / 2)  # Under a tenth of splitting's work.
            tally = self._sample(self._past_safe(tally), trial)
            enough = min(enough, max(3, self._wanted // 32))
        if tally.failures < enough:
            if replicas := self._split_unless_strata_pay():
                return replicas
            tally = self._past_safe(tally)
        tally = self._sample(tally, math.inf)
        spare = max(tally.cost / 16, _GLANCE)
        self._prove(spare / 2)
        self._note(tally := tally._replace(safe=self._safe), 1)
        return widened(self._judge, next(self._streams()), tally, spare)

    def _past_safe(self, tally: Tally) -> Tally:
        """A new start without the shots that cannot fail, if that saves much."""
        old, new = (
            chance_of(fewest, math.inf, tally.length) for fewest in (tally.fewest, self._safe)
        )
        return self._tally(self._safe) if new < 0.7 * old else tally

    def _sample(self, tally: Tally, budget: float) -> Tally:
        """More shots, up to the failures that are wanted or to the end of the budget."""
        each = shot_cost(tally.fewest, tally.length)

        def tasks(fewest: int, cost: float) -> Iterator[tuple[Random, int, int]]:
            for rng in self._streams():
                if cost >= budget:
                    return
                shots = math.ceil(min(max(cost / 16, _SMALLEST_TASK), _LARGEST_TASK) / each)
                yield rng, fewest, shots
                cost += shots * each

        if not tally.is_complete:
            for drawn in self._workers.results(draw_shots, tasks(tally.fewest, tally.cost)):
                tally = tally.plus(self._noise, drawn.up_to(self._wanted - tally.failures))
                tally = tally._replace(is_complete=tally.failures == self._wanted)
                self._note(tally, tally.failures / self._wanted)
                if tally.is_complete:
                    break
        return tally

    def _proof_cost(self, size: int) -> int:
        return (size + 1) * number_of_sets(self._noise, size)

    def _prove(self, budget: float) -> None:
        """Try all sets of more and more effects, until one fails or the budget would not do."""
        while self._can_prove and 0 < self._proof_cost(size := self._safe) <= budget:
            total, step = number_of_sets(self._noise, size), _LARGEST_TASK // 8 // (size + 1)
            tasks = ((size, first, min(total, first + step)) for first in range(0, total, step))
            for failing in self._workers.results(failing_sets, tasks):
                if len(failing):
                    self._leads.append(failing)
                    self._can_prove = False
                    return
            self._safe, budget = size + 1, budget - self._proof_cost(size)

    def _split_unless_strata_pay(self) -> Replicas | None:
        """The first replicas say what each method would cost."""
        from .search import Search  # SciPy's graphs are slow to load.

        rng = next(self._streams())
        self._leads.append(failing_sets(self._judge, 1, 0, len(self._noise.effects)))
        search, ladder = Search(self._judge, rng, self._leads), scouted_ladder(self._judge, rng)

        def begin() -> tuple[Library, Replicas]:
            library = Library.of(self._noise, list(search.by_size.values()))
            known = coverage(self._judge, rng, library)
            none = Replicas(self._noise.length, ladder.levels, library.sizes, known)
            return library, self._split(none, library, ladder, _FIRST_SIZE, _FIRST_REPLICAS)

        library, replicas = begin()
        if missed := replicas.missed(1):
            search.deepen(list(missed))
            library, replicas = begin()
        if self._prove_what_pays(replicas):
            return None
        most = max(_FIRST_SIZE, _MOST_POINTS // int(ladder.levels[ladder.start]))
        while replicas.reading(1).error > self._goal.precision or replicas.unsteadiness(1):
            wanted, size = self._shots_to_follow(replicas), replicas.done[-1].size
            # Many replicas make the interval sound, and large ones make each less skewed.
            size = int(max(size, min(wanted / 32, 4 * size, most)))
            more = min(max((wanted - replicas.followed) / size, 4), max(16, len(replicas.done)))
            replicas = self._split(replicas, library, ladder, size, math.ceil(more))
        return replicas

    def _shots_to_follow(self, replicas: Replicas) -> float:
        """In all, by the spread so far."""
        reading = replicas.reading(1)
        error = math.asinh(min(reading.error, 1e3)) / math.asinh(self._goal.precision)
        return replicas.followed * max(min(error, 1e9) ** 2, FEWEST_REPLICAS / replicas.effective)

    def _split(
        self, replicas: Replicas, library: Library, ladder: Ladder, size: int, more: int
    ) -> Replicas:
        streams = self._streams()
        tasks = ((next(streams), library, ladder, size) for _ in range(more))
        for replica in self._workers.results(descend, tasks):
            replicas = replicas._replace(done=(*replicas.done, replica))
            if len(replicas.done) > 2:
                done = (
                    replicas.followed / self._shots_to_follow(replicas)
                    if self._goal.progress
                    else 0
                )
                self._note(replicas, done)
        return replicas

    def _prove_what_pays(self, replicas: Replicas) -> bool:
        """Whether strata are now the better method."""
        rate, mean = replicas.reading(1).rate, self._noise.length
        each = replicas.done[0].cost / replicas.done[0].size
        allowed = _RIGOUR * each * self._shots_to_follow(replicas)

        def sampling_cost(fewest: int) -> float:
            shots = self._wanted * chance_of(fewest, math.inf, mean) / rate if rate else math.inf
            return shots * shot_cost(fewest, mean)

        smallest = replicas.core_sizes.min(initial=1 << 10) if self._can_prove else self._safe
        plans, proving = [], 0
        for fewest in range(self._safe, smallest + 1):
            plans.append((proving + sampling_cost(fewest), proving))
            if (proving := proving + self._proof_cost(fewest)) > allowed:
                break
        if min(plans)[0] > allowed:
            return False
        self._prove(min(plans)[1])
        return sampling_cost(self._safe) <= allowed
