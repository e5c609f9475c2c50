"""From a state in any form (a tableau, stabilizers, pasted text) to a table, and back."""

from typing import TYPE_CHECKING

from ontiq._lazy import on_first_use

if TYPE_CHECKING:
    from .initial import InitialLike, load_with_initial, read_initial
    from .stabilizers import read_stabilizers, tableau_from_stabilizers
    from .state_text import read_state
    from .tableaux import (
        SMALL_TABLEAU,
        canonical_stabilizers,
        images,
        inverse_tableau,
        packed_pauli,
        quadrants_in,
        small_preimages,
        table_of,
        table_of_inverse,
        tableau_of,
    )
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "initial": "InitialLike load_with_initial read_initial",
            "stabilizers": "read_stabilizers tableau_from_stabilizers",
            "state_text": "read_state",
            "tableaux": "SMALL_TABLEAU canonical_stabilizers images inverse_tableau "
            "packed_pauli quadrants_in small_preimages table_of "
            "table_of_inverse tableau_of",
        },
    )

__all__ = [
    "SMALL_TABLEAU",
    "InitialLike",
    "canonical_stabilizers",
    "images",
    "inverse_tableau",
    "load_with_initial",
    "packed_pauli",
    "quadrants_in",
    "read_initial",
    "read_stabilizers",
    "read_state",
    "small_preimages",
    "table_of",
    "table_of_inverse",
    "tableau_from_stabilizers",
    "tableau_of",
]
