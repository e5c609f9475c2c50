"""Running the checks on generated cases or on given circuits."""

import itertools
import multiprocessing
import os
import signal
import time
from collections import Counter
from collections.abc import Callable, Collection, Generator, Iterable, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from random import Random
from typing import Any

import stim

from ontiq._model import state_of
from ontiq._native import THREADS, Limit, chosen_seed, in_order, whole_number
from ontiq._program import Program
from ontiq_stim import to_tableau
from ontiq_stim._cluster import distributed
from ontiq_stim._reading import CircuitLike, InitialLike, as_source, load, parse, read_initial

from ._case import Case, items_in
from ._checks import Check, Trial, checks_for, first_difference, share_of_budget
from ._generate import LARGEST, random_case
from ._report import Failure, Report
from ._shrink import shrink
from ._targets import Engine, Target

TargetLike = str | Callable[[stim.Circuit, int], Any]

ALPHA = 1e-6
SHOTS = 1 << 16

# Lockstep and the literal model take a Python step for each target, on a state of the full width.
CHECKED_QUBITS = Limit("qubit numbers in a checked circuit", 4096)
CHECKED_LENGTH = Limit("the unrolled length of a checked circuit", 10**6)
CHECKED_RESULTS = Limit("measurements, detectors or observables in a checked circuit", 30_000)
CHECKED_NESTING = Limit("REPEAT nesting in a checked circuit", 100)
CHECKED_SHOTS = Limit("shots in a statistical check", 1 << 24)


@dataclass(frozen=True)
class Campaign:
    """Case i, and all that is done to it, depends on these settings and i alone."""

    subject: Engine | Target
    seed: int
    alpha: float = ALPHA
    shots: int = SHOTS
    max_qubits: int = LARGEST
    without: frozenset[str] = frozenset()
    checks: Sequence[Check] = ()

    def __post_init__(self) -> None:
        if not 1e-100 <= self.alpha < 1:
            raise ValueError(f"alpha must be at least 1e-100 and less than 1, not {self.alpha}")
        CHECKED_SHOTS.check(whole_number(self.shots, "shots", least=1))
        whole_number(self.max_qubits, "max_qubits", least=1)

    def __call__(self, index: int) -> Report:
        """Generate case `index` and examine it."""
        rng = Random(self.seed << 64 | index)
        with_initial = isinstance(self.subject, Engine)
        case = random_case(rng, self.max_qubits, with_initial=with_initial, without=self.without)
        return self.examine(case, f"circuit {index}", index, rng.getrandbits(63))

    def examine(self, case: Case, name: str, index: int, seed: int) -> Report:
        """Run the checks on one case, and shrink it if one fails."""
        trial = Trial(case, seed, share_of_budget(self.alpha, index), self.shots)
        found = first_difference(self.subject, trial, self.checks or checks_for(self.subject))
        report = Report(
            self.seed,
            self.alpha,
            circuits=1,
            deterministic=trial.deterministic,
            random=trial.random,
            statistical_tests=trial.statistical_tests,
            detectable_bias=trial.detectable_bias,
            most_qubits=case.num_qubits,
            instructions=Counter(item.name for item in items_in(case.circuit)),
        )
        if found:
            check, message = found

            def fails(smaller: Case) -> bool:
                nonlocal message
                again = first_difference(self.subject, replace(trial, case=smaller), [check])
                if not again or again[1].startswith("raised") != message.startswith("raised"):
                    return False
                message = again[1]
                return True

            case = shrink(case, fails)
            report.failures.append(Failure(name, check.name, message, case, seed))
        return report

    def run(
        self,
        seconds: float | None,
        circuits: int | None,
        workers: int = 1,
        client: Any = None,
        progress: Callable[[int], object] = lambda count: None,
    ) -> Report:
        """Examine cases 0, 1, 2 and so on, until one differs or the time or the count is up."""
        start = time.monotonic()
        indices: Iterable[int] = itertools.count() if circuits is None else range(circuits)
        if seconds is not None:
            indices = itertools.takewhile(
                lambda i: not i or time.monotonic() < start + seconds, indices
            )
        total = Report(self.seed, self.alpha)
        with closing(self._reports(indices, workers, client)) as reports:
            for report in reports:
                total.add(report)
                progress(1)
                if not report:
                    break
        total.seconds = time.monotonic() - start
        return total

    def _reports(
        self, indices: Iterable[int], workers: int, client: Any
    ) -> Generator[Report, None, None]:
        if client is not None:
            yield from distributed(client, self, indices)
        elif workers == 1:
            yield from map(self, indices)
        else:
            context = multiprocessing.get_context("spawn")
            before = set(multiprocessing.active_children())
            ignore_ctrl_c = signal.signal, (signal.SIGINT, signal.SIG_IGN)
            with ProcessPoolExecutor(workers, context, *ignore_ctrl_c) as pool:
                try:
                    yield from in_order(lambda i: pool.submit(self, i), indices, 8 * workers)
                except BrokenExecutor:
                    raise ChildProcessError("a worker process died") from None
                finally:  # After a difference or Ctrl-C, what is still running is not needed.
                    for process in set(multiprocessing.active_children()) - before:
                        process.terminate()


def _subject(target: TargetLike | None) -> Engine | Target:
    return Engine() if target is None else Target(target)


def run(
    *,
    seconds: float | None = None,
    circuits: int | None = None,
    seed: int | None = None,
    workers: int = 1,
    client: Any = None,
    target: TargetLike | None = None,
    alpha: float = ALPHA,
    shots: int = SHOTS,
    max_qubits: int = LARGEST,
    without: Collection[str] = (),
    progress: Callable[[int], object] = lambda count: None,
) -> Report:
    """Fuzz Ontiq, or `target`, against Stim for some seconds or some circuits.

    `alpha` is the chance of a false alarm in the whole run. `without` names instructions to leave
    out. `client` is a Dask client. It stops at the first difference.

    >>> report = run(circuits=3, seed=1)
    >>> bool(report), report.circuits
    (True, 3)
    """
    if seconds is None and circuits is None:
        raise ValueError("give seconds or circuits, to say when to stop")
    if seconds is not None and not 0 < seconds < float("inf"):
        raise ValueError(f"seconds must be a positive number, not {seconds}")
    if circuits is not None:
        whole_number(circuits, "circuits", least=1)
    THREADS.check(whole_number(workers, "workers", least=1))
    known = {alias: gate.name for gate in stim.gate_data().values() for alias in gate.aliases}
    if unknown := [name for name in without if name.upper() not in known]:
        raise ValueError(f"Stim has no instruction {unknown[0]!r}")
    names = frozenset(known[name.upper()] for name in without)
    campaign = Campaign(_subject(target), chosen_seed(seed), alpha, shots, max_qubits, names)
    return campaign.run(seconds, circuits, workers, client, progress)


def check(
    *circuits: CircuitLike,
    seed: int | None = None,
    initial: InitialLike | None = None,
    target: TargetLike | None = None,
    alpha: float = ALPHA,
    shots: int = SHOTS,
    progress: Callable[[int], object] = lambda count: None,
) -> Report:
    """Run the checks on your own circuits, texts or paths, each starting from `initial` if given.

    >>> bool(check("H 0\\nCX 0 1\\nDEPOLARIZE1(0.1) 0\\nM 0 1", seed=1))
    True
    """
    start = time.monotonic()
    campaign = Campaign(_subject(target), chosen_seed(seed), alpha, shots)
    tableau = None
    if initial is not None:
        tableau = to_tableau(state_of(read_initial(initial).table, 0))
    cases = [Case(_checkable(circuit), tableau) for circuit in circuits]
    total = Report(campaign.seed, alpha)
    for index, (given, case) in enumerate(zip(circuits, cases, strict=True)):
        name = os.fspath(given) if isinstance(given, os.PathLike) else f"circuit {index}"
        report = campaign.examine(case, name, index, campaign.seed)
        report.agreeing_files += [name] * bool(report)
        total.add(report)
        progress(1)
    total.seconds = time.monotonic() - start
    return total


def _checkable(circuit: CircuitLike) -> stim.Circuit:
    def within_limits(program: Program) -> None:
        CHECKED_QUBITS.check(program.width)
        CHECKED_LENGTH.check(program.length)
        CHECKED_NESTING.check(program.depth)
        results = program.num_measurements, program.num_detectors, program.num_observables
        CHECKED_RESULTS.check(max(results))

    given = circuit if isinstance(circuit, stim.Circuit) else as_source(circuit)
    load(given, check=within_limits)
    return given if isinstance(given, stim.Circuit) else parse(given)
