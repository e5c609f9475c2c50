"""What a campaign found, as text, JSON and JUnit."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

import stim

from ontiq_stim._names import printable

from ._circuits import Case, text_of
from ._shrink import size_of

_MOST_LINES = 40
_MOST_LETTERS = 200
_MOST_REASONS = 20


@dataclass
class Failure:
    """A difference: the check that saw it, and the shrunk case that shows it under `seed`.

    >>> from ontiq_fuzz import check
    >>> def zeros(circuit, shots):
    ...     return [[0] * circuit.num_measurements] * shots
    >>> (failure,) = check("S 1\\nX 2\\nM 2", target=zeros, seed=1).failures
    >>> failure.message
    'without noise, m0 is 0 in the samples, but 1 in Stim'
    >>> failure.cause, str(failure.case.circuit)
    ('wrong results: M', 'X 0\\nM 0')
    """

    name: str
    check: str
    message: str
    case: Case
    seed: int
    command: str = ""  # Reproduces it, once it is saved.
    index: int | None = None  # Which of a campaign's cases it was.
    shots: int | None = None  # The most that its checks took.
    cause: str = ""  # As a line of the file of known causes.
    traceback: str = ""

    def __str__(self) -> str:
        return self._text("DIFFERENCE", f"to live with it, add to the --known file: {self.cause}")

    def _text(self, kind: str, last: str) -> str:
        lines = [f"{kind} in {self.name}, by the {self.check} check: {self.message}"]
        circuit = text_of(self.case.circuit).split("\n") if len(self.case.circuit) else []
        lines += [f"    {_cut(line)}" for line in circuit[:_MOST_LINES]]
        if len(circuit) > _MOST_LINES:
            lines.append(f"    ... (cut: {len(circuit) - _MOST_LINES:,} more lines)")
        lines += [f"  {_cut(line)}" for line in self.traceback.splitlines()]
        lines += [last] * bool(self.cause)
        lines += [f"reproduce with: {self.command}"] * bool(self.command)
        return "\n".join(map(printable, lines))


def _cut(line: str) -> str:
    more = len(line) - _MOST_LETTERS
    return line if more <= 0 else f"{line[:_MOST_LETTERS]} ... (cut: {more:,} more characters)"


@dataclass
class Report:
    """Counts over all cases. It is true when enough was compared and nothing new differed.

    >>> from ontiq_fuzz import check
    >>> report = check("H 0\\nM 0 0", seed=1)
    >>> bool(report), report.circuits, report.failures
    (True, 1, [])
    """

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
    reasons: dict[str, str] = field(default_factory=dict)  # For each that is unsupported.
    skipped: Counter[str] = field(default_factory=Counter)  # Cases not compared, by reason.
    shortfall: str = ""  # Why too little was compared, if so.
    known: list[Failure] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)  # The known causes that did not occur.
    fitted: dict[str, int] = field(default_factory=dict)  # Bounds that the target's speed set.
    biases: dict[int, float] = field(default_factory=dict)  # A target's, by a case's shots.

    def __bool__(self) -> bool:
        return not (self.failures or self.shortfall)

    def add(self, other: "Report") -> None:
        """Count another report's cases in.

        >>> report = Report(seed=1, alpha=1e-6, circuits=2)
        >>> report.add(Report(seed=2, alpha=1e-6, circuits=3))
        >>> report.circuits
        5
        """
        self.circuits += other.circuits
        self.deterministic += other.deterministic
        self.random += other.random
        self.statistical_tests += other.statistical_tests
        self.detectable_bias = max(self.detectable_bias, other.detectable_bias)
        for shots, bias in other.biases.items():
            self.biases[shots] = max(bias, self.biases.get(shots, 0.0))
        if self.biases:
            self.detectable_bias = self.biases[max(self.biases)]
        self.most_qubits = max(self.most_qubits, other.most_qubits)
        self.instructions += other.instructions
        self.agreeing_files += other.agreeing_files
        self.failures += other.failures
        self.known += other.known
        self.skipped += other.skipped
        self.shortfall = self.shortfall or other.shortfall

    @property
    def missing_instructions(self) -> list[str]:
        """Those of Stim's that no case had.

        >>> "H" in Report(seed=1, alpha=1e-6).missing_instructions
        True
        """
        return sorted(set(stim.gate_data()) - set(self.instructions))

    def __str__(self) -> str:
        lines = [f"{name}: agrees" for name in self.agreeing_files]
        lines += [*self._left_out(), *self._counts()]
        lines += [f"known, but did not occur (mended?): {cause}" for cause in self.absent]
        lines = [*map(printable, lines)]
        lines += [one._text("KNOWN", f"known as: {one.cause}") for one in self.known]
        lines += map(str, self.failures)
        lines += [printable(f"TOO LITTLE COMPARED: {self.shortfall}")] * bool(self.shortfall)
        return "\n".join(lines + [f"no {'new ' * bool(self.known)}difference"] * bool(self))

    def _left_out(self) -> Iterator[str]:
        alike: dict[str, list[str]] = {}
        for name in self.unsupported:
            alike.setdefault(self.reasons.get(name, "refused it"), []).append(name)
        yield from (f"left out {' '.join(names)}: it {why}" for why, names in alike.items())
        for why, count in self.skipped.most_common(_MOST_REASONS):
            yield f"skipped {count:,} case{'s' * (count > 1)}: {why}"
        if len(self.skipped) > _MOST_REASONS:
            yield f"... (cut: {len(self.skipped) - _MOST_REASONS:,} more reasons, which --json has)"
        if self.fitted:
            flags = " ".join(f"--{name} {value}" for name, value in self.fitted.items())
            yield f"fitted to its speed: {flags}"

    def _counts(self) -> Iterator[str]:
        outcomes, missing = self.deterministic + self.random, self.missing_instructions
        yield (
            f"circuits: {self.circuits:,} in {self.seconds:.1f} s, seed {self.seed},"
            f" up to {self.most_qubits} qubits"
        )
        yield (
            f"outcomes compared: {self.deterministic:,} deterministic"
            f" ({self.deterministic / max(1, outcomes):.1%}), {self.random:,} random"
        )
        yield (
            f"instruction coverage: {len(self.instructions)} of {len(stim.gate_data())}"
            + f" (missing {' '.join(missing)})" * (0 < len(missing) <= 12)
        )
        yield f"statistical tests: {self.statistical_tests:,}, false-alarm budget {self.alpha:g}"
        ends = sorted({max(self.biases), min(self.biases)}, reverse=True) if self.biases else []
        each = [(self.biases[shots], f"at {shots:,} shots") for shots in ends]
        shown = ", ".join(f"{bias:.3f} {at}" if bias < 0.5 else f"none {at}" for bias, at in each)
        if self.detectable_bias:
            shown = shown or f"{self.detectable_bias:.3f}"
            yield f"detectable bias in a fair bit of the sampler: {shown}"

    def to_json(self) -> str:
        """Every field, with each failure's circuit as text.

        >>> json.loads(Report(seed=1, alpha=1e-6).to_json())["ok"]
        True
        """

        def plain(failure: Failure) -> dict[str, object]:
            return {
                **{key: value for key, value in vars(failure).items() if key != "case"},
                "circuit": text_of(failure.case.circuit),
                "instructions": size_of(failure.case),
            }

        extra = {
            "failures": [*map(plain, self.failures)],
            "known": [*map(plain, self.known)],
            "missing_instructions": self.missing_instructions,
        }
        return json.dumps({"ok": bool(self), **vars(self), **extra}, indent=1, sort_keys=True)

    def to_junit(self) -> str:
        """A test case for each file or failure, or one for a campaign. Known ones are skipped.

        >>> ElementTree.fromstring(Report(seed=1, alpha=1e-6).to_junit()).get("failures")
        '0'
        """
        campaign = f"seed {self.seed}"
        tests = [(name, "", "", "") for name in self.agreeing_files or [campaign] * bool(self)]
        tests += [(one.name, "failure", one.message, str(one)) for one in self.failures]
        tests += [(campaign, "failure", self.shortfall, str(self))] * bool(self.shortfall)
        tests += [(one.name, "skipped", f"known: {one.cause}", "") for one in self.known]
        suite = ElementTree.Element(
            "testsuite",
            name="ontiq-fuzz",
            tests=str(len(tests)),
            failures=str(len(self.failures) + bool(self.shortfall)),
            skipped=str(len(self.known)),
            errors="0",
            time=f"{self.seconds:.3f}",
        )
        for name, kind, message, text in tests:
            test = ElementTree.SubElement(
                suite, "testcase", classname="ontiq-fuzz", name=printable(name)
            )
            if kind:
                ElementTree.SubElement(test, kind, message=printable(message)).text = text
        return ElementTree.tostring(suite, "unicode", xml_declaration=False)
