"""Running a program on 512 shots at a time, each as a Pauli frame. `rules` says why that works."""

from .blocks import Layout, Shots, Sizes, Start, frames_kernel
from .frame_walk import DETECTORS, FORMULAS, MEASUREMENTS, OUTCOMES, Block, Progress, walk_frames
from .lost_atoms import LostLanes
from .rules import Coins, conjugate_signs, flip_lane, multiply_frames, read_product
from .transposing import Sink, spread_rows

__all__ = [
    "DETECTORS",
    "FORMULAS",
    "MEASUREMENTS",
    "OUTCOMES",
    "Block",
    "Coins",
    "Layout",
    "LostLanes",
    "Progress",
    "Shots",
    "Sink",
    "Sizes",
    "Start",
    "conjugate_signs",
    "flip_lane",
    "frames_kernel",
    "multiply_frames",
    "read_product",
    "spread_rows",
    "walk_frames",
]
