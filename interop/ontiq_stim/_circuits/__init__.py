"""From a circuit, its text or its file to a program; and the sweep bits that go with one."""

from typing import TYPE_CHECKING

from ontiq._lazy import on_first_use

if TYPE_CHECKING:
    from .instructions import INSTRUCTIONS
    from .parsing import CircuitLike, as_source, load, parse, starts_circuit
    from .simulator_input import step_of, step_of_targets
    from .source_text import Source
    from .sweep_bits import packed_bits, read_sweep
    from .targets import flat_targets, is_list, target_qubit
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "instructions": "INSTRUCTIONS",
            "parsing": "CircuitLike as_source load parse starts_circuit",
            "simulator_input": "step_of step_of_targets",
            "source_text": "Source",
            "sweep_bits": "packed_bits read_sweep",
            "targets": "flat_targets is_list target_qubit",
        },
    )

__all__ = [
    "INSTRUCTIONS",
    "CircuitLike",
    "Source",
    "as_source",
    "flat_targets",
    "is_list",
    "load",
    "packed_bits",
    "parse",
    "read_sweep",
    "starts_circuit",
    "step_of",
    "step_of_targets",
    "target_qubit",
]
