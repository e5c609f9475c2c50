"""Which case comes when, examining one, and going through them until it is time to stop."""

import itertools
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from random import Random
from typing import Any

import stim

from ontiq._native import limits, whole_number
from ontiq_stim._cluster import distributed

from ._causes import Cause
from ._checks import PLANS, Check, Plan, Trial, first_difference
from ._circuits import Case, items_in
from ._generate import Scope
from ._inquiry import Inquiry
from ._process import Died
from ._report import Failure, Report
from ._targets import Engine, OutOfTime, Outsider, Target, Unanswered
from ._workers import on_workers

ALPHA = 1e-6
SHOTS = 1 << 16
CASE_SECONDS = 300.0  # For Ontiq in a worker, where a first case may have to compile kernels.
CHECKED_SHOTS = limits.Limit("shots in a statistical check", 1 << 24)

_FEWEST_SHOTS = 1024
_FULL_SECONDS = 1.0  # For a target's call with all the shots that it can afford.
_THRIFTY_SECONDS = 0.1
# The qubits and operations of the first cases for other people's code.
_FIRST_SIZES = ((2, 20),) * 4 + ((4, 60),) * 4


@dataclass(frozen=True)
class Campaign:
    """Case i, and all that is done to it, depends on these settings and i alone.

    With `fit_shots`, a target gets no more shots than its pace allows. `only` limits the checks.
    """

    subject: Engine | Outsider
    seed: int
    alpha: float = ALPHA
    shots: int = SHOTS
    scope: Scope = field(default_factory=Scope)
    plans: Sequence[Plan] = PLANS
    only: Collection[Check] | None = None
    fit_shots: bool = False

    def __post_init__(self) -> None:
        if not 1e-100 <= self.alpha < 1:
            raise ValueError(f"alpha must be at least 1e-100 and less than 1, not {self.alpha}")
        CHECKED_SHOTS.check(whole_number(self.shots, "shots", least=1))
        whole_number(self.scope.max_qubits, "max_qubits", least=1)

    @cached_property
    def _round(self) -> list[tuple[int, int]]:
        """Each plan's turns, spread evenly, with those of the rare and slow plans in the middle."""
        plans = enumerate(self.plans)
        places = [((k + 0.5) / plan.turns, at, k) for at, plan in plans for k in range(plan.turns)]
        return [(at, k) for _, at, k in sorted(places)]

    def share(self, index: int) -> float:
        """The part of `alpha` for the case at `index`. All parts sum to less."""
        return self.alpha / ((index + 1) * (index + 2))

    def _place(self, index: int) -> tuple[Plan, int, Scope]:
        """The plan of a case, cut down to the checks that are run; its turn; and its scope."""
        first, scope = _FIRST_SIZES * isinstance(self.subject, Outsider), self.scope
        if index < len(first):
            plan, turn, (qubits, operations) = self.plans[0], index, first[index]
            scope = scope._replace(
                max_qubits=min(qubits, scope.max_qubits),
                max_operations=min(operations, scope.max_operations or operations),
            )
        else:
            rounds, place = divmod(index - len(first), len(self._round))
            plan, turn = self.plans[self._round[place][0]], self._round[place][1]
            turn += rounds * plan.turns
        checks = [check for check in plan.checks if self.only is None or check in self.only]
        return plan._replace(checks=checks), turn, scope

    def indices(self, first: int) -> Iterator[int]:
        """Those from `first` on whose case has a check to run."""
        return (index for index in itertools.count(first) if self._place(index)[0].checks)

    def trial(self, index: int) -> tuple[Plan, Trial]:
        """Generate case `index`."""
        plan, turn, scope = self._place(index)
        rng, case = Random(self.seed << 64 | index), Case(stim.Circuit())
        if plan.generate:
            case = scope.fitted(plan.generate(rng, turn, scope))
        shots = min(self.shots, max(_FEWEST_SHOTS, self.shots // plan.thrift))
        if self.fit_shots and isinstance(self.subject, Target):
            seconds = _FULL_SECONDS if plan.thrift == 1 else _THRIFTY_SECONDS
            shots = min(shots, self.subject.pace.shots_in(seconds, case))
        return plan, Trial(case, rng.getrandbits(63), self.share(index), shots, turn, self.scope)

    def __call__(self, index: int) -> Report:
        """Generate case `index` and examine it."""
        plan, trial = self.trial(index)
        return self.examine(trial, plan.checks, f"circuit {index}", index)

    def examine(
        self, trial: Trial, checks: Sequence[Check], name: str, index: int | None = None
    ) -> Report:
        """Run checks on one case, up to the first that fails."""
        try:
            found, case = first_difference(self.subject, trial, checks), trial.case
        except OutOfTime:
            return Report(self.seed, self.alpha)
        except Unanswered as why:
            return Report(self.seed, self.alpha, skipped=Counter([f"it {why}"]))
        report = Report(
            self.seed,
            self.alpha,
            circuits=1,
            deterministic=trial.deterministic,
            random=trial.random,
            statistical_tests=trial.statistical_tests,
            detectable_bias=trial.detectable_bias * (index is None or trial.shots == self.shots),
            most_qubits=case.num_qubits,
            instructions=Counter(item.name for item in items_in(case.circuit)),
        )
        if isinstance(self.subject, Outsider) and trial.detectable_bias:
            report.biases[trial.shots] = trial.detectable_bias
        if found:
            failure = Failure(name, found.check.name, found.message, case, trial.seed, index=index)
            failure.shots, failure.traceback = trial.most_shots, found.traceback
            report.failures.append(failure)
        return report

    def run(
        self,
        indices: Iterable[int],
        seconds: float | None = None,
        workers: int = 1,
        client: Any = None,
        keep_going: bool = False,
        timeout: float = CASE_SECONDS,
        progress: Callable[[int], object] = lambda count: None,
        known: Sequence[Cause] = (),
    ) -> Report:
        """Examine these cases until one differs or the time is up. The first is always begun."""
        start, total, indices = time.monotonic(), Report(self.seed, self.alpha), iter(indices)

        def in_time(_: int) -> bool:
            return seconds is None or time.monotonic() < start + seconds

        timely = itertools.chain(
            itertools.islice(indices, 1), itertools.takewhile(in_time, indices)
        )
        # A target has a process of its own. Ontiq has one only where there are workers.
        apart = workers > 1 and isinstance(self.subject, Engine)
        if client is not None:
            reports = distributed(client, self, timely)
        elif workers > 1:
            reports = on_workers(self, timely, workers, timeout if apart else 1e6, self._lost)
        else:
            reports = (self(index) for index in timely)
        inquiry = Inquiry(self.subject, self.scope, known, timeout if apart else None)
        with closing(reports), closing(inquiry):
            for report in reports:
                for failure in report.failures:
                    assert failure.index is not None
                    plan, trial = self.trial(failure.index)
                    inquiry.into(failure, trial, plan.checks)
                total.add(report)
                inquiry.conclude(total)
                progress(1)
                if not (keep_going or total) or (total.failures and not in_time(0)):
                    break
        total.seconds = time.monotonic() - start
        return total

    def _lost(self, index: int, death: Died) -> Report:
        """A worker that died cannot say in which check."""
        plan, trial = self.trial(index)
        names = " or ".join(check.name for check in plan.checks)
        failure = Failure(
            f"circuit {index}", names, str(death), trial.case, trial.seed, index=index
        )
        return Report(self.seed, self.alpha, circuits=1, failures=[failure])
