"""The paper and nothing else: Paulis, gates, steps A, B and C, coins, and `OnticState`."""

from .coins import PREPARATION_KEY, new_rng, next_key, noise_word, toss
from .gates import GATES, RECIPES, gate_call, gate_index
from .measurement import (
    HIDDEN,
    Reading,
    correction,
    measure,
    measure_in,
    measure_on,
    read,
    read_call,
)
from .pauli import (
    Pauli,
    Product,
    excerpt,
    is_pauli_object,
    packed,
    parse_pauli,
    pauli_text,
    product_of,
)
from .preparation import admit, complete, reach, reach_call, toss_conjugates
from .state import OnticState, check_pairs, rng_in, state_of, state_with, table_in

__all__ = [
    "GATES",
    "HIDDEN",
    "PREPARATION_KEY",
    "RECIPES",
    "OnticState",
    "Pauli",
    "Product",
    "Reading",
    "admit",
    "check_pairs",
    "complete",
    "correction",
    "excerpt",
    "gate_call",
    "gate_index",
    "is_pauli_object",
    "measure",
    "measure_in",
    "measure_on",
    "new_rng",
    "next_key",
    "noise_word",
    "packed",
    "parse_pauli",
    "pauli_text",
    "product_of",
    "reach",
    "reach_call",
    "read",
    "read_call",
    "rng_in",
    "state_of",
    "state_with",
    "table_in",
    "toss",
    "toss_conjugates",
]
