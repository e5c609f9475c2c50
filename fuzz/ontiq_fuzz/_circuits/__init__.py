"""Cases, and taking circuits apart and putting them together again. It knows only Stim."""

from .case import Case, Difference
from .features import (
    CHAIN,
    FEATURES,
    LONE_ELSE,
    NO_MEASUREMENTS,
    features_of,
    respelled,
    restricted,
)
from .lines import (
    CLOSE,
    Line,
    circuit_of,
    is_same,
    is_valid,
    lines_of,
    lookback,
    text_of,
    with_records_made,
)
from .walk import (
    BASES,
    Place,
    alone,
    factors,
    is_inverted,
    items_in,
    length_of,
    product_of,
    unrolled,
)

__all__ = [
    "BASES",
    "CHAIN",
    "CLOSE",
    "FEATURES",
    "LONE_ELSE",
    "NO_MEASUREMENTS",
    "Case",
    "Difference",
    "Line",
    "Place",
    "alone",
    "circuit_of",
    "factors",
    "features_of",
    "is_inverted",
    "is_same",
    "is_valid",
    "items_in",
    "length_of",
    "lines_of",
    "lookback",
    "product_of",
    "respelled",
    "restricted",
    "text_of",
    "unrolled",
    "with_records_made",
]
