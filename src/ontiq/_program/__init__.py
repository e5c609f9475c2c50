"""The instruction set, its assembly, noise channels, and where coins and faults come from."""

from . import draws, opcodes, origin
from .assembly import Lowered, assemble
from .channels import (
    CERTAIN,
    CHANNEL_SIZE,
    HAZARD,
    LOWEST,
    PICK_BITS,
    PROBABILITY,
    SPAN,
    flip_channels,
    outcome_picked,
    outcome_rates,
    write_channels,
)
from .draws import BLOCK, BLOCK_BITS
from .operations import Code, Op, is_pauli_gate, next_op, op_at, records_made
from .program import LookbackError, LossRules, Program, coin_shows, no_loss

__all__ = [
    "BLOCK",
    "BLOCK_BITS",
    "CERTAIN",
    "CHANNEL_SIZE",
    "HAZARD",
    "LOWEST",
    "PICK_BITS",
    "PROBABILITY",
    "SPAN",
    "Code",
    "LookbackError",
    "LossRules",
    "Lowered",
    "Op",
    "Program",
    "assemble",
    "coin_shows",
    "draws",
    "flip_channels",
    "is_pauli_gate",
    "next_op",
    "no_loss",
    "op_at",
    "opcodes",
    "origin",
    "outcome_picked",
    "outcome_rates",
    "records_made",
    "write_channels",
]
