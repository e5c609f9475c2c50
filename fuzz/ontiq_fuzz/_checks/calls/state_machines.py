"""Running a Hypothesis state machine from a trial's seed, and reporting its shortest failure."""

from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import wraps
from random import Random
from typing import Any, TypeVar

from ..._circuits import Difference
from ..trial import Trial

try:
    from hypothesis import HealthCheck, Phase, Verbosity, seed, settings, stateful, strategies
    from hypothesis.internal.conjecture.providers import AVAILABLE_PROVIDERS, PrimitiveProvider
except ImportError:
    raise ImportError("the fuzzer needs Hypothesis: install Ontiq with its `fuzz` extra") from None

_M = TypeVar("_M", bound="Machine")

_SHRINKING_RUNS = 400
_RNGS = strategies.integers(0, 1 << 32).map(Random)
_choices: ContextVar[Random] = ContextVar("choices")


class _Seeded(PrimitiveProvider):
    """Hypothesis's own choices depend on which modules are loaded, so no seed would repeat them."""

    def draw_boolean(self, p: float = 0.5, **_: Any) -> bool:
        return _choices.get().random() < p

    def draw_integer(self, min_value: Any = None, max_value: Any = None, **_: Any) -> int:
        return _choices.get().randint(min_value, max_value)

    def _unused(self, *_: Any, **__: Any) -> Any:
        raise NotImplementedError

    draw_float = draw_string = draw_bytes = _unused


AVAILABLE_PROVIDERS["ontiq"] = f"{__name__}._Seeded"


class _Enough(BaseException):
    """Ends Hypothesis's shrinking."""


class Machine(stateful.RuleBasedStateMachine):
    """Its rules are marked with `step`, and put each call that they make in `log`."""

    def __init__(self, trial: Trial) -> None:
        super().__init__()
        self.trial, self.log, self.problem = trial, list[str](), ""


def step(method: Callable[[_M, Random], None], first: bool = False) -> Any:
    """Make a rule of a method that takes its choices from a `Random`."""

    @wraps(method)
    def run(self: _M, rng: Random) -> None:
        try:
            method(self, rng)
        except Exception as error:
            self.problem = str(error) if isinstance(error, Difference) else f"raised {error!r}"
            raise

    return (stateful.initialize if first else stateful.rule)(rng=_RNGS)(run)


def explore(kind: type[Machine], trial: Trial, runs: int, steps: int) -> None:
    """Raise `Difference` with the fewest calls that Hypothesis finds to fail, if any do."""
    machines: list[Machine] = []

    @seed(trial.seed)
    def make() -> Machine:
        if len(machines) > runs + _SHRINKING_RUNS:
            raise _Enough
        machines.append(kind(trial))
        return machines[-1]

    _choices.set(trial.rng(kind.__name__))
    options = settings(
        backend="ontiq",
        max_examples=runs,
        stateful_step_count=steps,
        phases=[Phase.generate, Phase.shrink],
        database=None,
        derandomize=False,
        deadline=None,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    try:
        with suppress(_Enough):
            stateful.run_state_machine_as_test(make, settings=options)  # type: ignore[arg-type]
    except Exception:
        if not any(machine.problem for machine in machines):
            raise
    if failed := [machine for machine in machines if machine.problem]:
        shortest = min(failed, key=lambda machine: len("".join(machine.log)))
        raise Difference(f"{shortest.problem}, after {'; '.join(shortest.log)}")
