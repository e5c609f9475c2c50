"""From what users have (text, circuits, states and sweep bits) to what the engine takes."""

from .circuits import CircuitLike, as_source, load, parse
from .initial import InitialLike, load_with_initial, read_initial
from .lowering import lower
from .stabilizers import read_stabilizers
from .state_text import read_state
from .sweep import packed_bits, read_sweep
from .tableaux import complete, images, inverse_tableau, table_of, table_of_inverse, tableau_of
from .text import Source

__all__ = [
    "CircuitLike",
    "InitialLike",
    "Source",
    "as_source",
    "complete",
    "images",
    "inverse_tableau",
    "load",
    "load_with_initial",
    "lower",
    "packed_bits",
    "parse",
    "read_initial",
    "read_stabilizers",
    "read_state",
    "read_sweep",
    "table_of",
    "table_of_inverse",
    "tableau_of",
]
