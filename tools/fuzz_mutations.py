"""Put one-line faults into a copy of the real source, one at a time, and fuzz each.

    python tools/fuzz_mutations.py draw --count 80 --seed 1 > faults.json
    python tools/fuzz_mutations.py run faults.json

A fault has a `name`, a `file`, and an `old` text that becomes `new`; `line` says where to start
looking for it. Drawing uses the operators of Cosmic Ray, from the `tools` extra.

Each fault meets the campaign of `ontiq-fuzz run --seed 1`. Its budget is in CPU seconds, so load
does not change the result: 120 is a minute of two workers, and compiling the fault counts. Whether
a fault that was missed changes behaviour at all is for the reader to judge.
"""

import argparse
import ast
import compileall
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from importlib.util import cache_from_source
from pathlib import Path
from random import Random
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("src", "interop", "fuzz")

# These decide no outcome: compiling and loading, other programs' interfaces, flags, messages.
LEFT_OUT = ("_native/", "_lazy", "__init__", "__main__", "_cluster", "_sinter", "_names", "_cli/")
# Cosmic Ray would try every operator for every other, and most such faults fail at once.
SLIPS = [
    *("Add_Sub", "Sub_Add", "Mul_Add", "FloorDiv_Mul", "Div_Mul", "Mod_FloorDiv"),
    *("LShift_RShift", "RShift_LShift", "BitAnd_BitOr", "BitOr_BitAnd", "BitOr_BitXor"),
    *("BitXor_BitOr", "Lt_LtE", "LtE_Lt", "Gt_GtE", "GtE_Gt", "Eq_NotEq", "NotEq_Eq"),
    *("Is_IsNot", "IsNot_Is", "Delete_USub", "Delete_Not", "Delete_Invert"),
    *("AddNot", "WithFalse", "WithTrue", "WithOr", "WithAnd", "WithContinue", "WithBreak"),
    *("NumberReplacer", "ZeroIterationForLoop"),
]
MOST_MEMORY = 6 << 30
HANG_SECONDS = 30  # Of CPU time, in one case.

Fault = dict[str, Any]


def working_lines(node: ast.AST, inside: bool = False) -> Iterator[int]:
    """The lines of the bodies of functions, less docstrings and those that refuse bad input."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.stmt):
            yield from working_lines(child, inside)
            continue
        body = getattr(child, "body", [child])
        if isinstance(child, ast.FunctionDef | ast.ClassDef):
            yield from working_lines(child, isinstance(child, ast.FunctionDef))
        elif inside and not isinstance(body[-1], ast.Raise) and not is_docstring(child):
            end = child.end_lineno if body[0] is child else body[0].lineno - 1
            yield from range(child.lineno, (end or 0) + 1)
            yield from working_lines(child, inside)


def is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def mutations(source: str, line: int) -> list[str]:
    """What this line may become: by one of the operators, or by losing its effect."""
    from cosmic_ray.ast import ast_nodes, get_ast
    from cosmic_ray.mutating import mutate_code
    from cosmic_ray.operators.provider import OperatorProvider

    provider, nodes, found = OperatorProvider(), [*ast_nodes(get_ast(source))], []
    for operator in (provider[name]() for name in provider if name.endswith(tuple(SLIPS))):
        spans = (span for node in nodes for span in operator.mutation_positions(node))
        for occurrence, (start, end) in enumerate(spans):
            if start[0] == end[0] == line:
                found.append(mutate_code(source, operator, occurrence).split("\n")[line - 1])
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Expr | ast.AugAssign) and node.lineno == node.end_lineno == line:
            found.append(" " * node.col_offset + "pass")
    return [text.replace(" in []:", " in range(0):") for text in found]  # A kernel has no lists.


def draw(count: int, seed: int) -> Iterator[Fault]:
    """Every line is as likely as any other, and then every mutation of that line."""
    paths = sorted(path for top in FOLDERS[:2] for path in (ROOT / top).rglob("*.py"))
    sources = {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in paths}
    places = [
        (file, line)
        for file, source in sources.items()
        if not any(part in file for part in LEFT_OUT)
        for line in sorted({*working_lines(ast.parse(source))})
    ]
    rng = Random(seed)
    rng.shuffle(places)
    choices = ((file, line, mutations(sources[file], line)) for file, line in places)
    for file, line, found in itertools.islice((one for one in choices if one[2]), count):
        old, new = sources[file].split("\n")[line - 1].strip(), rng.choice(found).strip()
        name = f"{Path(file).stem}:{line}"
        yield {"name": name, "file": file, "line": line, "old": old, "new": new}


def planted(source: str, fault: Fault) -> str:
    lines, start = source.splitlines(keepends=True), fault.get("line", 1) - 1
    before, after = "".join(lines[:start]), "".join(lines[start:])
    if fault["old"] not in after:
        raise SystemExit(f"{fault['name']}: {fault['file']} has no {fault['old']!r}")
    return before + after.replace(fault["old"], fault["new"], 1)


def campaign(seconds: float, seed: int) -> None:
    """In the copy: the cases in order, until one differs. Nothing is shrunk."""
    import resource  # POSIX alone has it, and the other commands need none.

    resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    sys.executable = ""  # So no other process is started to compile.
    from ontiq_fuzz._campaign import Campaign
    from ontiq_fuzz._targets import Engine

    examine = Campaign(Engine(), seed)
    for index in itertools.takewhile(lambda _: time.process_time() < seconds, itertools.count()):
        print(f"case {index}", flush=True)
        signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)  # Its signal ends the process.
        for failure in examine(index).failures:
            raise SystemExit(f"{failure.check}: {' '.join(failure.message.split())[:100]}")


def fuzz(copy: Path, seconds: float, seed: int) -> tuple[str, str]:
    """A verdict on the source in `copy`, and how it came about."""
    paths = os.pathsep.join(str(copy / folder) for folder in FOLDERS)
    with tempfile.TemporaryDirectory() as scratch:
        cache = shutil.copytree(copy / "cache", Path(scratch, "cache"))
        places = {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(cache), "TMPDIR": scratch}
        before = sum(os.times()[2:4])
        child = subprocess.run(
            [sys.executable, "-B", __file__, "campaign", f"--seconds={seconds}", f"--seed={seed}"],
            env=os.environ | places,
            cwd=scratch,
            capture_output=True,
            text=True,
            errors="replace",
        )
    cases = [line for line in child.stdout.split("\n") if line.startswith("case ")]
    where = f"{cases[-1] if cases else 'on import'}, {sum(os.times()[2:4]) - before:.0f} s"
    if child.returncode < 0:
        return "found", f"{where}: {signal.strsignal(-child.returncode)}"
    if not child.returncode:
        return "missed", where
    why = child.stderr.strip().split("\n")[-1]
    return "broken" if not cases or "TypingError" in why else "found", f"{where}: {why}"


def run(faults: list[Fault], seconds: float, seed: int) -> None:
    """A fault is `broken` if the source then does not import or compile."""
    verdicts: Counter[str] = Counter()
    for fault in faults:
        planted((ROOT / fault["file"]).read_text("utf-8"), fault)
    with tempfile.TemporaryDirectory() as name:
        copy = Path(name)
        for folder in FOLDERS:
            shutil.copytree(ROOT / folder, copy / folder, ignore=lambda *_: ["__pycache__"])
        compileall.compile_dir(copy, quiet=1)
        subprocess.run([sys.executable, "-m", "ontiq_stim", "compile"], check=True, stdout=2)
        from ontiq._native.loading.cache import cache_folder

        shutil.copytree(str(cache_folder()), copy / "cache" / "ontiq")
        for fault in faults:
            path = copy / fault["file"]
            source = path.read_text("utf-8")
            Path(cache_from_source(str(path))).unlink(missing_ok=True)
            path.write_text(planted(source, fault), "utf-8")
            verdict, how = fuzz(copy, seconds, seed)
            path.write_text(source, "utf-8")
            verdicts[verdict] += 1
            print(f"{verdict:6} {fault['name']}  {how}", flush=True)
            print(f"       - {fault['old']}\n       + {fault['new']}", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("command", choices=["draw", "run", "campaign"])
    parser.add_argument("faults", nargs="?", type=Path, help="the faults to run, as JSON")
    parser.add_argument("--count", type=int, default=80, help="how many faults to draw")
    parser.add_argument("--seed", type=int, default=1, help="of the draw, or of the campaign")
    parser.add_argument("--seconds", type=float, default=120, help="CPU seconds for each fault")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="run just these faults")
    args = parser.parse_args()
    if args.command == "draw":
        print(json.dumps([*draw(args.count, args.seed)], indent=1))
    elif args.command == "campaign":
        campaign(args.seconds, args.seed)
    elif args.faults is None:
        parser.error("run needs a file of faults")
    else:
        faults = json.loads(args.faults.read_text("utf-8"))
        run([f for f in faults if not args.only or f["name"] in args.only], args.seconds, args.seed)


if __name__ == "__main__":
    main()
