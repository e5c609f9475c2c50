"""The `ontiq-fuzz` command's flags. The fuzzer loads only once they are parsed."""

from collections.abc import Sequence
from pathlib import Path

from ontiq_stim._cli import Parser, Version, natural, run_command


def _parser() -> Parser:
    parser = Parser(
        prog="ontiq-fuzz",
        description="Compare Ontiq, or your own simulator or rewriter, with Stim.",
        epilog="Exit codes: 0 on agreement, 1 on a difference or too little compared, 2 on misuse.",
    )
    parser.add_argument("--version", action=Version, nargs=0, help="show the version and exit")
    parsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    run, check, mutants = (
        parsers.add_parser(name, help=summary, description=summary)
        for name, summary in {
            "run": "check generated circuits until one differs or the time is up",
            "check": "check your own circuit files",
            "mutants": "show that the checks catch planted faults",
        }.items()
    )

    def number(command: Parser, flag: str, help: str, default: int | None = None) -> None:
        command.add_argument(flag, type=natural, metavar="N", default=default, help=help)

    run.add_argument("--seconds", type=float, metavar="N", help="how long (default: 60)")
    number(run, "--circuits", "how many circuits")
    number(run, "--first_circuit", "the index of the first (default: 0)")
    number(run, "--workers", "how many processes (default: 1)", 1)
    run.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    number(run, "--max_qubits", "the most qubits in a circuit (default: 513 for a quick target)")
    number(run, "--max_operations", "the most operations in a shot (default: fitted to a target)")
    run.add_argument(
        "--without",
        nargs="+",
        default=[],
        metavar="NAME",
        help="instructions and features to leave out",
    )
    for flag, summary in {
        "--skip_unsupported": "first find what the target refuses, and leave that out",
        "--keep_going": "go on after a difference, and report one for each cause",
    }.items():
        run.add_argument(flag, action="store_true", help=summary)
    check.add_argument("files", nargs="+", type=Path, metavar="FILE")
    check.add_argument("--initial", type=Path, metavar="FILE", help="a tableau to start from")
    for command in (run, check):
        number(command, "--seed", "fixes the whole run (default: drawn, and reported)")
        command.add_argument(
            "--target",
            metavar="MODULE:CALLABLE",
            help="check this function of (circuit, shots) in place of Ontiq",
        )
        command.add_argument(
            "--target_command",
            metavar="COMMAND",
            help="or a program that prints format 01, as 'mysim --in {circuit} --shots {shots}';"
            " {qasm} is the circuit in OpenQASM 2",
        )
        command.add_argument(
            "--rewriter",
            metavar="MODULE:CALLABLE",
            help="or a function from circuit to circuit, which must keep its meaning",
        )
        command.add_argument(
            "--gates",
            nargs="+",
            metavar="NAME",
            help="rewrite each case into these instructions, flat, such as H S CX M",
        )
        command.add_argument(
            "--known", type=Path, metavar="FILE", help="causes that do not fail the run, one a line"
        )
        command.add_argument(
            "--timeout",
            type=float,
            metavar="SECONDS",
            help="a call hangs if it is this much slower than foreseen (default: 10)",
        )
        command.add_argument("--only", nargs="+", metavar="CHECK", help="run just these checks")
        command.add_argument("--alpha", type=float, help="the false-alarm budget (default: 1e-6)")
        number(
            command,
            "--shots",
            "shots for a statistical check (default: 65536, or what a target can afford)",
        )
        for flag, form in (("--json", "JSON"), ("--junit", "JUnit XML")):
            command.add_argument(
                flag,
                nargs="?",
                const="-",
                metavar="FILE",
                help=f"write the report as {form}; with no file, to standard output",
            )
        command.add_argument(
            "--out_dir",
            type=Path,
            default=Path("ontiq-fuzz-failures"),
            metavar="DIR",
            help="where differences are saved (default: ontiq-fuzz-failures)",
        )
    number(mutants, "--seed", "the campaign's seed (default: 0)", 0)
    number(mutants, "--circuits", "give up on a fault after this many (default: 1000)", 1000)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run `ontiq-fuzz`. Returns the exit code."""
    args = _parser().parse_args(argv)

    def body() -> int:
        from . import commands

        return commands.mutants(args) if args.command == "mutants" else commands.examine(args)

    # A closed pipe must not look like agreement, so it gets the code that SIGPIPE gives.
    return run_command("ontiq-fuzz", body, failure=2, closed_pipe=141)
