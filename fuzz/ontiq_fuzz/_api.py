"""`run` and `check`: from a caller's arguments to a campaign."""

import itertools
import os
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

import stim

from ontiq._model import state_of
from ontiq._native import chosen_seed, compile_packages, limits, whole_number
from ontiq._program import Program
from ontiq_stim import to_tableau
from ontiq_stim._circuits import CircuitLike, as_source, load, parse
from ontiq_stim._states import InitialLike, read_initial

from ._campaign import ALPHA, CASE_SECONDS, SHOTS, Campaign
from ._checks import CHECKS, ON_CIRCUITS, Check, Trial, plans_with
from ._circuits import FEATURES, LONE_ELSE, NO_MEASUREMENTS, Case
from ._generate import Scope, sizes
from ._inquiry import Inquiry
from ._report import Report
from ._targets import (
    SECONDS,
    Engine,
    Function,
    Target,
    command_target,
    function_target,
    refused_by,
)

# Lockstep and the literal model take a Python step for each target, on a state of the full width.
CHECKED_QUBITS = limits.Limit("qubit numbers in a checked circuit", 16_384)
CHECKED_LENGTH = limits.Limit("the unrolled length of a checked circuit", 10**6)
CHECKED_RESULTS = limits.Limit(
    "measurements, detectors or observables in a checked circuit", 30_000
)
CHECKED_NESTING = limits.Limit("REPEAT nesting in a checked circuit", 100)

_LONG_ENOUGH_FOR_ALL_KERNELS = 30  # Seconds.
_CASE_SECONDS_WITH_KERNELS = 90.0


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
    timeout: float | None = None,
    skip_unsupported: bool = False,
    keep_going: bool = False,
    alpha: float = ALPHA,
    shots: int = SHOTS,
    max_qubits: int | None = None,
    without: Collection[str] = (),
    only: Collection[str] = (),
    progress: Callable[[int], object] = lambda count: None,
) -> Report:
    """Fuzz Ontiq, `target` or `target_command` against Stim, for some seconds or some circuits.

    `alpha` is the chance of a false alarm in the whole run. `without` names instructions and
    features to leave out. `client` is a Dask client. Unless `keep_going`, it stops at the first
    difference.

    >>> report = run(circuits=3, seed=1)
    >>> bool(report), report.circuits
    (True, 3)
    """
    if seconds is None and circuits is None:
        raise ValueError("give seconds or circuits, to say when to stop")
    _check_seconds(seconds, "seconds")
    first = whole_number(first_circuit, "first_circuit", below=1 << 62)
    indices: Iterable[int] = itertools.count(first)
    if circuits is not None:
        indices = range(first, first + whole_number(circuits, "circuits", least=1))
    limits.THREADS.check(whole_number(workers, "workers", least=1))
    left_out, seed = frozenset(map(_canonical, without)), chosen_seed(seed)
    with _subject(target, target_command, timeout) as subject:
        ours, refused = isinstance(subject, Engine), []
        if skip_unsupported and isinstance(subject, Target):
            refused = refused_by(subject)
        if max_qubits is None:
            max_qubits = max(sizes.SPARSE_QUBITS if ours else sizes.SMALL_QUBITS)
        scope = Scope(max_qubits, left_out | {*refused}, with_initial=ours)
        plans = plans_with(_checks(subject, CHECKS.values(), only))
        campaign = Campaign(subject, seed, alpha, shots, scope, plans)
        limit = CASE_SECONDS
        if ours and client is None and (seconds or 0) >= _LONG_ENOUGH_FOR_ALL_KERNELS:
            with suppress(Exception):  # What does not compile is for a check to report.
                compile_packages("ontiq", "ontiq_stim")  # Before the clock starts.
                limit = _CASE_SECONDS_WITH_KERNELS
        report = campaign.run(
            indices, seconds, workers, client, keep_going, timeout or limit, progress
        )
    report.unsupported = refused
    return report


def check(
    *circuits: CircuitLike,
    seed: int | None = None,
    initial: InitialLike | None = None,
    target: str | Function | None = None,
    target_command: str | None = None,
    timeout: float | None = None,
    alpha: float = ALPHA,
    shots: int = SHOTS,
    only: Collection[str] = (),
    progress: Callable[[int], object] = lambda count: None,
) -> Report:
    """Run the checks on your own circuits, texts or paths, each starting from `initial` if given.

    >>> bool(check("H 0\\nCX 0 1\\nDEPOLARIZE1(0.1) 0\\nM 0 1", seed=1))
    True
    """
    start, tableau = time.monotonic(), None
    if initial is not None:
        tableau = to_tableau(state_of(read_initial(initial).table, 0))
    cases = [Case(_checkable(circuit), tableau) for circuit in circuits]
    with _subject(target, target_command, timeout) as subject:
        campaign = Campaign(subject, chosen_seed(seed), alpha, shots)
        checks, total = _checks(subject, ON_CIRCUITS, only), Report(campaign.seed, alpha)
        for index, (given, case) in enumerate(zip(circuits, cases, strict=True)):
            name = os.fspath(given) if isinstance(given, os.PathLike) else f"circuit {index}"
            trial = Trial(case, campaign.seed, campaign.share(index), shots)
            report = campaign.examine(trial, checks, name)
            for failure in report.failures:
                report.failures = Inquiry(subject, Scope()).into(failure, trial, checks)
            report.agreeing_files += [name] * bool(report)
            total.add(report)
            progress(1)
    total.seconds = time.monotonic() - start
    return total


def _check_seconds(seconds: float | None, name: str) -> None:
    if seconds is not None and not 0 < seconds < float("inf"):
        raise ValueError(f"{name} must be a positive number, not {seconds}")


@contextmanager
def _subject(
    function: str | Function | None, command: str | None, timeout: float | None
) -> Iterator[Engine | Target]:
    _check_seconds(timeout, "timeout")
    if function is not None and command is not None:
        raise ValueError("give target or target_command, not both")
    if command is not None:
        yield command_target(command, timeout or SECONDS)
    elif function is not None:
        with closing(function_target(function, timeout or SECONDS)) as target:
            yield target
    else:
        yield Engine()


def _checks(subject: Engine | Target, among: Iterable[Check], only: Collection[str]) -> list[Check]:
    checks = [one for one in among if isinstance(subject, Engine) or one.examines == "sample"]
    known = {one.name.replace(" ", "-"): one for one in checks}
    wanted = [name.replace(" ", "-") for name in only]
    if unknown := [name for name in wanted if name not in known]:
        raise ValueError(f"there is no check {unknown[0]!r} here; there are {', '.join(known)}")
    return [one for name, one in known.items() if name in wanted or not wanted]


def _canonical(thing: str) -> str:
    """An instruction by any of its names, a feature, or `feature:NAME`."""
    feature, _, name = thing.rpartition(":")
    if thing in (*FEATURES, LONE_ELSE, NO_MEASUREMENTS):
        return thing
    known = {alias: gate.name for gate in stim.gate_data().values() for alias in gate.aliases}
    if name.upper() not in known or feature not in ("", *FEATURES):
        raise ValueError(
            f"Stim has no instruction {thing!r}, and the features are {', '.join(FEATURES)}"
        )
    return f"{feature}:{known[name.upper()]}".lstrip(":")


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
