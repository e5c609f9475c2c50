"""The paper: Paulis, gates, steps A, B and C, the table that holds a state, and `OnticState`."""

from .gates import ARITY, GATES, MOVES, NUM_MOVES, RECIPES, SWAP, gate_index
from .linear import Paulis, as_words, invert, pack, row_reduce, transpose, unpack
from .pauli import (
    LAST,
    LETTERS,
    NEGATED,
    SHIFT,
    Pauli,
    X,
    Y,
    Z,
    correction,
    excerpt,
    parse_pauli,
    spell,
)
from .state import OnticState, check_pairs
from .steps import apply_pauli, conjugate, expand, measure, rotate, step_a
from .table import Reading, Table

__all__ = [
    "ARITY",
    "GATES",
    "LAST",
    "LETTERS",
    "MOVES",
    "NEGATED",
    "NUM_MOVES",
    "RECIPES",
    "SHIFT",
    "SWAP",
    "OnticState",
    "Pauli",
    "Paulis",
    "Reading",
    "Table",
    "X",
    "Y",
    "Z",
    "apply_pauli",
    "as_words",
    "check_pairs",
    "conjugate",
    "correction",
    "excerpt",
    "expand",
    "gate_index",
    "invert",
    "measure",
    "pack",
    "parse_pauli",
    "rotate",
    "row_reduce",
    "spell",
    "step_a",
    "transpose",
    "unpack",
]
