import numpy as np

from ontiq_fuzz._checks import CHECKS
from ontiq_fuzz._mutants import hunt
from ontiq_fuzz._shrink import size_of


def test_every_mutant_is_caught_and_every_check_catches_one():
    failures = [report.failures[0] for _, report in hunt(0, 200)]
    assert len(failures) >= 15 and not any("raised" in failure.message for failure in failures)
    assert {failure.check for failure in failures} == {
        check.name for check in CHECKS.values() if check.examines
    }
    assert np.median([size_of(failure.case) for failure in failures]) <= 6
