"""Time Ontiq and Stim in turn, check that they agree, and write the tables and a plot."""

import argparse
import os
import platform
import warnings
from collections.abc import Callable, Iterable
from importlib.metadata import version
from itertools import chain
from pathlib import Path

import llvmlite.binding
import matplotlib.pyplot as plt

import batches
import branching
import calls
import growth
import loss
import others
import processes
import wide
from conversion import conversions
from race import Racer, Result
from workloads import monitored

Rows = list[tuple[str, Result]]
Work = Callable[[], Iterable[tuple[str, Result]]]


def kinds_of_work(racer: Racer, quick: bool, folder: Path) -> dict[str, Work]:
    distances = [3] if quick else [5, 11, 25]
    kinds: dict[str, Work] = {
        "Surface-code detectors": lambda: batches.surface_codes(racer, distances),
        "Other detectors": lambda: batches.detectors(racer, distances, folder),
        "Threads and arrays": lambda: batches.defaults(racer, distances),
        "Measurements": lambda: batches.measurements(racer, distances, folder),
        "Error models": lambda: batches.error_models(racer, distances[:2]),
        "Atom loss": lambda: loss.rows(racer, quick),
        "Wide states": lambda: wide.rows(racer, quick),
        "Monitored circuits": lambda: (
            (f"`do`, {n:,} qubits by {layers} layers", racer.trajectory(monitored(n, layers)))
            for n, layers in ([(64, 10)] if quick else [(128, 100), (1024, 100), (4096, 40)])
        ),
        "Branching": lambda: branching.rows(racer, quick),
        "Scripts": lambda: calls.scripts(racer),
        "Single calls": lambda: calls.single_calls(racer),
        "Small samples": lambda: chain(
            calls.small_samples(racer), calls.calibrated(racer, min(11, distances[-1]))
        ),
    }
    if not quick:
        kinds["Older CPUs"] = lambda: processes.other_cpus(racer, distances)
        kinds["Whole process"] = lambda: processes.start_up(racer)
    return kinds


def duration(seconds: float) -> str:
    units = [(1, "s"), (1e3, "ms"), (1e6, "µs")]
    scale, unit = next((unit for unit in units if seconds * unit[0] >= 1), (1e9, "ns"))
    return f"{float(f'{seconds * scale:.3g}'):g} {unit}"


def heading() -> list[str]:
    names = ["Work", "Ontiq", "Stim", "Ratio", *others.INSTALLED]
    return [f"| {' | '.join(names)} |", "|---" + "|--:" * (len(names) - 1) + "|"]


def line(kind: str, work: str, result: Result) -> str:
    ratios = [result.ratio, *map((result.others or {}).get, others.INSTALLED)]
    shown = [
        f"{r:.0f}" if r >= 20 else f"{r:#.2g}".rstrip(".") if r else ""
        for r in (r or 0 for r in ratios)
    ]
    cells = [f"{kind}: {work}", duration(result.ours), duration(result.peer), *shown]
    return f"| {' | '.join(cells)} |"


def extremes(rows: Rows) -> Rows:
    """The best and the worst, or all of a few."""
    ranked = sorted(rows, key=lambda row: -row[1].ratio)
    return rows if len(rows) <= 3 else [ranked[0], ranked[-1]]


def plot(results: dict[str, Rows], curves: dict[str, growth.Curve], path: Path) -> None:
    figure = plt.figure(figsize=(11, 8), layout="constrained")
    top, bottom = figure.subfigures(2, 1, height_ratios=[3, 2])
    dots = top.subplots()
    for place, rows in enumerate(results.values()):
        ratios = [result.ratio for _, result in rows]
        colors = ["C0" if ratio >= 1 else "C3" for ratio in ratios]
        dots.scatter(ratios, [place] * len(rows), c=colors, alpha=0.6)
    dots.axvline(1, color="black", linewidth=1)
    dots.set_yticks(range(len(results)), list(results))
    label = "Stim's time over Ontiq's: a dot for each row of the full table"
    dots.set(xscale="log", xlabel=label, ylim=(len(results) - 0.5, -0.5))
    dots.grid(alpha=0.4)
    for axes, (title, curve) in zip(bottom.subplots(1, 4), curves.items(), strict=False):
        for side, name in enumerate(("Ontiq", "Stim")):
            times = [result[side] for _, result in curve]
            axes.loglog([x for x, _ in curve], times, "o-", label=name)
        work, _, unit = title.partition(": ")
        axes.set_title(work, fontsize=9)
        axes.set(xlabel=unit, ylabel="seconds")
        axes.legend()
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"), metavar="DIR")
    parser.add_argument(
        "--circuits",
        type=Path,
        default=Path("../shared/circuits"),
        metavar="DIR",
        help="also time the .stim files in this folder",
    )
    parser.add_argument("--only", default="", metavar="WORD", help="the kinds of work so named")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    args = parser.parse_args()
    warnings.filterwarnings("ignore", ".*non-Clifford")
    args.out.mkdir(parents=True, exist_ok=True)
    racer = Racer(1, 0.002) if args.quick else Racer(7, 0.1)
    lines: list[str] = []

    def say(*new: str) -> None:
        lines.extend(new)
        print(*new, sep="\n", flush=True)

    versions = [f"{name} {version(name)}" for name in ("stim", "numba", "numpy")]
    cpu = f"{llvmlite.binding.get_host_cpu_name()}, {os.cpu_count()} cores"
    say(f"{cpu}; Python {platform.python_version()}, {', '.join(versions + others.versions())}")
    say("", *heading())
    results: dict[str, Rows] = {}
    for kind, work in kinds_of_work(racer, args.quick, args.circuits).items():
        for row in work() if args.only.lower() in kind.lower() else ():
            results.setdefault(kind, []).append(row)
            say(line(kind, *row))
    if args.only:
        return
    curves = growth.curves(racer, args.quick)
    for title, curve in curves.items():
        say(*(line("Growth", f"{title} = {x:,}", result) for x, result in curve))
    sizes = [*growth.memory(args.quick), calls.memory_of_calls(1000 if args.quick else 10**7)]
    say("", "| Memory, conversion and first run | |", "|---|--:|")
    say(*(f"| {name} | {value} |" for name, value in sizes))
    for name, taken in conversions(100 if args.quick else 4000):
        say(f"| {name} | {duration(taken)} |")
    for name, taken in () if args.quick else processes.first_runs():
        say(f"| {name} | {duration(taken)} |")
    summary = [line(kind, *row) for kind, rows in results.items() for row in extremes(rows)]
    (args.out / "table.md").write_text("\n".join(lines) + "\n", "utf-8")
    (args.out / "summary.md").write_text("\n".join(heading() + summary) + "\n", "utf-8")
    plot(results, curves, args.out / "performance.png")


if __name__ == "__main__":
    main()
