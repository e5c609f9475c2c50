"""How a basis is stored and kept fast. `layout` describes it, and `table` is its face in Python."""

from . import layout, recipes, shadow
from .conjugation import apply_pauli, transform
from .expanding import Expansion, expansion_of, has_conjugates
from .layers import (
    LAYERS_FROM,
    Layer,
    change_generator_in,
    exchange_pair_in,
    expansion_in,
    finish_layer,
    layer_for,
)
from .layout import Basis, basis_in
from .linear_algebra import Paulis, as_words, invert, pack, row_reduce, transpose, unpack
from .pivoting import (
    change_generator,
    exchange_pair,
    negate_by_coins,
    negate_by_key,
    negate_pivot,
    spell_pivot,
)
from .quadrants import Quadrants, quadrants_of, table_from
from .rows import has
from .settling import settled
from .standard_form import standard_context
from .table import Table
from .terms import (
    DECLINED,
    LAST,
    LETTERS,
    NEGATED,
    SHIFT,
    X,
    Y,
    Z,
    bare,
    index_of,
    names_qubits,
    product_phase,
    spell,
    terms_of,
)

__all__ = [
    "DECLINED",
    "LAST",
    "LAYERS_FROM",
    "LETTERS",
    "NEGATED",
    "SHIFT",
    "Basis",
    "Expansion",
    "Layer",
    "Paulis",
    "Quadrants",
    "Table",
    "X",
    "Y",
    "Z",
    "apply_pauli",
    "as_words",
    "bare",
    "basis_in",
    "change_generator",
    "change_generator_in",
    "exchange_pair",
    "exchange_pair_in",
    "expansion_in",
    "expansion_of",
    "finish_layer",
    "has",
    "has_conjugates",
    "index_of",
    "invert",
    "layer_for",
    "layout",
    "names_qubits",
    "negate_by_coins",
    "negate_by_key",
    "negate_pivot",
    "pack",
    "product_phase",
    "quadrants_of",
    "recipes",
    "row_reduce",
    "settled",
    "shadow",
    "spell",
    "spell_pivot",
    "standard_context",
    "table_from",
    "terms_of",
    "transform",
    "transpose",
    "unpack",
]
