"""Time Ontiq and Stim in turn, check that they agree, and write a table and a plot."""

import argparse
import os
import platform
import statistics
import warnings
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite.binding
import matplotlib.pyplot as plt
import stim

import growth
import ontiq_stim
import processes
from conversion import conversions
from race import Racer, Result, check_rates, samplers
from workloads import coin_flips, monitored, surface_code


class Row(NamedTuple):
    work: str
    result: Result
    target: float | None = None

    def markdown(self) -> str:
        ours, peer, ratio = self.result
        target = (
            ""
            if self.target is None
            else f"{self.target:.2g}" + " (missed)" * (ratio < self.target)
        )
        shown = f"{ratio:.0f}" if ratio > 20 else f"{ratio:#.3g}"
        return f"| {self.work} | {duration(ours)} | {duration(peer)} | {shown} | {target} |"


def duration(seconds: float) -> str:
    scale, unit = next(
        u
        for u in [(1, "s"), (1e3, "ms"), (1e6, "µs"), (1e9, "ns")]
        if seconds * u[0] >= 1 or u[0] == 1e9
    )
    return f"{float(f'{seconds * scale:.3g}'):g} {unit}"


def by_distance(
    work: str, distances: list[int], results: list[Result], each: float | None, mean: float | None
) -> Iterator[Row]:
    yield from (Row(f"{work}, d = {d}", r, each) for d, r in zip(distances, results, strict=True))
    if mean:
        means = map(statistics.geometric_mean, zip(*results, strict=True))
        yield Row(f"**{work}, geometric mean**", Result(*means), mean)


def sampling_rows(racer: Racer, distances: list[int], circuits: Path) -> Iterator[Row]:
    for work, noise, options, each, mean in [
        ("Detectors, one thread", 0.001, {}, 2, 3),
        ("Detectors, two threads", 0.001, {"threads": 2}, None, 4.5),
        ("Detectors into an array", 0.001, {"format": None}, 10, None),
        ("Measurements", 0.001, {"detectors": False}, 2, None),
        ("Detectors, p = 0.01", 0.01, {}, 2, None),
    ]:
        # The headline rows get longer turns: threads take some milliseconds to spread over cores.
        pace = racer._replace(turn_seconds=racer.turn_seconds * (5 if mean else 1))
        results = [pace.sampling(surface_code(d, noise), **options) for d in distances]
        yield from by_distance(work, distances, results, each, mean)
    for format in ("01", "dets"):
        yield Row(f"Detectors as {format}, d = 5", racer.sampling(surface_code(5), format=format))
    yield Row("Measurements, X_ERROR(0.5) on 100 qubits", racer.sampling(coin_flips(100), False))
    for path in sorted(circuits.glob("*.stim")):
        circuit = stim.Circuit.from_file(path)
        if circuit.num_detectors:
            yield Row(f"{path.stem}, detectors", racer.sampling(circuit), 2)
        yield Row(f"{path.stem}, measurements", racer.sampling(circuit, False), 2)


def single_run_rows(racer: Racer, quick: bool) -> Iterator[Row]:
    d = 5 if quick else 25
    patient = racer._replace(turns=5 * racer.turns)
    yield Row(f"`do`, noiseless d = {d}", patient.trajectory(surface_code(d, 0)), 1)
    for qubits, layers, target in [(128, 10, None)] if quick else [(1024, 100, 4), (4096, 40, 7)]:
        result = (patient if qubits < 2000 else racer).trajectory(monitored(qubits, layers))
        yield Row(f"`do`, monitored, {qubits:,} qubits by {layers} layers", result, target)
    for name, circuit in [
        ("generated", surface_code(d)),
        ("flattened", surface_code(d).flattened()),
    ]:
        check_rates(*samplers(circuit, True))
        result = racer.race(
            lambda c=circuit: ontiq_stim.compile_detector_sampler(c).sample(
                1000, bit_packed=True, threads=1
            ),
            lambda c=circuit: c.compile_detector_sampler().sample(1000, bit_packed=True),
        )
        yield Row(f"Compile and take 1,000 shots, d = {d}, {name}", result, 1 / 3)

    def calls(call: Callable[[Any], object], ours: object, peer: object) -> Result:
        return racer.race(
            lambda: [call(ours) for _ in range(200)], lambda: [call(peer) for _ in range(200)], 200
        )

    yield Row(
        "One call of `sample(1)`, d = 5",
        calls(lambda s: s.sample(1), *samplers(surface_code(5), True)),
    )
    simulators = ontiq_stim.OnticSimulator(), stim.TableauSimulator()
    yield Row(
        "One call each of `h` and `measure`", calls(lambda s: (s.h(0), s.measure(0)), *simulators)
    )


def process_rows(racer: Racer, distances: list[int]) -> Iterator[Row]:
    against_numba, against_stim = processes.start_up(racer._replace(turns=2 * racer.turns))
    yield Row("Whole `ontiq sample`, against one cached Numba call", against_numba, 1 / 1.5)
    yield Row("Whole `ontiq sample`, against `stim sample`", against_stim)
    for cpu, results in processes.other_cpus(racer, distances).items():
        yield from by_distance(f"Detectors, {cpu}", distances, results, None, None)


def plot(rows: list[Row], curves: dict[str, growth.Curve], path: Path) -> None:
    figure = plt.figure(figsize=(13, 3 + 0.15 * len(rows)), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=[2, 1])
    bars = left.subplots()
    ratios = [row.result.ratio for row in rows]
    colors = ["C0" if ratio >= 1 else "C3" for ratio in ratios]
    bars.barh(
        [row.work.replace("*", "").replace("`", "") for row in rows],
        [r - 1 for r in ratios],
        left=1,
        color=colors,
    )
    marked = [(row.target, index) for index, row in enumerate(rows) if row.target]
    bars.scatter(*zip(*marked, strict=True), marker="|", color="black", label="target")
    bars.set(xscale="log", xlabel="the peer's time over Ontiq's", ylim=(len(rows), -1))
    bars.tick_params(axis="y", labelsize=8)
    bars.grid(axis="x")
    bars.legend()
    for axes, (title, curve) in zip(right.subplots(len(curves)), curves.items(), strict=True):
        for side, name in enumerate(("Ontiq", "Stim")):
            axes.loglog(
                [x for x, _ in curve], [result[side] for _, result in curve], "o-", label=name
            )
        axes.set(title=title.partition(":")[0], xlabel=title.partition(": ")[2], ylabel="seconds")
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
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    args = parser.parse_args()
    warnings.filterwarnings("ignore", ".*non-Clifford")
    args.out.mkdir(parents=True, exist_ok=True)
    racer, distances = (Racer(1, 0.002), [3]) if args.quick else (Racer(7, 0.2), [5, 11, 25])
    lines: list[str] = []

    def say(*new: str) -> None:
        lines.extend(new)
        print(*new, sep="\n", flush=True)

    versions = ", ".join(f"{name} {version(name)}" for name in ("stim", "numba", "numpy"))
    cpu = f"{llvmlite.binding.get_host_cpu_name()}, {os.cpu_count()} cores"
    say(f"{cpu}; Python {platform.python_version()}, {versions}", "")
    say("| Work | Ontiq | Peer | Ratio | Target |", "|---|--:|--:|--:|--:|")
    rows = []
    parts = [sampling_rows(racer, distances, args.circuits), single_run_rows(racer, args.quick)]
    for part in parts + [process_rows(racer, distances)] * (not args.quick):
        for row in part:
            rows.append(row)
            say(row.markdown())
    curves = growth.curves(racer, args.quick)
    say("", "| Growth | Ontiq | Peer | Ratio | Target |", "|---|--:|--:|--:|--:|")
    for title, curve in curves.items():
        say(*(Row(f"{title} = {x:,}", result).markdown() for x, result in curve))
    say("", "| Memory, conversion and first run | |", "|---|--:|")
    say(*(f"| {name} | {value} |" for name, value in growth.memory(args.quick)))
    for name, taken in conversions(100 if args.quick else 10_000):
        say(f"| {name} | {duration(taken)} |")
    if not args.quick:
        first, second = map(duration, processes.first_runs())
        say(f"| First `ontiq sample` from a read-only install; the second | {first}; {second} |")
    (args.out / "table.md").write_text("\n".join(lines) + "\n", "utf-8")
    plot(rows, curves, args.out / "performance.png")


if __name__ == "__main__":
    main()
