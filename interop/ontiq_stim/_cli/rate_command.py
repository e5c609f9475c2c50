"""`ontiq rate`: its decoder, its progress, and what it prints."""

import json
from argparse import Namespace
from importlib import import_module
from typing import Any

import numpy as np

from ontiq._rates import INTERRUPTED, ErrorRate

from .._circuits import Source
from .._names import printable
from .._rates import rate_with_progress
from .._results import open_outputs
from .terminal import share_bar

_SCALES = [float(f"{scale:.3g}") for scale in np.geomspace(0.01, 100, 25)]


def rate(args: Namespace, source: Source) -> None:
    """Whatever can be refused is refused before the run."""
    if args.plot:
        from .rate_plot import drawn, format_of

        plot_format = format_of(args.plot)
    decoder = _custom_decoders(args.custom_decoders_module_function).get(args.decoder, args.decoder)
    with open_outputs(args.out, *[args.plot] * bool(args.plot)) as writers:
        with share_bar() as progress:
            options = args.precision, args.max_seconds, args.seed, args.workers
            result = rate_with_progress(source, decoder, *options, progress)
        curve = [*map(result.at, _SCALES)] if args.json or args.plot else []
        writers[0](f"{_json(result, curve) if args.json else _text(result)}\n".encode())
        if args.plot:
            writers[1](drawn(result, curve, plot_format))
    if INTERRUPTED in result.doubts:
        raise KeyboardInterrupt


def _custom_decoders(name: str | None) -> dict[str, Any]:
    if name is None:
        return {}
    module, _, function = name.partition(":")
    make = getattr(import_module(module), function, None) if module[:1].isidentifier() else None
    if not (callable(make) and isinstance(decoders := make(), dict)):
        raise ValueError(f"{name!r} is no MODULE:FUNCTION that returns a dict of decoders")
    return decoders


def _text(result: ErrorRate) -> str:
    budget = [f"  {share:6.1%}  {kind}" for kind, share in result.budget.items()]
    lines = [*str(result).split("\n"), f"seed: {result.seed}", *["budget:"] * bool(budget), *budget]
    return "\n".join(map(printable, lines))


def _json(result: ErrorRate, curve: list[ErrorRate]) -> str:
    def fields(one: ErrorRate, *more: str) -> dict[str, Any]:
        names = "rate", "low", "high", "rigorous", "doubts", *more
        return {name: getattr(one, name) for name in names}

    whole = fields(result, "method", "seed", "budget", "failures")
    return json.dumps(whole | {"curve": [fields(one, "scale") for one in curve]}, default=vars)
