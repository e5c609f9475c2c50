"""The sizes at which the engine changes its ways. Generated cases fall on both sides of each.

A new block size or threshold in the engine gets its place here.
"""

from collections.abc import Sequence


def _around(*edges: int) -> tuple[int, ...]:
    """Past each edge first, since that is where most can go wrong, then on it and short of it."""
    return tuple(edge + step for step in (1, 0, -1) for edge in edges)


# Qubits: what is printed in full, a word of a row, a vector of words, and the strides that follow.
SMALL_QUBITS: tuple[int, ...] = (1, 2, 2, 3, 3, 3, 4, 4, 5, 6, 8) * 3
SMALL_QUBITS += (12, 13, 20, 33, 63, 64, 65, 66, 127, 128, 129, 130, 513)
# Measurements go by layers from 192, a hint has a bit for 256 and a pass takes 512. Rows are padded
# from 956 and again from 3,584, growth slows past 1,024, and an inversion has two bands past 2,560.
WIDE_QUBITS: tuple[int, ...] = (257, 4200, 1000, 2600, 512, 700, 2049, 4097, 192, 8300, 4096)
WIDE_QUBITS += (1025, 956, 191, 3584, 256, 513)
# For other simulators, which mostly change their ways at a power of two.
OUTSIDE_QUBITS = (70, 130, 20, 260, 40, 513)
OUTSIDE_COINS = (600, 80, 1100, 300, 4200)
# The room for case B.ii to wait in is smallest at these.
OVERFLOWING_QUBITS = (512, 1000, 4096)
# With few in play. Past 16,384, a bit of a row's hint stands for more than a cache line.
SPARSE_QUBITS = (16_500, 1025, 2600, 257, 16_384, 700, 4200, 2049, 8300, 512)
# With all in play. At about 60 and from about 400, case B.ii can fill the room where it waits.
DENSE_QUBITS = (480, 60, 130, 32, 260, 64)
# What a state grows or shrinks to. A block that has grown is often wider than its qubits need.
RESIZED_QUBITS = (900, 65, 1201, 3, 1025, 129, 2100, 64, 956, 513, 1024, 1, 1300, 200)
# Measurements, detectors, observables or sweep bits: a byte, a word, a run of r8, a block, a ring.
RESULTS = _around(512, 1024, 64, 255, 2048, 8, 128, 4096, 1536)
# A block that is held for small calls, one that is split, and the sets and steps of a table.
GIANT_RESULTS = (270_000, 70_000, 530_000, 60_000, 1_100_000, 250_000)
# The symptoms of one fault, of which a table's sets hold 31.
SYMPTOMS = (32, 31, 70, 33)
# Zeros in a row, which r8 counts up to 255 at a time; and indices where hits and dets gain a digit.
ZERO_RUNS = (0, 7, 63, 64, 254, 255, 256, 509, 510, 511)
PRINTED_INDICES = (0, 9, 10, 99, 100, 999, 1000)
# Shots: a word, a block, and where a table of symptoms starts to pay.
SHOTS = (1, 2, *_around(64, 512, 1024), 3000)
MANY_SHOTS = (40_000, 1 << 15, 70_001, (1 << 15) - 1)
# Targets of one call: outcomes that come back as a word, a small tableau, a kernel's scratch space.
TARGETS = (8, 9, 62, 63, 64, 65, 4096, 4098)
CALLS_FOR_A_TABLE = 65  # However few shots they ask for.
WAITING_CALLS = 250  # An ensemble's tables may fall 64 calls behind, once searches have failed.
FIRST_SHOTS = (0, 0, 0, 1, 63, 511, 512, 700, (1 << 32) - 100, (1 << 41) - 100, (1 << 61) + 5)


def in_turn(sizes: Sequence[int], turn: int, most: int) -> int:
    """Each of the sizes in turn, so that a short campaign meets them all; or `most`, if less."""
    return min(most, sizes[turn % len(sizes)])
