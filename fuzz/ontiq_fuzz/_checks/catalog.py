"""The list of checks, and which cases a campaign runs them on.

To add a check, write a function `(subject, trial)` in the folder of what it checks, list it in that
folder's `__init__`, and give it a line in `PLANS`. It raises `Difference` if something is wrong;
any other exception counts too.

- One that works on any circuit reads `trial.case`. Add it to the plans whose cases it can afford,
  and to `_ON_CIRCUITS`, which `ontiq-fuzz check` runs.
- One that generates its own work gets a plan of its own: `_own(2, "name", function)`. It ignores
  `trial.case`, takes every choice from `trial.rng("name")`, keeps to `trial.scope.max_qubits`, and
  puts what failed in its message. `trial.turn` counts its runs, for taking sizes in turn.

Test counts only through `significance`, which keeps the whole campaign within its false alarms.
"""

import warnings
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from .._circuits import Difference
from .._generate import (
    Generator,
    broad_case,
    channel_case,
    coin_case,
    crowded_case,
    elided_case,
    giant_case,
    long_case,
    marathon_case,
    quiet_case,
    rare_case,
    read_out,
    scattered_case,
    short_case,
    spread_case,
    swept_case,
    toss_case,
    wide_case,
)
from .._targets import Engine, Outsider, Rewriter, Unanswered
from . import calls, circuits, randomness, reading, rewriting
from .trial import Trial


class Check(NamedTuple):
    """`examines` is the subject's method that it goes through, if it does not call Ontiq itself."""

    name: str
    run: Callable[[Any, Trial], None]
    examines: str = ""


class Plan(NamedTuple):
    """Checks that run on one case. A round of a campaign has `turns` such cases.

    Statistical checks get `1 / thrift` of the shots.
    """

    turns: int
    generate: Generator | None
    checks: Sequence[Check]
    thrift: int = 1


class Found(NamedTuple):
    """A check that failed, and why."""

    check: Check
    message: str
    traceback: str = ""


def _own(turns: int, name: str, run: Callable[[Any, Trial], None]) -> Plan:
    return Plan(turns, None, [Check(name, run)])


_LOCKSTEP = Check("lockstep", circuits.lockstep, "stepper")
_FORMULAS = Check("exact formulas", circuits.exact_formulas, "formulas")
_DISTRIBUTION = Check("exact distribution", circuits.exact_distribution)
_SAMPLES = Check("exact samples", circuits.exact_samples, "sample")
_RUNS = Check("exact runs", circuits.exact_runs)
_LAYERS = Check("layers", circuits.layers)
_ONTIC = Check("ontic", circuits.ontic, "shot")
_TRACES = Check("traces", circuits.traces)
_FEW_SHOTS = Check("few shots", circuits.few_shots)
_MANY_SHOTS = Check("many shots", circuits.many_shots)
_COMMANDS = Check("commands", circuits.commands)
_SAMPLER = Check("sampler statistics", randomness.sampler_statistics, "sample")
_DETECTORS = Check("detector statistics", randomness.detector_statistics, "detect")
_LONG_RUN = Check("long-run statistics", randomness.long_run_statistics, "long_run")
_FRESH = Check("fresh-state statistics", randomness.fresh_state_statistics, "stepper")
_ENSEMBLE = Check("ensemble statistics", randomness.ensemble_statistics)
_FAULTS = Check("fault statistics", randomness.fault_statistics)

_ON_CIRCUITS = (
    *(_LOCKSTEP, _FORMULAS, _DISTRIBUTION, _SAMPLES, _RUNS, _LAYERS, _ONTIC, _TRACES),
    *(_FEW_SHOTS, _MANY_SHOTS, _COMMANDS),
    *(_SAMPLER, _DETECTORS, _LONG_RUN, _FRESH, _ENSEMBLE, _FAULTS),
)

PLANS = (
    Plan(40, short_case, [_LOCKSTEP, _FORMULAS, _SAMPLES, _RUNS, _ONTIC, _SAMPLER], thrift=64),
    Plan(6, short_case, [_SAMPLES, _SAMPLER, _DETECTORS, _LONG_RUN, _FRESH, _ENSEMBLE, _FAULTS]),
    Plan(9, channel_case, [_SAMPLER, _DETECTORS, _LONG_RUN, _ENSEMBLE, _FAULTS, _ONTIC]),
    Plan(1, elided_case, [_TRACES, _ONTIC]),
    Plan(8, short_case, [_DISTRIBUTION, _LAYERS, _TRACES, _FEW_SHOTS]),
    Plan(2, short_case, [_COMMANDS]),
    Plan(3, swept_case, [_COMMANDS, _FEW_SHOTS]),
    Plan(9, quiet_case, [_MANY_SHOTS]),
    Plan(4, quiet_case, [Check("logical errors", randomness.logical_errors)]),
    Plan(3, spread_case, [_MANY_SHOTS]),
    Plan(4, crowded_case, [_MANY_SHOTS]),
    Plan(6, long_case, [_SAMPLES, _RUNS, _FEW_SHOTS]),
    Plan(4, long_case, [_RUNS, _MANY_SHOTS]),
    Plan(1, long_case, [_FORMULAS, _DISTRIBUTION, _SAMPLER, _DETECTORS, _FAULTS], thrift=16),
    Plan(5, marathon_case, [_RUNS]),
    Plan(1, giant_case, [_RUNS, Check("giant shots", circuits.giant_shots)]),
    Plan(1, rare_case, [_FAULTS, _MANY_SHOTS], thrift=16),
    Plan(5, wide_case, [_SAMPLES, _RUNS, _LAYERS]),
    Plan(2, scattered_case, [_RUNS, _ONTIC]),
    _own(6, "calls", calls.calls),
    _own(1, "long calls", calls.long_calls),
    _own(2, "resized simulator", calls.resized_simulator),
    _own(1, "resized ensemble", calls.resized_ensemble),
    _own(1, "argument forms", calls.argument_forms),
    _own(1, "interrupts", calls.interrupts),
    _own(1, "two threads", calls.two_threads),
    _own(4, "state calls", calls.state_calls),
    _own(1, "wide state calls", calls.wide_state_calls),
    _own(1, "dense state calls", calls.dense_state_calls),
    _own(4, "conversions", reading.conversions),
    _own(1, "wide conversions", reading.wide_conversions),
    _own(1, "coins", randomness.coins),
    _own(1, "noise calls", randomness.noise_calls),
    _own(2, "exact rates", randomness.exact_rates),
    _own(1, "rate digits", randomness.rate_digits),
    _own(8, "branching", calls.branching),
    _own(2, "branching statistics", calls.branching_statistics),
    _own(1, "branching coins", calls.branching_coins),
    _own(2, "ensemble calls", calls.ensemble_calls),
    _own(2, "broadcasts", calls.broadcasts),
    _own(3, "error models", randomness.error_models),
    _own(1, "rare logical errors", randomness.rare_logical_errors),
    _own(6, "loss", circuits.loss),
    _own(2, "formats", circuits.formats),
    _own(3, "reading", reading.reading),
    _own(2, "baselines", randomness.baselines),
)

_ON_SAMPLES = (_SAMPLES, _SAMPLER)
_ON_REWRITES = (
    Check("rewritten records", rewriting.rewritten_records),
    Check("rewritten detectors", rewriting.rewritten_detectors),
    Check("rewritten parities", rewriting.rewritten_parities),
    Check("rewritten state", rewriting.rewritten_state),
)

# For other people's code. A campaign starts with small cases of the first plan.
_FOR_TARGETS = (
    Plan(16, read_out(short_case), _ON_SAMPLES, thrift=64),
    Plan(2, short_case, _ON_SAMPLES),
    Plan(1, toss_case, _ON_SAMPLES),
    Plan(3, channel_case, _ON_SAMPLES),
    Plan(3, read_out(broad_case), _ON_SAMPLES[:1]),
    Plan(1, coin_case, _ON_SAMPLES, thrift=16),
    Plan(1, long_case, _ON_SAMPLES, thrift=16),
)
_FOR_REWRITERS = (
    Plan(16, short_case, _ON_REWRITES, thrift=8),
    Plan(3, channel_case, _ON_REWRITES),
    Plan(4, quiet_case, _ON_REWRITES),
    Plan(1, broad_case, _ON_REWRITES, thrift=64),
    Plan(1, long_case, _ON_REWRITES, thrift=64),
)

CHECKS = {check.name: check for plan in (*PLANS, *_FOR_REWRITERS) for check in plan.checks}


def plans_for(subject: Engine | Outsider) -> Sequence[Plan]:
    """A campaign's round."""
    if isinstance(subject, Engine):
        return PLANS
    return _FOR_REWRITERS if isinstance(subject, Rewriter) else _FOR_TARGETS


def checks_for(subject: Engine | Outsider) -> Sequence[Check]:
    """Those that work on any circuit."""
    if isinstance(subject, Engine):
        return _ON_CIRCUITS
    return _ON_REWRITES if isinstance(subject, Rewriter) else _ON_SAMPLES


def needs_circuit(name: str) -> bool:
    """Whether the check of this name is one of those."""
    return any(check.name == name for check in (*_ON_CIRCUITS, *_ON_REWRITES))


def plans_with(checks: Collection[Check]) -> list[Plan]:
    """Ontiq's plans, cut down to these checks."""
    cut = (plan._replace(checks=[c for c in plan.checks if c in checks]) for plan in PLANS)
    return [plan for plan in cut if plan.checks]


def first_difference(
    subject: Engine | Outsider, trial: Trial, checks: Collection[Check]
) -> Found | None:
    """The first check that fails, and why. The case is valid, so an exception is a failure too."""
    for check in checks:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*non-Clifford gate in other tools")
                check.run(subject, trial)
        except Difference as difference:
            return Found(check, str(difference), difference.traceback)
        except Unanswered:
            raise
        except Exception as error:
            return Found(check, f"raised {error!r}")
    return None
