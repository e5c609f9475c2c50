"""What each `ontiq-fuzz` command does."""

import hashlib
import sys
from argparse import Namespace
from contextlib import ExitStack

from ontiq._native import chosen_seed
from ontiq_stim._cli import progress_bar
from ontiq_stim._cluster import connect
from ontiq_stim._names import printable
from ontiq_stim._results import check_distinct, open_outputs

from .._api import check, run
from .._campaign import CHECKED_SHOTS
from .._checks import needs_circuit
from .._circuits import text_of
from .._mutants import MUTANTS, hunt
from .._report import Failure, Report
from .._shrink import size_of
from .._targets import command_line

# What `run` and `check` both take, and a failure needs again.
_SHARED = ("target", "target_command", "rewriter", "gates", "timeout", "alpha")
_BOUNDS = ("max_qubits", "max_operations")
_SPARE = 4  # Times the shots, as a shrunk case may have only just failed a statistical test.


def examine(args: Namespace) -> int:
    """`run` and `check`."""
    forms = {args.json: Report.to_json, args.junit: Report.to_junit}
    if args.json and args.json == args.junit:
        raise ValueError("--json and --junit need different places to go")
    with ExitStack() as stack:
        writers = {}
        for path in forms.keys() - {None, "-"}:  # Opened first, so that no long run is lost.
            if path.endswith(".stim"):
                raise ValueError(f"a report would replace {path}; put --json and --junit last")
            check_distinct(
                path, *vars(args).get("files", ()), vars(args).get("initial"), args.known
            )
            (writers[path],) = stack.enter_context(open_outputs(path))
        report = _report(args)
        for failure in (*report.failures, *report.known):
            try:
                _save(failure, report.seed, args)
            except OSError as error:
                print(printable(f"ontiq-fuzz: warning: not saved: {error}"), file=sys.stderr)
        for path, write in writers.items():
            write(f"{forms[path](report)}\n".encode())
    print(forms.get("-", str)(report))
    return 0 if report else 1


def _report(args: Namespace) -> Report:
    names = ("seed", "first_circuit", "only", "known", "shots", *_BOUNDS, *_SHARED)
    options = {name: vars(args)[name] for name in names if vars(args).get(name) is not None}
    if args.command == "check":
        with progress_bar(len(args.files), "files") as progress:
            return check(*args.files, initial=args.initial, progress=progress, **options)
    with connect(args.scheduler) as client, progress_bar(args.circuits, "circuits") as progress:
        return run(
            seconds=60 if args.seconds is None and args.circuits is None else args.seconds,
            circuits=args.circuits,
            workers=args.workers,
            client=client,
            without=args.without,
            skip_unsupported=args.skip_unsupported,
            keep_going=args.keep_going,
            progress=progress,
            **options,
        )


def _flags(args: Namespace, *names: str) -> list[object]:
    """These flags, as far as they were given."""
    given = {name: vars(args)[name] for name in names if vars(args)[name] not in (None, [])}
    values = {name: value if isinstance(value, list) else [value] for name, value in given.items()}
    return [word for name, words in values.items() for word in (f"--{name}", *words)]


def _save(failure: Failure, seed: int, args: Namespace) -> None:
    if not needs_circuit(failure.check):  # No circuit would show it.
        again = ["--seed", seed, "--first_circuit", failure.index, "--circuits", 1]
        flags = _flags(args, *_SHARED, *_BOUNDS, "shots", "without", "only")
        failure.command = command_line(["ontiq-fuzz", "run", *again, *flags])
        return
    case, text = failure.case, text_of(failure.case.circuit)
    digest = hashlib.sha256(f"{text}{case.initial}{failure.seed}".encode()).hexdigest()[:10]
    path = args.out_dir / f"{failure.check.replace(' ', '-')}-{digest}.stim"
    words: list[object] = ["ontiq-fuzz", "check", path, "--seed", failure.seed]
    words += _flags(args, *_SHARED)
    if args.target is None and args.target_command is None:  # Others may be slow on a large case.
        words += [*_flags(args, "shots"), "--only", failure.check.replace(" ", "-")]
    elif failure.shots:  # Said outright, so that the speed of another machine changes nothing.
        spare = _SPARE if "statistics" in failure.check else 1
        words += ["--shots", min(failure.shots * spare, CHECKED_SHOTS.most)]
    args.out_dir.mkdir(parents=True, exist_ok=True)
    if case.initial is not None:
        words += ["--initial", path.with_suffix(".tableau")]
        with open_outputs(str(words[-1])) as (write,):
            write(f"{case.initial}\n".encode())
    command = command_line(words)
    with open_outputs(path) as (write,):
        write(f"# {printable(failure.message)}\n# {printable(command)}\n{text}\n".encode())
    failure.command = command


def mutants(args: Namespace) -> int:
    """`mutants`."""
    row = "{:36} {:24} {:>8} {:>12}".format
    print(row("fault", "caught by", "circuits", "instructions"))
    caught = 0
    for name, report in hunt(chosen_seed(args.seed), args.circuits):
        found = report.failures[0] if report.failures else None
        # An exception would show that the mutant is broken, not that a check is sharp.
        if found and not found.message.startswith("raised"):
            caught += 1
            print(row(name, found.check, report.circuits, size_of(found.case)), flush=True)
        else:
            print(row(name, "NOT CAUGHT", report.circuits, "-"), found or "", flush=True)
    print(f"caught {caught} of {len(MUTANTS)}")
    return int(caught < len(MUTANTS))
