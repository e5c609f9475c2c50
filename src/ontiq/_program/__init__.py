"""The instruction set, its assembly, noise channels, and where coins and faults come from."""

from . import draws, opcodes, origin
from .assembly import Lowered, assemble
from .channels import (
    CHANNEL_SIZE,
    PICK_BITS,
    PROBABILITY,
    outcome_picked,
    uniform_channel,
    weighted_channel,
)
from .draws import BLOCK, BLOCK_BITS
from .operations import Code, Op, is_pauli_gate, next_op, op_at, records_made
from .program import LookbackError, Program

__all__ = [
    "BLOCK",
    "BLOCK_BITS",
    "CHANNEL_SIZE",
    "PICK_BITS",
    "PROBABILITY",
    "Code",
    "LookbackError",
    "Lowered",
    "Op",
    "Program",
    "assemble",
    "draws",
    "is_pauli_gate",
    "next_op",
    "op_at",
    "opcodes",
    "origin",
    "outcome_picked",
    "records_made",
    "uniform_channel",
    "weighted_channel",
]
