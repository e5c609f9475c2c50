"""Sampling a detector error model: independent errors, each with the symptoms that it flips.

Errors whose rates are within a quarter of each other make one *class*, which is drawn as one noise
operation at its highest rate. A fault is then kept with the chance that makes its own rate exact.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._native import (
    Bytes,
    Reals,
    Terms,
    Words,
    get,
    inline,
    is_raised,
    kernel,
    put,
    row_of,
    scalar,
    toggle,
)
from .._program import BLOCK, BLOCK_BITS, PICK_BITS, draws, flip_channels, opcodes

_CLASS_SHIFT = 50  # What is left of a float's bits is its exponent and two more.


class Errors(NamedTuple):
    """Error e flips `symptoms[starts[e]:starts[e + 1]]`: a detector, or ~k for observable k."""

    starts: Terms
    symptoms: Terms


class _Classes(NamedTuple):
    """The errors that can happen, class by class."""

    order: Terms
    thresholds: Words  # For each in that order: a fault is kept if its pick is below this.
    firsts: Words  # Where each class starts, and where the last one stops.
    channels: Words


class _Rows(NamedTuple):
    """Packed rows for some shots. Those of the errors may have no width."""

    detectors: Bytes
    observables: Bytes
    errors: Bytes


class ErrorBatch(NamedTuple):
    """An error model as a `ShotSource`."""

    errors: Errors
    classes: _Classes
    seed: int
    widths: tuple[int, ...]  # The bits of a row of detectors, of observables, and of errors or 0.
    faults: float  # In a shot, on average.

    @classmethod
    def of(
        cls, errors: Errors, rates: Reals, num_detectors: int, num_observables: int, seed: int
    ) -> "ErrorBatch":
        """The batch that also records the errors."""
        possible = np.flatnonzero(rates >= 1e-300).astype(np.int32)
        keys = (rates[possible].view(np.int64) >> _CLASS_SHIFT).astype(np.int16)
        order, sizes = possible[np.argsort(keys, kind="stable")], np.bincount(keys)
        sizes = sizes[sizes > 0]
        firsts = np.concatenate([[0], np.cumsum(sizes)], dtype=np.int64)
        highest = np.maximum.reduceat(rates[order], firsts[:-1])
        thresholds = (rates[order] / np.repeat(highest, sizes) * 2.0**PICK_BITS).astype(np.int64)
        classes = _Classes(order, thresholds, firsts, flip_channels(highest))
        widths = num_detectors, num_observables, len(rates)
        return cls(errors, classes, seed, widths, float(rates.sum()))

    @property
    def block_work(self) -> float:
        """Roughly the operations that one block takes."""
        flips = len(self.errors.symptoms) / len(self.errors.starts)
        return 2000 + sum(self.widths) + BLOCK * self.faults * (4 + flips)

    def work(self, shots: int) -> float:
        """An estimate of the operations that these shots take."""
        return (shots // BLOCK + 1) * self.block_work

    def fill(
        self, first_shot: int, outs: Sequence[Bytes], given: Bytes | None, stop: Bytes
    ) -> None:
        """Fill rows of each width. `given` has each shot's errors, in place of random ones."""
        rows = _Rows(*outs)
        if given is None:
            stream = np.empty(draws.STREAM_SIZE, np.int64)
            _sample(self.errors, self.classes, self.seed, first_shot, rows, stream, stop)
        else:
            _replay(self.errors, np.array(given, order="C"), rows, stop)


@inline
def _clear(rows: _Rows, first: int, last: int) -> None:
    for out in (rows.detectors, rows.observables, rows.errors):
        for index in range(first * out.shape[1], last * out.shape[1]):
            put(out, index, 0)


@inline
def _happen(errors: Errors, error: int, rows: _Rows, row: int) -> None:
    detectors, observables = row_of(rows.detectors, row), row_of(rows.observables, row)
    for index in range(get(errors.starts, error), get(errors.starts, error + 1)):
        symptom = get(errors.symptoms, index)
        if symptom >= 0:
            toggle(detectors, symptom >> 3, 1 << (symptom & 7))
        else:
            toggle(observables, ~symptom >> 3, 1 << (~symptom & 7))
    if rows.errors.shape[1]:
        toggle(row_of(rows.errors, row), error >> 3, 1 << (error & 7))


@kernel
def _sample(
    errors: Errors,
    classes: _Classes,
    seed: int,
    first: int,
    rows: _Rows,
    stream: Words,
    stop: Bytes,
) -> None:
    count = len(rows.detectors)
    for block in range(first >> BLOCK_BITS, (first + count - 1 >> BLOCK_BITS) + 1):
        base = block * BLOCK - first
        _clear(rows, max(0, base), min(count, base + BLOCK))
        draws.open_stream(stream, seed, block)
        for which in range(len(classes.channels)):
            start, end = get(classes.firsts, which), get(classes.firsts, which + 1)
            channel, tag = row_of(classes.channels, which), start << draws.SITE_SHIFT
            noise = draws.Noise(opcodes.NOISE_1, (end - start) * BLOCK, channel, tag)
            more = draws.begin(stream, noise)
            while more and not is_raised(stop):
                lowest, last, more = draws.draw(stream, noise)
                for index in range(lowest, last):
                    hit = get(draws.hits_in(stream), index)
                    place, row = draws.site_of(hit), base + draws.lane_of(hit)
                    is_kept = draws.pick_at(stream, index) < get(classes.thresholds, place)
                    if is_kept and draws.outcome_of(hit) and 0 <= row < count:
                        _happen(errors, get(classes.order, place), rows, row)
        if is_raised(stop):
            return


@kernel
def _replay(errors: Errors, given: Bytes, rows: _Rows, stop: Bytes) -> None:
    for row in range(len(given)):
        _clear(rows, row, row + 1)
        for column in range(0 if is_raised(stop) else given.shape[1]):
            found = get(row_of(given, row), column)
            while found and 8 * column + scalar.lowest_bit(found) < len(errors.starts) - 1:
                _happen(errors, 8 * column + scalar.lowest_bit(found), rows, row)
                found = scalar.without_lowest(found)
