"""The small instruction set that a circuit is lowered to, shared by every way of running it.

Each operation is declared once, here. Counting, limits and the shape of a trace follow from that.
"""

from typing import NamedTuple

import numpy as np

# Columns of a program's `ops`. An operation acts on `terms[START:STOP]`, which make SIZE operands.
CODE, START, STOP, ARG, SIZE = range(5)

# What an operand is. The index in a record's term is its lookback.
NO_OPERANDS = 0
QUBITS = 1  # One or two.
PRODUCT = 2  # A run of Paulis that ends with LAST.
PARITY = 3  # A run of records.
IF_RECORD = 4  # A record, and the Pauli that it controls.
IF_SWEEP = 5  # A sweep bit, and the Pauli that it controls.

# What an operation does besides, as flags. The first four count for each operand.
TOSSES = 1  # Uses a coin.
RECORDS_IF_FLAGGED = 2  # Appends a record, if ARG has RECORDED.
APPENDS_RECORD = 4
APPENDS_DETECTOR = 8
OBSERVES = 16  # Adds to the observable ARG.
TICKS_ONCE = 32
FAULTY = 64  # Each operand is a site of the channel ARG.


class Operation(NamedTuple):
    """What an operation takes and makes."""

    name: str
    operands: int
    effects: int


OPERATIONS: list[Operation] = []


def _declare(name: str, operands: int, effects: int = 0) -> int:
    OPERATIONS.append(Operation(name, operands, effects))
    return len(OPERATIONS) - 1


GATE = _declare("GATE", QUBITS)  # ARG is its place in the gate table.
MEASURE = _declare("MEASURE", PRODUCT, TOSSES | RECORDS_IF_FLAGGED)  # ARG holds the flags below.
ROTATE = _declare("ROTATE", PRODUCT)  # SPP.
FEEDBACK = _declare("FEEDBACK", IF_RECORD)
SWEEP = _declare("SWEEP", IF_SWEEP)
DETECT = _declare("DETECT", PARITY, APPENDS_DETECTOR)  # LAST ends each parity.
OBSERVE_RECORDS = _declare("OBSERVE_RECORDS", PARITY, OBSERVES)
OBSERVE_PAULIS = _declare("OBSERVE_PAULIS", PRODUCT, OBSERVES)
TICK = _declare("TICK", NO_OPERANDS, TICKS_ONCE)
# ARG is the count and SIZE the depth. REPEAT's STOP and END's START are the index of the other.
REPEAT = _declare("REPEAT", NO_OPERANDS)
END = _declare("END", NO_OPERANDS)
# The faulty operations come last, so that kernels tell them by `code >= NOISE_1`.
NOISE_1 = _declare("NOISE_1", QUBITS, FAULTY)
NOISE_2 = _declare("NOISE_2", QUBITS, FAULTY)
HERALD = _declare("HERALD", QUBITS, FAULTY | APPENDS_RECORD)
MISREAD = _declare("MISREAD", PRODUCT, FAULTY)  # Flips the records of the measurement before it.
CORRELATED = _declare("CORRELATED", PRODUCT, FAULTY)  # One site: the whole product.
OTHERWISE = _declare("OTHERWISE", PRODUCT, FAULTY)  # Unless one has fired since a CORRELATED.
LOSE = _declare("LOSE", QUBITS, FAULTY)  # A site's atoms, of any one number, are lost together.
# A lost atom is reset and comes back. The fault is that it does not, so certainty costs no draws.
RELOAD = _declare("RELOAD", QUBITS, FAULTY | TOSSES)

# Flags of MEASURE.
RECORDED = 1
RESET = 2

DECLARATIONS = np.array([operation[1:] for operation in OPERATIONS], np.int64)
