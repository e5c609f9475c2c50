"""From a caller's arguments to the engine's."""

import math
import re
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import stim

from ontiq._native import chosen_seed, positive, thread_count
from ontiq._rates import ErrorRate, Goal, Mechanisms, estimate, of_errors, of_program

from .._circuits import (
    CircuitLike,
    ModelLike,
    as_source,
    ignored_tags,
    load,
    load_model,
    parse,
    parse_model,
)
from .decoders import decoder_for

_IN_MODELS = (
    r"(?im)^[ \t]*(repeat\b[^#\n{]*\{[ \t]*)*"
    r"(error\s*[\[(]|logical_observable|shift_detectors|detector\b[^#\n]*\sD\d+\s*$)"
)


def logical_error_rate(
    circuit: CircuitLike | ModelLike,
    *,
    decoder: Any = "pymatching",
    precision: float = 0.1,
    max_seconds: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> ErrorRate:
    """The chance that a decoder fails on a shot of a circuit or of a detector error model.

    `decoder` is one of sinter's names, a `sinter.Decoder`, or a function from packed detectors to
    packed predictions. The run ends when the half-width of the 95% interval is `precision` times
    the rate, after `max_seconds`, or on Ctrl-C. A long one uses `workers` processes, by default one
    for each core.

    >>> model = "error(1e-6) D0 L0\\nerror(1e-6) D0 D1\\nerror(1e-6) D1"
    >>> result = logical_error_rate(model, decoder=lambda detectors: detectors == 1, seed=1)
    >>> result.low < 3e-12 < result.high
    True
    """
    return rate_with_progress(circuit, decoder, precision, max_seconds, seed, workers, None)


def rate_with_progress(
    given: CircuitLike | ModelLike,
    decoder: Any,
    precision: float,
    max_seconds: float | None,
    seed: int | None,
    workers: int | None,
    progress: Callable[[str, float], object] | None,
) -> ErrorRate:
    """`logical_error_rate`, which tells `progress` the method and the share of its work done."""
    seconds = math.inf if max_seconds in (None, math.inf) else positive(max_seconds, "max_seconds")
    goal = Goal(
        positive(precision, "precision"),
        time.monotonic() + seconds,
        chosen_seed(seed),
        thread_count(workers, "workers"),
        progress=progress,
    )
    with_model = decoder_for(decoder)
    source = None if isinstance(given, stim.Circuit | stim.DetectorErrorModel) else as_source(given)
    parsed: Any = given
    if source:
        parsed = parse_model(source) if re.search(_IN_MODELS, source.text) else parse(source)
    if isinstance(parsed, stim.Circuit):
        read = partial(of_program, load(source or parsed))
        tags = (text.rpartition("; here")[0] for text in ignored_tags(str(parsed), False))
        goal = goal._replace(doubts=[f"{tag}, and was ignored." for tag in tags])
    else:
        read = partial(_of_model, parsed)
    try:
        if not parsed.num_observables:
            raise ValueError("there is no observable, so nothing can fail")
        mechanisms, decoding = read(), with_model(parsed)
    except ValueError as error:
        raise source.error(error) if source else error from None
    if decoding.reads is not None:
        mechanisms = mechanisms.seen_by(decoding.reads)
    return estimate(mechanisms, decoding.make, goal)


def _of_model(parsed: stim.DetectorErrorModel) -> Mechanisms:
    model = load_model(parsed)
    sizes = model.num_detectors, model.num_observables
    return of_errors(model.errors, model.rates, sizes, model.lines, model.tags)
