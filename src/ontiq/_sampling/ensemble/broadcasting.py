"""A Pauli on chosen qubits of chosen shots. Only frames change, so no path splits."""

from typing import NamedTuple

from ..._native import Bits, Words, get, kernel, row_of, simd
from ..._program import BLOCK, draws, opcodes
from ..._table import SHIFT, as_words, pack
from ..frames import flip_lane, multiply_frames
from .masks import num_blocks
from .shots import call_seed


class Broadcast(NamedTuple):
    """One call's errors."""

    seed: int
    number: int  # As in `call_seed`.
    pauli: int
    masks: Words  # For each qubit, a bit for each shot. They are cleared as they are used.
    channel: Words  # Whether an error that is asked for happens. Empty if it always does.


def packed_masks(masks: Bits) -> Words:
    """A row of whole blocks for each row of booleans."""
    return as_words(pack(masks), 8 * num_blocks(masks.shape[1]))


@kernel
def broadcast_kernel(frames: Words, call: Broadcast, stream: Words, fired: Words) -> None:
    """`fired` has room for a vector for each qubit."""
    noise = draws.Noise(opcodes.NOISE_1, len(call.masks) * BLOCK, call.channel, 0)
    for block in range(len(frames)):
        for qubit in range(len(call.masks)):
            simd.store(fired, 8 * qubit, simd.splat(0 if len(call.channel) else -1))
        more = False
        if len(call.channel):
            draws.open_stream(stream, call_seed(call.seed, call.number), block)
            more = draws.begin(stream, noise)
        while more:
            first, last, more = draws.draw(stream, noise)
            for index in range(first, last):
                hit = get(draws.hits_in(stream), index)
                flip_lane(fired, 8 * draws.site_of(hit), draws.lane_of(hit), draws.outcome_of(hit))
        for qubit in range(len(call.masks)):
            mask = row_of(call.masks, qubit)
            shots = simd.load(mask, 8 * block) & simd.load(fired, 8 * qubit)
            multiply_frames(row_of(frames, block), qubit << SHIFT | call.pauli, shots)
            simd.store(mask, 8 * block, simd.splat(0))
