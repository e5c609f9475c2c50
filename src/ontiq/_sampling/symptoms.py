"""Sampling detectors from a symptom table. The faults and bytes are the frame kernel's."""

from .._native import (
    Bytes,
    Terms,
    Words,
    get,
    inline,
    is_raised,
    kernel,
    prefetch,
    put,
    row_of,
    toggle,
)
from .._program import (
    BLOCK,
    BLOCK_BITS,
    CELLS,
    CORRELATED,
    OUTCOMES,
    claim,
    draw,
    forget_claims,
    open_stream,
    outcome_of,
    outcome_rule,
)
from .tabulation import BASE_BYTE, CHANNEL, FIRST_ENTRY, KIND, SITE_BITS, SITES


@inline
def _flip_bit(out: Bytes, shot: int, bit: int) -> None:
    toggle(out, shot * out.shape[1] + (bit >> 3), 1 << (bit & 7))


@kernel
def symptoms_kernel(
    plan: Words,
    entries: Terms,
    lists: Terms,
    channels: Words,
    seed: int,
    first_shot: int,
    appended_at: int,
    out: Bytes,
    obs_out: Bytes,
    stream: Words,
    stop_flag: Bytes,
) -> None:
    """Fill the rows. Observables also go to bit `appended_at` of `out`, unless that is -1."""
    width, shots = out.shape[1], len(out)
    for index in range(obs_out.size):
        put(obs_out, index, 0)
    for block in range(first_shot >> BLOCK_BITS, ((first_shot + shots - 1) >> BLOCK_BITS) + 1):
        row = (block << BLOCK_BITS) - first_shot
        for index in range(max(0, row) * width, min(shots, row + BLOCK) * width):
            put(out, index, 0)
        open_stream(stream, seed, block)
        for step in range(len(plan)):
            if is_raised(stop_flag):
                return
            at = step * plan.shape[1]
            kind, channel = get(plan, at + KIND), get(plan, at + CHANNEL)
            if kind == CORRELATED:
                forget_claims(stream)
            cell, end = 0, get(plan, at + SITES) << BLOCK_BITS
            while cell < end:
                first, last, cell = draw(stream, row_of(channels, channel), cell, end)
                if first == last:
                    continue
                first_entry, bits = get(plan, at + FIRST_ENTRY), get(plan, at + SITE_BITS)
                base, rule = get(plan, at + BASE_BYTE), outcome_rule(row_of(channels, channel))
                # Find the whole batch's entries first, so that their cache misses overlap.
                for index in range(first, last):
                    site = get(stream, CELLS + index) >> BLOCK_BITS
                    outcome = outcome_of(stream, index, rule)
                    entry = 4 * (first_entry + (site << bits) + outcome)
                    prefetch(entries, entry)
                    put(stream, OUTCOMES + index, entry)
                for index in range(first, last):
                    hit = get(stream, CELLS + index)
                    shot = row + (hit & BLOCK - 1)
                    if not 0 <= shot < shots or (kind >= CORRELATED and not claim(stream, hit)):
                        continue
                    entry = get(stream, OUTCOMES + index)
                    head = get(entries, entry)
                    if head >= 0:
                        for place in range(4):
                            slot = get(entries, entry + place)
                            toggle(out, shot * width + base + (slot >> 8), slot)
                        continue
                    for place in range(get(lists, ~head)):
                        member = get(lists, ~head + 1 + place)
                        if member >= 0:
                            _flip_bit(out, shot, 8 * base + member)
                            continue
                        if appended_at >= 0:
                            _flip_bit(out, shot, appended_at + ~member)
                        if obs_out.shape[1]:
                            _flip_bit(obs_out, shot, ~member)
