"""From a case that failed to a small one, and to whether its cause is a new one."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ._causes import Cause, cause_of, manner_of
from ._checks import CHECKS, Check, Trial, first_difference
from ._circuits import Case, is_same
from ._generate import Scope
from ._process import Died, Remote
from ._report import Failure
from ._shrink import shrink
from ._targets import Engine, Target

_SHRINKING_TIMEOUT = 1.0  # Each smaller case that hangs too takes this long.


class Inquiry:
    """Shrinks failures and remembers their causes. With `timeout`, checks run in a process."""

    def __init__(
        self, subject: Engine | Target, scope: Scope, timeout: float | None = None
    ) -> None:
        self._subject, self._scope, self._timeout = subject, scope, timeout
        self._remote = Remote() if timeout else None
        self._causes: list[Cause] = []

    def close(self) -> None:
        """End the other process."""
        if self._remote:
            self._remote.close()

    def into(
        self, failure: Failure, trial: Trial, checks: Sequence[Check], only_if_new: bool = False
    ) -> list[Failure]:
        """The failure with its case shrunk; or nothing, if an earlier one's cause explains it."""
        subject, manner = self._subject, manner_of(failure.message)
        if failure.check not in CHECKS and manner == "crashed":
            again = (check.name for check in checks if self._message(subject, trial, check))
            failure.check = next(again, failure.check)
        check = CHECKS.get(failure.check)
        if check is None or not len(trial.case.circuit) or (manner == "hung" and self._remote):
            cause = Cause(manner, frozenset([failure.check]))
            return [failure] if self._is_new(cause) or not only_if_new else []

        def fails(subject: Engine | Target, case: Case) -> bool:
            if not is_same(self._scope.fitted(case).circuit, case.circuit):
                return False
            message = self._message(subject, replace(trial, case=case), check)
            if message is None or manner_of(message) != manner:
                return False
            messages[case] = message
            return True

        messages, case, hasty = {trial.case: failure.message}, trial.case, subject
        if manner == "hung" and isinstance(subject, Target):
            hasty = replace(subject, timeout=min(subject.timeout, _SHRINKING_TIMEOUT))
        if only_if_new and self._causes:
            for cause in self._causes:
                case = self._scope.fitted(cause.avoided(case))
            if not is_same(case.circuit, trial.case.circuit) and not fails(hasty, case):
                return []
            case = case if case in messages else trial.case
        small = shrink(case, partial(fails, hasty))
        failure.case = small if hasty == subject or fails(subject, small) else case
        failure.message = messages[failure.case]
        if only_if_new:
            cause = cause_of(failure.case, failure.message, partial(fails, hasty))
            return [failure] * self._is_new(cause)
        return [failure]

    def _is_new(self, cause: Cause) -> bool:
        new = not any(known.explains(cause) for known in self._causes)
        self._causes += [cause] * (cause not in self._causes)
        return new

    def _message(self, subject: Engine | Target, trial: Trial, check: Check) -> str | None:
        try:
            if self._remote and self._timeout:
                found = self._remote.call(self._timeout, first_difference, subject, trial, [check])
            else:
                found = first_difference(subject, trial, [check])
        except Died as death:
            return str(death)
        return found and found[1]
