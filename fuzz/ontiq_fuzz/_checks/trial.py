"""One case under test, with what its checks share."""

from dataclasses import dataclass
from functools import cached_property

from ontiq._native import Bits

from .._case import Case

_MOST_BITS = 1 << 26


@dataclass
class Trial:
    """`alpha` is the chance of a false alarm that each statistical check may take."""

    case: Case
    seed: int
    alpha: float
    most_shots: int
    deterministic: int = 0
    random: int = 0
    statistical_tests: int = 0
    detectable_bias: float = 0.0

    @property
    def shots(self) -> int:
        """Shots for a statistical check: fewer where records are long."""
        circuit = self.case.circuit
        width = max(1, circuit.num_measurements, circuit.num_detectors + circuit.num_observables)
        return min(self.most_shots, max(1024, _MOST_BITS // width // 1024 * 1024))

    @cached_property
    def stim_records(self) -> Bits:
        """Stim's measurements."""
        records: Bits = self.case.prepared.compile_sampler(seed=self.seed).sample(self.shots)
        return records
