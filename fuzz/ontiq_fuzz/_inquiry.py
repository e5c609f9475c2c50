"""From a case that failed to a small one, and to whether its cause is new, known or met before."""

from collections.abc import Sequence
from dataclasses import replace

from ._causes import Cause, avoiding, cause_of, manner_of
from ._checks import CHECKS, Check, Found, Trial, first_difference
from ._circuits import Case, is_same
from ._generate import Scope
from ._process import Died, Remote
from ._report import Failure, Report
from ._shrink import shrink
from ._targets import Engine, Outsider, Unanswered

_WILD = ("crashed", "hung")  # One slip in memory may do either.
_MOST_LOOKS = 8  # At one case, for what lies behind the causes that it is known to have.


class Inquiry:
    """Shrinks failures and remembers their causes. With `timeout`, checks run in a process."""

    def __init__(
        self,
        subject: Engine | Outsider,
        scope: Scope,
        known: Sequence[Cause] = (),
        timeout: float | None = None,
    ) -> None:
        self._timely, self._scope, self._known, self._timeout = subject, scope, known, timeout
        self._subject = (
            replace(subject, deadline=None) if isinstance(subject, Outsider) else subject
        )
        self._remote = Remote() if timeout else None
        self._causes: list[Cause] = []
        self._findings: list[tuple[Cause, Failure]] = []

    def close(self) -> None:
        """End the other process."""
        if self._remote:
            self._remote.close()

    def into(self, failure: Failure, trial: Trial, checks: Sequence[Check]) -> None:
        """Shrink a failure and keep it, unless it goes once the causes met before are avoided."""
        if failure.check not in CHECKS and manner_of(failure.message) == "crashed":
            again = (one.name for one in checks if self._found(self._subject, trial, [one]))
            failure.check = next(again, failure.check)
        for _ in range(_MOST_LOOKS):
            manner, left = manner_of(failure.message), self._scope
            slow = manner == "hung" and self._remote
            if failure.check not in CHECKS or not len(trial.case.circuit) or slow:
                names = failure.check.replace(" or ", ",").replace(" ", "-").split(",")
                self._keep(Cause(manner, frozenset(names)), failure)
                return
            manners = _WILD if manner in _WILD else (manner,)
            if alike := [cause for cause in self._causes if cause.manner in manners]:
                case, left = avoiding(alike, trial.case, self._scope)
                if not is_same(case.circuit, trial.case.circuit):
                    trial = replace(trial, case=case)
                    if not (found := self._found(self._timely, trial, checks)):
                        return
                    failure = _restated(failure, case, found)
                    if manner_of(found.message) != manner:
                        continue
            cause, small = self._shrunk(failure, trial, left)
            if not (self._keep(cause, small) and self._is_known(cause)):
                return

    def conclude(self, report: Report) -> None:
        """Put the findings in a report."""
        report.failures = [one for cause, one in self._findings if not self._is_known(cause)]
        report.known = [one for cause, one in self._findings if self._is_known(cause)]

    def _is_known(self, cause: Cause) -> bool:
        return any(known.explains(cause) for known in self._known)

    def _keep(self, cause: Cause, failure: Failure) -> bool:
        """Whether the cause is new. It then takes the place of any that it explains."""
        known = next((one for one in self._known if one.explains(cause)), None)
        for old, _ in self._findings if known is None else ():
            cause = (not self._is_known(old) and cause.joined(old)) or cause
        failure.cause = str(known or cause)
        met = any(old.explains(cause) or one.cause == failure.cause for old, one in self._findings)
        self._causes += [cause] * (cause not in self._causes)
        if not met:
            others = [
                (old, one)
                for old, one in self._findings
                if self._is_known(old) or not cause.explains(old)
            ]
            self._findings = [*others, (cause, failure)]
        return not met

    def _shrunk(self, failure: Failure, trial: Trial, left: Scope) -> tuple[Cause, Failure]:
        subject, manner, check = self._subject, manner_of(failure.message), CHECKS[failure.check]
        hasty, seen = subject, {trial.case: Found(check, failure.message, failure.traceback)}
        if manner == "hung" and isinstance(subject, Outsider):
            hasty = subject.in_haste()

        def fails(case: Case, subject: Engine | Outsider = hasty) -> bool:
            found = self._found(subject, replace(trial, case=case), [check])
            if found is None or manner_of(found.message) != manner:
                return False
            seen[case] = found
            return True

        small = shrink(trial.case, fails, lambda case: self._scope.fitted(left.fitted(case)))
        if hasty != subject and not fails(small, subject):
            small = trial.case
        failure = _restated(failure, small, seen[small])
        return cause_of(small, failure.message, fails, self._scope), failure

    def _found(
        self, subject: Engine | Outsider, trial: Trial, checks: Sequence[Check]
    ) -> Found | None:
        try:
            if self._remote and self._timeout:
                return self._remote.call(self._timeout, first_difference, subject, trial, checks)
            return first_difference(subject, trial, checks)
        except Died as death:
            return Found(checks[0], str(death))
        except Unanswered:
            return None


def _restated(failure: Failure, case: Case, found: Found) -> Failure:
    check, message, traceback = found
    return replace(failure, case=case, check=check.name, message=message, traceback=traceback)
