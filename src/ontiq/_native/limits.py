"""The sizes past which work is refused."""

from typing import NamedTuple


class LimitError(ValueError):
    """The request is larger than one of Ontiq's stated limits."""


class Limit(NamedTuple):
    """The most there may be of something, and what to do with more."""

    what: str
    most: int
    advice: str = ""

    def check(self, amount: float) -> None:
        """Raise `LimitError` if `amount` is past the limit."""
        if amount > self.most:
            shown = f"{int(amount):,}" if amount < 1e18 else "over 10^18"
            advice = f"; {self.advice}" if self.advice else ""
            raise LimitError(f"the limit on {self.what} is {self.most:,}, not {shown}{advice}")


STATE_QUBITS = Limit("qubits in an ontic state", 1 << 16)
STATE_VECTOR_QUBITS = Limit("qubits in a state vector", 28)
EIGHT_STATE_QUBITS = Limit(
    "qubits in the eight-state model",
    1,
    "its values are noncontextual, and on two qubits no such values fit the Peres-Mermin square",
)
VALUE_TABLE_QUBITS = Limit("qubits in a value table", 10, "it holds a value for each of 4^n Paulis")
PARTIAL_VALUE_QUBITS = Limit("qubits in a partial-value state", 1 << 12)
CIRCUIT_QUBITS = Limit("qubits in use", 1 << 20)
NESTING = Limit("REPEAT nesting", 1000)
UNROLLED = Limit("unrolled length (instructions and targets)", 10**11)
RESULTS = Limit("results per shot (measurements, resets or detectors)", 1 << 28)
OBSERVABLES = Limit("observables", 1 << 20)
MODEL_SIZE = Limit("the unrolled size of an error model (errors and targets)", 1 << 29)
RATE_LENGTH = Limit("the unrolled length of a circuit whose error rate is wanted", 1 << 26)
RATE_FAULTS = Limit("possible faults or detectors, for an error rate", 1 << 24)
ARRAY_BYTES = Limit(
    "output size in memory (bytes)", 1 << 34, "take fewer shots at a time, or use sample_write"
)
ENSEMBLE_BYTES = Limit("the memory of an ensemble (bytes)", 1 << 32, "take fewer shots at a time")
FORMULA_BITS = Limit("formula size (coins times measurements)", 1 << 34)
FAULTS = Limit("faults listed at once", 1 << 26)
TRACE_LENGTH = Limit("unrolled length of a trace", 100_000)
TRACE_SIZE = Limit("the size of a trace (unrolled length times qubits)", 10**7)
INPUT_BYTES = Limit("input file size (bytes)", 1 << 30)
SHOTS = Limit("the shot index", 1 << 62)
THREADS = Limit("threads", 1024)
