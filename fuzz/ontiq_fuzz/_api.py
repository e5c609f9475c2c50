"""`run`, `check` and `assert_agrees`: from a caller's arguments to a campaign."""

import itertools
import os
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import stim

from ontiq._model import state_of
from ontiq._native import chosen_seed, compile_packages, limits, whole_number
from ontiq._program import Program
from ontiq_stim import to_tableau
from ontiq_stim._circuits import CircuitLike, as_source, load, parse
from ontiq_stim._states import InitialLike, read_initial

from ._campaign import ALPHA, CASE_SECONDS, SHOTS, Campaign
from ._causes import Cause
from ._checks import Check, Trial, checks_for, plans_for
from ._circuits import Case
from ._generate import Scope, sizes
from ._inquiry import Inquiry
from ._known import Known, known_causes
from ._report import Report
from ._shortfall import shortfall_of
from ._subjects import check_measures, names_in, paced, refusals_of, subject_of
from ._targets import Engine, Function, Outsider, Target

# Lockstep and the literal model take a Python step for each target, on a state of the full width.
CHECKED_QUBITS = limits.Limit("qubit numbers in a checked circuit", 16_384)
CHECKED_LENGTH = limits.Limit("the unrolled length of a checked circuit", 10**6)
CHECKED_RESULTS = limits.Limit(
    "measurements, detectors or observables in a checked circuit", 30_000
)
CHECKED_NESTING = limits.Limit("REPEAT nesting in a checked circuit", 100)

_LONG_ENOUGH_FOR_ALL_KERNELS = 30  # Seconds.
_CASE_SECONDS_WITH_KERNELS = 90.0
_CHECKED_SECONDS = 5.0  # For a target's call on one of the caller's circuits.
_TEST_CIRCUITS, _TEST_SECONDS = 100, 20.0


def run(
    *,
    seconds: float | None = None,
    circuits: int | None = None,
    first_circuit: int = 0,
    seed: int | None = None,
    workers: int = 1,
    client: Any = None,
    target: str | Function | None = None,
    target_command: str | None = None,
    rewriter: str | Function | None = None,
    gates: Collection[str] | None = None,
    timeout: float | None = None,
    skip_unsupported: bool = False,
    keep_going: bool = False,
    known: Known | None = None,
    alpha: float = ALPHA,
    shots: int | None = None,
    max_qubits: int | None = None,
    max_operations: int | None = None,
    without: Collection[str] = (),
    only: Collection[str] = (),
    progress: Callable[[int], object] = lambda count: None,
) -> Report:
    """Fuzz Ontiq, `target`, `target_command` or `rewriter`, for some seconds or some circuits.

    `gates` names the instructions to rewrite each case into, and `without` those to leave out.
    Unless given, `shots`, `max_qubits` and `max_operations` are fitted to a target's speed. `known`
    is a file of causes that do not fail the run, or its lines. `alpha` is the chance of a false
    alarm in the whole run, and `client` a Dask client. Unless `keep_going`, it stops at the first
    difference.

    >>> report = run(circuits=3, seed=1)
    >>> bool(report), report.circuits
    (True, 3)
    >>> bool(run(circuits=30, seed=1, rewriter=lambda circuit: circuit.without_noise()))
    False
    """
    if seconds is None and circuits is None:
        raise ValueError("give seconds or circuits, to say when to stop")
    _check_seconds(seconds=seconds, timeout=timeout)
    first = whole_number(first_circuit, "first_circuit", below=1 << 62)
    counts = {"circuits": circuits, "max_qubits": max_qubits, "max_operations": max_operations}
    circuits, max_qubits, max_operations = (
        None if count is None else whole_number(count, name, least=1, below=1 << 62)
        for name, count in counts.items()
    )
    limits.THREADS.check(whole_number(workers, "workers", least=1))
    left_out, causes, start = names_in(without), known_causes(known), time.time()
    with subject_of(target, target_command, rewriter, timeout, gates) as (subject, named):
        ours, plans = isinstance(subject, Engine), plans_for(subject)
        widest = max_qubits or max(sizes.SPARSE_QUBITS if ours else sizes.SMALL_QUBITS)
        asked = Scope(widest, left_out, ours, named, max_operations)
        check_measures(asked)
        checks = _chosen((check for plan in plans for check in plan.checks), only)
        most = SHOTS if shots is None else shots
        campaign = Campaign(
            subject, chosen_seed(seed), alpha, most, asked, plans, checks, shots is None
        )
        limit, refusals, fitted, left = CASE_SECONDS, {}, {}, seconds
        if isinstance(subject, Outsider):
            subject = replace(subject, deadline=seconds and start + seconds)
            refusals = refusals_of(subject, asked, skip_unsupported)
            scope = asked.less(*refusals)
            subject = paced(subject, scope, most)
            fitted = _bounds(subject, scope, fit_qubits=max_qubits is None)
            campaign = replace(campaign, subject=subject, scope=scope._replace(**fitted))
            left = seconds and start + seconds - time.time()
        elif client is None and (seconds or 0) >= _LONG_ENOUGH_FOR_ALL_KERNELS:
            with suppress(Exception):  # What does not compile is for a check to report.
                compile_packages("ontiq", "ontiq_stim")  # Before the clock starts.
                limit = _CASE_SECONDS_WITH_KERNELS
        indices = itertools.islice(campaign.indices(first), circuits)
        report = campaign.run(
            indices, left, workers, client, keep_going, timeout or limit, progress, causes
        )
    report.unsupported, report.reasons, report.fitted = [*refusals], refusals, fitted
    if not ours:
        report.seconds = time.time() - start
        report.shortfall = shortfall_of(report, asked, circuits)
    if not report.shortfall and (keep_going or report):
        report.absent = _absent(causes, report)
    return report


def assert_agrees(target: str | Function | None = None, **options: Any) -> Report:
    """`run` for a test: it raises an `AssertionError` with the whole report, unless that is true.

    The seed is 0, and it stops after 100 circuits or 20 seconds, unless `options` say otherwise.

    >>> def sample(circuit, shots):
    ...     return circuit.compile_sampler(seed=1).sample(shots)
    >>> assert_agrees(sample, gates=["H", "S", "CX", "M"], circuits=5).circuits
    5
    """
    __tracebackhide__ = True  # pytest then shows the caller's line.
    if target is None and not (options.get("target_command") or options.get("rewriter")):
        raise TypeError("assert_agrees needs a target, target_command or rewriter")
    if options.get("seconds") is None and options.get("circuits") is None:
        options |= {"circuits": _TEST_CIRCUITS, "seconds": _TEST_SECONDS}
    report = run(target=target, **{"seed": 0, **options})
    if not report:
        raise AssertionError(f"the comparison with Stim failed\n{report}")
    return report


def check(
    *circuits: CircuitLike,
    seed: int | None = None,
    initial: InitialLike | None = None,
    target: str | Function | None = None,
    target_command: str | None = None,
    rewriter: str | Function | None = None,
    gates: Collection[str] | None = None,
    timeout: float | None = None,
    known: Known | None = None,
    alpha: float = ALPHA,
    shots: int | None = None,
    only: Collection[str] = (),
    progress: Callable[[int], object] = lambda count: None,
) -> Report:
    """Run the checks on your own circuits, texts or paths, each starting from `initial` if given.

    >>> bool(check("H 0\\nCX 0 1\\nDEPOLARIZE1(0.1) 0\\nM 0 1", seed=1))
    True
    """
    _check_seconds(timeout=timeout)
    start, tableau, causes = time.monotonic(), None, known_causes(known)
    if initial is not None:
        tableau = to_tableau(state_of(read_initial(initial).table, 0))
    cases = [Case(_checkable(circuit), tableau) for circuit in circuits]
    with subject_of(target, target_command, rewriter, timeout, gates) as (subject, named):
        scope, checks = Scope(gates=named), _chosen(checks_for(subject), only)
        check_measures(scope)
        if named is not None:
            cases = [scope.fitted(Case(case.prepared)) for case in cases]
        campaign = Campaign(subject, chosen_seed(seed), alpha, SHOTS if shots is None else shots)
        if isinstance(subject, Outsider):
            widest = max([1, *(case.num_qubits for case in cases)])
            subject = paced(subject, scope._replace(max_qubits=widest), campaign.shots)
            campaign = replace(campaign, subject=subject)
        total = Report(campaign.seed, alpha)
        for index, (given, case) in enumerate(zip(circuits, cases, strict=True)):
            name = os.fspath(given) if isinstance(given, os.PathLike) else f"circuit {index}"
            most = campaign.shots
            if shots is None and isinstance(subject, Target):
                most = min(most, subject.pace.shots_in(_CHECKED_SECONDS, case))
            trial = Trial(case, campaign.seed, campaign.share(index), most)
            report, inquiry = campaign.examine(trial, checks, name), Inquiry(subject, scope, causes)
            for failure in report.failures:
                inquiry.into(failure, trial, checks)
            inquiry.conclude(report)
            report.shortfall = f"{name} was skipped" * bool(report.skipped)
            report.agreeing_files += [name] * (bool(report) and not report.known)
            total.add(report)
            progress(1)
    total.seconds, total.absent = time.monotonic() - start, _absent(causes, total)
    return total


def _check_seconds(**given: float | None) -> None:
    for name, seconds in given.items():
        if seconds is not None and not 0 < seconds < float("inf"):
            raise ValueError(f"{name} must be a positive number, not {seconds}")


def _bounds(subject: Outsider, scope: Scope, fit_qubits: bool) -> dict[str, Any]:
    """What the subject's speed allows, where the caller has set no bound."""
    widest = subject.pace.widest if fit_qubits else None
    longest = subject.pace.most_operations(widest or scope.max_qubits)
    bounds = {"max_qubits": widest, "max_operations": None if scope.max_operations else longest}
    return {name: bound for name, bound in bounds.items() if bound}


def _absent(causes: Sequence[Cause], report: Report) -> list[str]:
    met = {failure.cause for failure in report.known}
    return [str(cause) for cause in causes if str(cause) not in met]


def _chosen(checks: Iterable[Check], only: Collection[str]) -> list[Check]:
    named = {one.name.replace(" ", "-"): one for one in checks}
    wanted = [name.replace(" ", "-") for name in only]
    if unknown := [name for name in wanted if name not in named]:
        raise ValueError(f"there is no check {unknown[0]!r} here; there are {', '.join(named)}")
    return [one for name, one in named.items() if name in wanted or not wanted]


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
