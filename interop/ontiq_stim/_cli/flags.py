"""The `ontiq` command's flags. The engine loads only once they are parsed."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from .._names import FORMATS, STATE_FORMS, printable
from .spellings import respelled
from .terminal import run_command


class Parser(argparse.ArgumentParser):
    """Takes no abbreviated flags, and quotes bad ones safely."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


class Version(argparse.Action):
    """`--version`, which reads the package's metadata only when asked."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from importlib.metadata import version

        print(f"{parser.prog} {version('ontiq')}")
        parser.exit()


def natural(text: str) -> int:
    """A whole number from 0 up."""
    if not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


def _pivot(text: str) -> tuple[int, int]:
    index, _, pivot = text.partition("=")
    if not pivot:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form MEASUREMENT=PIVOT")
    return natural(index), natural(pivot)


def _file(help: str, **more: Any) -> dict[str, Any]:
    return {"type": Path, "metavar": "FILE", "help": help, **more}


def _number(help: str, **more: Any) -> dict[str, Any]:
    return {"type": natural, "metavar": "N", "help": help, **more}


def _real(help: str, **more: Any) -> dict[str, Any]:
    return {"type": float, "metavar": "X", "help": help, **more}


def _switch(help: str) -> dict[str, Any]:
    return {"action": "store_true", "help": help}


def _format(of: str) -> dict[str, Any]:
    return {"choices": FORMATS, "default": "01", "help": f"the format of {of} (default: 01)"}


_FLAGS: dict[str, dict[str, Any]] = {
    "in": _file("the input (default: standard input)", dest="input"),
    "out": _file("the output (default: standard output)"),
    "initial": _file("start from this tableau, stabilizer list, unitary circuit or ontic state"),
    "seed": _number("fixes every coin and fault (default: drawn from the system)"),
    "shots": _number("how many shots (default: 1, or one for each row of --sweep)"),
    "first_shot": _number("the index of the first shot (default: 0)", default=0),
    "shot": _number("the index of the shot (default: 0)", default=0),
    "threads": _number("how many threads (default: all cores)"),
    "scheduler": {"metavar": "ADDRESS", "help": "sample on the Dask cluster at this address"},
    "out_format": _format("the output"),
    "sweep": _file("sweep bits, one row for each shot"),
    "sweep_format": _format("--sweep"),
    "skip_reference_sample": _switch("write flips from the noiseless reference, not outcomes"),
    "skip_loop_folding": _switch("accepted as in Stim; it changes nothing"),
    "append_observables": _switch("write the observables after the detectors"),
    "prepend_observables": _switch("write the observables before the detectors"),
    "obs_out": _file("write the observables to this file"),
    "obs_out_format": _format("--obs_out"),
    "loss": _switch("lose atoms where tags such as I_ERROR[loss](p) say so"),
    "loss_reads": {"choices": ("0", "1"), "help": "what a lost atom reads (default: a fair bit)"},
    "loss_reset_reloads": _switch("let a reset replace a lost atom"),
    "heralds_out": _file("write which measurements were of a lost atom to this file"),
    "heralds_out_format": _format("--heralds_out"),
    "err_out": _file("write which errors happened to this file"),
    "err_out_format": _format("--err_out"),
    "replay_err_in": _file("take each shot's errors from this file, not at random"),
    "replay_err_in_format": _format("--replay_err_in"),
    "to": {"choices": STATE_FORMS, "default": "state", "help": "what to write (default: state)"},
    "keep_conjugate_signs": _switch("keep a tableau's destabilizer signs as the hidden values"),
    "allow_redundant": _switch("skip stabilizers that are products of earlier ones"),
    "allow_underconstrained": _switch("choose the stabilizers that are missing"),
    "without_noise": _switch("remove the circuit's noise first"),
    "symbolic": _switch("show coins as letters"),
    "pivot": {
        "type": _pivot,
        "action": "append",
        "default": [],
        "metavar": "I=K",
        "help": "use pivot K for measurement I; may be repeated",
    },
    "tick": _number("show the state when this many TICKs have passed (default: at the end)"),
    "omit": _number("leave out the fault of this number; may be repeated", action="append"),
    "value": {
        "action": "append",
        "metavar": "PAULI",
        "help": "show what measuring this would give; may be repeated",
    },
    "json": _switch("write JSON"),
    "decoder": {"metavar": "NAME", "default": "pymatching", "help": "(default: pymatching)"},
    "custom_decoders_module_function": {
        "metavar": "MODULE:FUNCTION",
        "help": "as in sinter: a function that returns more decoders by name",
    },
    "precision": _real("the half-width of the interval, over the rate (default: 0.1)", default=0.1),
    "max_seconds": _real("stop after this long (default: never)"),
    "workers": _number("how many processes (default: one for each core)"),
    "plot": _file("draw the rate against the noise, and the budget, as .png, .svg or .pdf"),
}

_LOSS = "loss loss_reads loss_reset_reloads"
_SAMPLING = (
    "initial seed shots first_shot out_format threads scheduler sweep sweep_format"
    f" {_LOSS} heralds_out heralds_out_format"
)
_COMMANDS = {
    "sample": ("sample measurements", f"{_SAMPLING} skip_reference_sample skip_loop_folding"),
    "detect": (
        "sample detectors and observables",
        f"{_SAMPLING} append_observables prepend_observables obs_out obs_out_format",
    ),
    "sample_dem": (
        "sample a detector error model",
        "seed shots first_shot out_format threads obs_out obs_out_format"
        " err_out err_out_format replay_err_in replay_err_in_format",
    ),
    "replay": (
        "open one shot: its faults, results and ontic state",
        f"initial seed shot tick omit value json sweep sweep_format {_LOSS}",
    ),
    "rate": (
        "estimate how often a decoder fails on a circuit or an error model",
        "decoder custom_decoders_module_function precision max_seconds seed workers json plot",
    ),
    "explain": ("write a noiseless circuit's outcomes as formulas", "initial without_noise"),
    "trace": ("follow a circuit through the model's steps", "initial seed shot symbolic pivot"),
    "convert": (
        "convert among tableaux, stabilizers, circuits and ontic states",
        "to seed keep_conjugate_signs allow_redundant allow_underconstrained",
    ),
}
_UPKEEP = {
    "compile": "build every kernel ahead of time, and print where they are",
    "doctor": "describe this installation, and check that it gives the right results",
}


def _parser(words: Sequence[str]) -> Parser:
    """With the flags of only the commands that are named, since each flag takes time to add."""
    parser = Parser(
        prog="ontiq", description="Run Stim circuits on the contextual ontological model."
    )
    parser.add_argument("--version", action=Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (summary, flags) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        for flag in ("in", "out", *flags.split()) if name in words else ():
            options = _FLAGS[flag]
            if (name, flag) == ("replay", "seed"):
                options = _number("the seed that the shot was sampled with", required=True)
            command.add_argument(f"--{flag}", **options)
    for name, summary in _UPKEEP.items():
        commands.add_parser(name, help=summary, description=summary)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run `ontiq`. Returns the exit code."""
    words = respelled(sys.argv[1:] if argv is None else argv)
    args = _parser(words).parse_args(words)

    def body() -> int:
        if args.command == "doctor":  # It has to start even if Stim is missing.
            from .doctor import doctor

            return doctor()
        from .commands import run

        run(args)
        return 0

    return run_command("ontiq", body, failure=1, closed_pipe=0)


def main_of_process() -> int:
    """`main`, in a process that does nothing else.

    Searching for garbage while modules load, and again at exit, would be a sixth of a small run.
    NumPy's BLAS is never called, and would start a thread on each core.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    try:
        return main()
    finally:
        gc.freeze()
