"""What a campaign found, as text, JSON and JUnit."""

import json
from collections import Counter
from dataclasses import dataclass, field
from xml.etree import ElementTree

import stim

from ontiq_stim._names import printable

from ._circuits import Case, text_of
from ._shrink import size_of


@dataclass
class Failure:
    """A difference: the check that saw it, and the shrunk case that shows it under `seed`."""

    name: str
    check: str
    message: str
    case: Case
    seed: int
    command: str = ""  # Reproduces it, once it is saved.
    index: int | None = None  # Which of a campaign's cases it was.

    def __str__(self) -> str:
        lines = [f"DIFFERENCE in {self.name}, by the {self.check} check: {self.message}"]
        circuit = text_of(self.case.circuit).split("\n") if len(self.case.circuit) else []
        lines += [f"    {line[:200]}{' ...' * (len(line) > 200)}" for line in circuit[:40]]
        lines += [f"reproduce with: {self.command}"] * bool(self.command)
        return "\n".join(map(printable, lines))


@dataclass
class Report:
    """Counts over all cases. It is true when nothing differed."""

    seed: int
    alpha: float
    circuits: int = 0
    deterministic: int = 0
    random: int = 0
    statistical_tests: int = 0
    detectable_bias: float = 0.0
    most_qubits: int = 0
    seconds: float = 0.0
    instructions: Counter[str] = field(default_factory=Counter)
    agreeing_files: list[str] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    unsupported: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return not self.failures

    def add(self, other: "Report") -> None:
        """Count another report's cases in."""
        self.circuits += other.circuits
        self.deterministic += other.deterministic
        self.random += other.random
        self.statistical_tests += other.statistical_tests
        self.detectable_bias = max(self.detectable_bias, other.detectable_bias)
        self.most_qubits = max(self.most_qubits, other.most_qubits)
        self.instructions += other.instructions
        self.agreeing_files += other.agreeing_files
        self.failures += other.failures

    @property
    def missing_instructions(self) -> list[str]:
        """Those of Stim's that no case had."""
        return sorted(set(stim.gate_data()) - set(self.instructions))

    def __str__(self) -> str:
        outcomes, missing = self.deterministic + self.random, self.missing_instructions
        lines = [
            *(f"{printable(name)}: agrees" for name in self.agreeing_files),
            *[f"left out, as the target refuses them: {' '.join(self.unsupported)}"]
            * bool(self.unsupported),
            f"circuits: {self.circuits:,} in {self.seconds:.1f} s, seed {self.seed},"
            f" up to {self.most_qubits} qubits",
            f"outcomes compared: {self.deterministic:,} deterministic"
            f" ({self.deterministic / max(1, outcomes):.1%}), {self.random:,} random",
            f"instruction coverage: {len(self.instructions)} of {len(stim.gate_data())}"
            + f" (missing {' '.join(missing)})" * (0 < len(missing) <= 12),
            f"statistical tests: {self.statistical_tests:,}, false-alarm budget {self.alpha:g}",
        ]
        if self.detectable_bias:
            lines.append(
                f"detectable bias in a fair bit of the sampler: {self.detectable_bias:.3f}"
            )
        return "\n".join(
            [*lines, *(map(str, self.failures) if self.failures else ["no difference"])]
        )

    def to_json(self) -> str:
        """Every field, with each failure's circuit as text."""
        failures = [
            {
                **{key: value for key, value in vars(failure).items() if key != "case"},
                "circuit": text_of(failure.case.circuit),
                "instructions": size_of(failure.case),
            }
            for failure in self.failures
        ]
        extra = {"failures": failures, "missing_instructions": self.missing_instructions}
        return json.dumps({"ok": bool(self), **vars(self), **extra}, indent=1, sort_keys=True)

    def to_junit(self) -> str:
        """One test case for each file or failure, or one for a campaign that passed."""
        passed = self.agreeing_files or [f"seed {self.seed}"] * bool(self)
        suite = ElementTree.Element(
            "testsuite",
            name="ontiq-fuzz",
            tests=str(len(passed) + len(self.failures)),
            failures=str(len(self.failures)),
            errors="0",
            time=f"{self.seconds:.3f}",
        )

        def test(name: str) -> ElementTree.Element:
            return ElementTree.SubElement(
                suite, "testcase", classname="ontiq-fuzz", name=printable(name)
            )

        for name in passed:
            test(name)
        for failure in self.failures:
            message = printable(failure.message)
            ElementTree.SubElement(test(failure.name), "failure", message=message).text = str(
                failure
            )
        return ElementTree.tostring(suite, "unicode", xml_declaration=False)
