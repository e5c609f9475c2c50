"""From a circuit, its text or its file to a program; and the sweep bits that go with one."""

from typing import TYPE_CHECKING

from ontiq._lazy import on_first_use

if TYPE_CHECKING:
    from .error_models import ModelLike, load_model, parse_model
    from .given_bits import packed_bits, read_rows
    from .instructions import INSTRUCTIONS
    from .lowering import ignored_tags
    from .parsing import CircuitLike, as_source, load, parse, starts_circuit
    from .simulator_input import step_of, step_of_targets
    from .source_text import Source
    from .targets import flat_targets, is_list, target_qubit
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "error_models": "ModelLike load_model parse_model",
            "given_bits": "packed_bits read_rows",
            "instructions": "INSTRUCTIONS",
            "lowering": "ignored_tags",
            "parsing": "CircuitLike as_source load parse starts_circuit",
            "simulator_input": "step_of step_of_targets",
            "source_text": "Source",
            "targets": "flat_targets is_list target_qubit",
        },
    )

__all__ = [
    "INSTRUCTIONS",
    "CircuitLike",
    "ModelLike",
    "Source",
    "as_source",
    "flat_targets",
    "ignored_tags",
    "is_list",
    "load",
    "load_model",
    "packed_bits",
    "parse",
    "parse_model",
    "read_rows",
    "starts_circuit",
    "step_of",
    "step_of_targets",
    "target_qubit",
]
