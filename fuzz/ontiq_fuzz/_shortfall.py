"""When a campaign that found no difference still must not pass."""

from ._circuits import ENTANGLING
from ._generate import Scope
from ._report import Report

_FEWEST_CIRCUITS = 10


def shortfall_of(report: Report, asked: Scope, circuits: int | None) -> str:
    """Why too little was compared, if so. `asked` is the scope before any refusal."""
    skipped = report.skipped.total()
    entangling = {name for name in ENTANGLING if asked.has(name)}
    if report.failures:
        return ""
    if entangling and entangling <= {*report.unsupported}:
        return "it refuses every entangling gate"
    if skipped > report.circuits:
        return f"{skipped:,} of {skipped + report.circuits:,} cases were skipped"
    if entangling and skipped and entangling.isdisjoint(report.instructions):
        return "no case with an entangling gate is left among those that were not skipped"
    if report.circuits + skipped < min(_FEWEST_CIRCUITS, circuits or _FEWEST_CIRCUITS):
        return f"the time was up after {report.circuits} cases; give it more seconds"
    if not report.deterministic + report.random + report.statistical_tests:
        return "no outcome was compared"
    return ""
