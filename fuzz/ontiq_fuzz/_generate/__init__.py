"""Random cases. Every choice comes from one `random.Random`, which Hypothesis may drive."""

from . import sizes
from .branching import GIVEN, Branching, branching_program, given_bits
from .cases import (
    Generator,
    channel_case,
    crowded_case,
    elided_case,
    giant_case,
    long_case,
    marathon_case,
    quiet_case,
    rare_case,
    scattered_case,
    short_case,
    spread_case,
    swept_case,
    wide_case,
)
from .families import FAMILIES
from .forms import check_matrix, random_form
from .lossy import lossy_circuit
from .outside import broad_case, coin_case, read_out, toss_case
from .scope import Scope
from .tableaux import random_layers, random_tableau
from .writer import CERTAIN_RATES, RATES, Writer

__all__ = [
    "CERTAIN_RATES",
    "FAMILIES",
    "GIVEN",
    "RATES",
    "Branching",
    "Generator",
    "Scope",
    "Writer",
    "branching_program",
    "broad_case",
    "channel_case",
    "check_matrix",
    "coin_case",
    "crowded_case",
    "elided_case",
    "giant_case",
    "given_bits",
    "long_case",
    "lossy_circuit",
    "marathon_case",
    "quiet_case",
    "random_form",
    "random_layers",
    "random_tableau",
    "rare_case",
    "read_out",
    "scattered_case",
    "short_case",
    "sizes",
    "spread_case",
    "swept_case",
    "toss_case",
    "wide_case",
]
