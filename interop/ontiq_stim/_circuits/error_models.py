"""Reading a detector error model: Stim parses it, and a kernel unrolls what Stim prints.

Unlike a circuit's, that text has every digit of each probability.
"""

import os
import re
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
import stim

from ontiq._native import (
    NEVER,
    Bytes,
    Reals,
    Terms,
    Words,
    get,
    inline,
    interruptibly,
    is_raised,
    kernel,
    limits,
    put,
    row_of,
    wrong_kind,
)
from ontiq._sampling import Errors

from .parsing import as_source, parse_with
from .scanning import digits_at
from .source_text import Source

ModelLike: TypeAlias = stim.DetectorErrorModel | str | os.PathLike[str] | Source

_NEWLINE, _SPACE, _OPEN_TAG, _CLOSE_TAG, _OPEN_ARGS, _CLOSE_ARGS, _CLOSE_BLOCK = b"\n []()}"
_ERROR, _SHIFT, _REPEAT, _DETECTOR, _OBSERVABLE = b"esrDL"

# Columns for each open loop: where its body starts, the turns left, and counts from before it.
_BODY, _TURNS, _ERRORS, _SYMPTOMS, _SHIFTED, _RATES, _COLUMNS = range(7)
_FAR = 2.0**50  # Counts stop here, past every limit.


class Model(NamedTuple):
    """A model with its loops unrolled."""

    errors: Errors
    rates: Reals
    num_detectors: int
    num_observables: int
    lines: Terms  # Each error's place among those in the text.
    tags: tuple[str, ...]  # Of each of those.


def parse_model(source: Source) -> stim.DetectorErrorModel:
    """Stim's reading of a model."""
    return parse_with(stim.DetectorErrorModel, source, "repeat")


def load_model(model: ModelLike) -> Model:
    """From a model, its text or its file."""
    if isinstance(model, stim.DetectorErrorModel):
        return _unrolled(model)
    if not isinstance(model, Source | str | os.PathLike):
        raise wrong_kind("a model is a stim.DetectorErrorModel, text or a pathlib.Path", model)
    source = as_source(model)
    parsed = parse_model(source)
    try:
        return _unrolled(parsed)
    except ValueError as error:
        raise source.error(error) from None


def _unrolled(model: stim.DetectorErrorModel) -> Model:
    printed = stim.DetectorErrorModel.__str__(model) + "\n"
    text = np.frombuffer(bytearray(printed, "utf-8"), np.uint8)
    listed = re.findall(r"(?m)^ *error(?:\[([^\]]*)\])?\(([^)]*)", printed)
    loops = np.empty((printed.count("{") + 1, _COLUMNS), np.int64)

    def read(errors: int, symptoms: int, stop: Bytes) -> tuple[Errors, Terms, tuple[int, ...]]:
        out = Errors(np.zeros(errors + 1, np.int32), np.empty(symptoms, np.int32))
        lines = np.empty(errors, np.int32)
        return out, lines, _read(text, loops, out, lines, stop)

    count, size, shifted = read(0, 0, NEVER)[2]
    limits.MODEL_SIZE.check(count + size)
    limits.RESULTS.check(max(model.num_detectors, shifted * (shifted == _FAR)))
    limits.OBSERVABLES.check(model.num_observables)
    errors, lines, _ = interruptibly(partial(read, count, size), 8 * (count + size))
    if (
        size
        and not -model.num_observables
        <= errors.symptoms.min()
        <= errors.symptoms.max()
        < model.num_detectors
    ):
        raise ValueError("Stim counts fewer detectors or observables than the errors name")
    rates, tags = np.array([float(rate) for _, rate in listed]), tuple(tag for tag, _ in listed)
    return Model(errors, rates[lines], model.num_detectors, model.num_observables, lines, tags)


@inline
def _past(text: Bytes, at: int, opening: int, closing: int) -> int:
    """Where a tag or a list of arguments stops, if one starts here."""
    if get(text, at) != opening:
        return at
    while get(text, at) != closing:
        at += 1
    return at + 1


@inline
def _repeated(before: int, after: int, turns: int) -> int:
    """A count after all the turns of a loop, from that after one."""
    return int(min(_FAR, before + float(after - before) * turns))


@kernel
def _read(
    text: Bytes, loops: Words, out: Errors, lines: Terms, stop: Bytes
) -> tuple[int, int, int]:
    """Count the errors, their symptoms and the shift. If `lines` has room, also write them.

    `lines` gets the place of each error among those in the text. A loop is gone through once if
    that is enough: in counting, if it has no errors, and inside one that has no turns.
    """
    at = errors = symptoms = shifted = rates = depth = skipped = 0
    while at < len(text) and not is_raised(stop):
        kind, writes = get(text, at), len(lines) > 0 and not skipped
        if kind <= _SPACE:
            at += 1
            continue
        while get(text, at) > _SPACE and get(text, at) != _OPEN_TAG and get(text, at) != _OPEN_ARGS:
            at += 1
        at = _past(text, _past(text, at, _OPEN_TAG, _CLOSE_TAG), _OPEN_ARGS, _CLOSE_ARGS)
        number = 0
        while get(text, at) != _NEWLINE:
            letter = get(text, at)
            if letter == _SPACE and kind != _ERROR and not number:
                number, at = digits_at(text, at + 1)
            elif kind == _ERROR and letter in (_DETECTOR, _OBSERVABLE):
                index, at = digits_at(text, at + 1)
                if writes:
                    index = (
                        min(index + shifted, 1 << 30)
                        if letter == _DETECTOR
                        else ~min(index, 1 << 30)
                    )
                    put(out.symptoms, symptoms, index)
                symptoms += 1
            else:
                at += 1
        if kind == _ERROR:
            if writes:
                put(lines, errors, rates)
                put(out.starts, errors + 1, symptoms)
            errors, rates = errors + 1, rates + 1
        elif kind == _SHIFT:
            shifted = _repeated(shifted, shifted + min(number, 1 << 60), 1)
        elif kind == _REPEAT:
            loop, depth, skipped = row_of(loops, depth), depth + 1, skipped + (number == 0)
            put(loop, _BODY, at)
            put(loop, _TURNS, number)
            put(loop, _ERRORS, errors)
            put(loop, _SYMPTOMS, symptoms)
            put(loop, _SHIFTED, shifted)
            put(loop, _RATES, rates)
        elif kind == _CLOSE_BLOCK:
            loop = row_of(loops, depth - 1)
            turns = get(loop, _TURNS)
            if writes and errors > get(loop, _ERRORS):
                put(loop, _TURNS, turns - 1)
                if turns > 1:
                    at, rates = get(loop, _BODY), get(loop, _RATES)
                    continue
            else:
                errors = _repeated(get(loop, _ERRORS), errors, turns)
                symptoms = _repeated(get(loop, _SYMPTOMS), symptoms, turns)
                shifted = _repeated(get(loop, _SHIFTED), shifted, turns)
            depth, skipped = depth - 1, skipped - (turns == 0)
    return errors, symptoms, shifted
