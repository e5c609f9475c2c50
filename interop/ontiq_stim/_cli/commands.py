"""What each `ontiq` command does. Each imports what only it needs, to keep start-up short."""

import os
import sys
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext

from ontiq._model import state_of
from ontiq._native import Bytes, chosen_seed, compile_packages

from .._circuits import Source, read_rows
from .._loss import Loss
from .._names import printable
from .._results import check_distinct, open_outputs
from .._sampler_base import Call, Output, num_sweep_bits, stream_shots
from .._samplers import (
    CompiledDetectorSampler,
    CompiledMeasurementSampler,
    compile_detector_sampler,
    compile_sampler,
)
from .terminal import progress_bar


def run(args: Namespace) -> None:
    """Run the command that the parsed flags name."""
    if args.command == "compile":
        print(printable(compile_packages("ontiq", "ontiq_stim")))
        return
    inputs = [vars(args).get(flag) for flag in ("input", "initial", "sweep")]
    outputs = [
        vars(args).get(flag) for flag in ("out", "obs_out", "err_out", "heralds_out", "plot")
    ]
    for index, output in enumerate(outputs):
        check_distinct(output, *inputs, *outputs[index + 1 :])
    source = Source.of(args.input) if args.input else Source.read(sys.stdin.buffer, "<stdin>")
    if args.command in ("sample", "detect", "sample_dem", "trace") and args.seed is None:
        args.seed = chosen_seed(None)
        if sys.stderr.isatty():  # So that a rare event can be replayed.
            print(f"ontiq: seed {args.seed}", file=sys.stderr)
    if args.command in ("sample", "detect", "sample_dem"):
        (_sample_dem if args.command == "sample_dem" else _sample)(args, source)
        return
    if args.command == "rate":
        from .rate_command import rate

        rate(args, source)
        return
    texts = {"replay": _replay, "explain": _explain, "trace": _trace, "convert": _convert}
    text = texts[args.command](args, source)
    with open_outputs(args.out) as (write,):
        write(f"{text}\n".encode())


def _client(scheduler: str | None) -> AbstractContextManager[object]:
    if scheduler is None:
        return nullcontext()
    from .._cluster import connect

    return connect(scheduler)


def _to_terminal(args: Namespace) -> bool:
    return args.out is None and sys.stdout.isatty()


def _loss(args: Namespace) -> Loss | None:
    """Each of its flags turns loss on."""
    if not (args.loss or args.loss_reads or args.loss_reset_reloads):
        return None
    return Loss(args.loss_reads and int(args.loss_reads), args.loss_reset_reloads)


def _sweep(args: Namespace, num_bits: int) -> Bytes | None:
    if args.sweep and not num_bits:
        raise ValueError(f"{args.sweep}: the circuit has no sweep bits")
    return read_rows(args.sweep, args.sweep_format, num_bits, "sweep bits") if args.sweep else None


def _sample_dem(args: Namespace, source: Source) -> None:
    from .._dem_sampler import File, compile_dem_sampler, stream_model

    files = [
        File(args.out, args.out_format),
        File(args.obs_out, args.obs_out_format),
        File(args.err_out, args.err_out_format),
    ]
    outs = {at: file for at, file in enumerate(files) if file.path or not at}
    shots = 1 if args.shots is None else args.shots
    replayed = File(args.replay_err_in, args.replay_err_in_format)
    progress = progress_bar(shots, "shots", not _to_terminal(args))
    sampler = compile_dem_sampler(source, args.seed)
    stream_model(sampler, shots, args.first_shot, args.threads, outs, replayed, progress)


def _sample(args: Namespace, source: Source) -> None:
    paths = [args.out]
    sampler: CompiledMeasurementSampler | CompiledDetectorSampler
    if args.command == "sample":
        skip = args.skip_reference_sample
        sampler = compile_sampler(
            source, args.seed, initial=args.initial, skip_reference_sample=skip, loss=_loss(args)
        )
        output = Output([args.out_format])
    else:
        sampler = compile_detector_sampler(
            source, args.seed, initial=args.initial, loss=_loss(args)
        )
        paths += [args.obs_out] * bool(args.obs_out)
        # As in `stim detect`, dets lists the observables first unless they are put elsewhere.
        implied = args.out_format == "dets" and not (args.append_observables or args.obs_out)
        formats = [args.out_format, args.obs_out_format][: len(paths)]
        output = Output(formats, args.prepend_observables or implied, args.append_observables)
    if args.heralds_out:
        paths.append(args.heralds_out)
        output = output._replace(heralds_format=args.heralds_out_format)
    sweep = _sweep(args, num_sweep_bits(sampler))
    shots = args.shots if args.shots is not None else 1 if sweep is None else len(sweep)
    if sweep is not None and len(sweep) != shots:
        raise ValueError(f"{args.sweep}: it has {len(sweep)} rows, but --shots is {shots}")
    with _client(args.scheduler) as client:
        call = Call(shots, args.first_shot, sweep, args.threads, client)
        progress = progress_bar(shots, "shots", not _to_terminal(args))
        stream_shots(sampler, call, output, open_outputs(*paths), progress)


def _replay(args: Namespace, source: Source) -> str:
    from .replay_report import report

    sampler = compile_detector_sampler(source, args.seed, initial=args.initial, loss=_loss(args))
    sweep = _sweep(args, num_sweep_bits(sampler))
    if sweep is not None:
        if len(sweep) != 1 and args.shot >= len(sweep):
            raise ValueError(f"{args.sweep}: it has {len(sweep)} rows, so none for that shot")
        sweep = sweep[args.shot if len(sweep) > 1 else 0]
    omit = []
    if args.omit:
        faults = sampler.faults(1, first_shot=args.shot)
        if max(args.omit) >= len(faults):
            raise ValueError(f"--omit {max(args.omit)}: the shot has {len(faults)} faults")
        omit = [faults[index] for index in args.omit]
    replay = sampler.replay(args.shot, tick=args.tick, omit=omit, sweep_bits=sweep)
    return report(replay, args.tick, args.omit or [], args.value or [], args.json)


def _explain(args: Namespace, source: Source) -> str:
    from .._exact import distribution

    return str(distribution(source, initial=args.initial, without_noise=args.without_noise))


def _trace(args: Namespace, source: Source) -> str:
    from .._exact import trace

    steps = trace(
        source,
        args.seed,
        shot=args.shot,
        symbolic=args.symbolic,
        initial=args.initial,
        pivots=dict(args.pivot),
    )
    return steps.text(color=_to_terminal(args) and not os.environ.get("NO_COLOR"))


def _convert(args: Namespace, source: Source) -> str:
    from .._convert import to_tableau
    from .._states import read_state

    table, is_ontic = read_state(source, args.allow_redundant, args.allow_underconstrained)
    wants_state = args.to in ("state", "ontic")
    state = state_of(table, args.seed, is_ontic or args.keep_conjugate_signs or not wants_state)
    if wants_state:
        return str(state)
    if args.to == "stabilizers":
        return "\n".join(state.measurement_context).replace("I", "_")
    tableau = to_tableau(state)
    return str(tableau if args.to == "tableau" else tableau.to_circuit("elimination"))
