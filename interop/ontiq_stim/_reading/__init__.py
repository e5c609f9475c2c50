"""From what users have (text, circuits, states and sweep bits) to what the engine takes."""

from typing import TYPE_CHECKING

from ontiq._lazy import on_first_use

if TYPE_CHECKING:
    from .circuits import CircuitLike, as_source, load, parse
    from .initial import InitialLike, load_with_initial, read_initial
    from .instructions import INSTRUCTIONS
    from .lowering import lower
    from .stabilizers import read_stabilizers, tableau_from_stabilizers
    from .state_text import read_state
    from .steps import flat_targets, is_list, step_of, step_of_targets, target_qubit
    from .sweep import packed_bits, read_sweep
    from .tableaux import (
        SMALL_TABLEAU,
        canonical_stabilizers,
        images,
        inverse_tableau,
        small_preimages,
        table_of,
        table_of_inverse,
        tableau_of,
    )
    from .text import Source
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "circuits": "CircuitLike as_source load parse",
            "initial": "InitialLike load_with_initial read_initial",
            "instructions": "INSTRUCTIONS",
            "lowering": "lower",
            "stabilizers": "read_stabilizers tableau_from_stabilizers",
            "state_text": "read_state",
            "steps": "flat_targets is_list step_of step_of_targets target_qubit",
            "sweep": "packed_bits read_sweep",
            "tableaux": "SMALL_TABLEAU canonical_stabilizers images inverse_tableau small_preimages"
            " table_of table_of_inverse tableau_of",
            "text": "Source",
        },
    )

__all__ = [
    "INSTRUCTIONS",
    "SMALL_TABLEAU",
    "CircuitLike",
    "InitialLike",
    "Source",
    "as_source",
    "canonical_stabilizers",
    "flat_targets",
    "images",
    "inverse_tableau",
    "is_list",
    "load",
    "load_with_initial",
    "lower",
    "packed_bits",
    "parse",
    "read_initial",
    "read_stabilizers",
    "read_state",
    "read_sweep",
    "small_preimages",
    "step_of",
    "step_of_targets",
    "table_of",
    "table_of_inverse",
    "tableau_from_stabilizers",
    "tableau_of",
    "target_qubit",
]
