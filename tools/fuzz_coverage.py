"""The lines of the product that a campaign runs, kernels included.

    python tools/fuzz_coverage.py --circuits 600 --seed 1

coverage.py follows the Python. Kernels are compiled with a store before each statement, which
marks its line. So the campaign is the real one: as Python, kernels could not reach its sizes.
"""

import argparse
import ast
import os
import sys
import tempfile
from collections.abc import Iterator
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any

import coverage
import numpy as np

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = [ROOT / "src", ROOT / "interop"]
NATIVE = {"kernel", "quick_kernel", "routine", "inline"}

places: list[tuple[str, int]] = []  # The file and line of each mark.
marks = np.zeros(1 << 16, np.uint8)


def mark(b: Any, index: int = -1) -> None:
    """The intrinsic `marks[index] = 1`. It does nothing where Python calls a routine."""
    if not isinstance(b, int):
        start = b.inttoptr(b.word(marks.ctypes.data), b.pointer)
        b.store(b.integer(8)(1), b.gep(start, [index]))


def with_marks(body: list[ast.stmt], path: str) -> Iterator[ast.stmt]:
    for statement in body:
        for part in ("body", "orelse"):
            if inner := getattr(statement, part, None):
                setattr(statement, part, [*with_marks(inner, path)])
        call = ast.parse(f"_mark({len(places)})").body[0]
        places.append((path, statement.lineno))
        yield from (ast.increment_lineno(call, statement.lineno - 1), statement)


def mark_kernels_on_import() -> None:
    plain = SourceFileLoader.get_code
    vars(mark)["native_role"] = "intrinsic"

    def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
        if not any(map(Path(loader.path).is_relative_to, FOLDERS)):
            return plain(loader, name)
        tree = ast.parse(Path(loader.path).read_text("utf-8"))
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef) and NATIVE & {
                *map(ast.unparse, node.decorator_list)
            }:
                node.body = [*with_marks(node.body, loader.path)]
        vars(sys.modules[name])["_mark"] = mark
        return compile(tree, loader.path, "exec")

    SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--circuits", type=int, default=600)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    sys.path[:0] = map(str, [*FOLDERS, ROOT / "fuzz"])
    measured = coverage.Coverage(data_file=None, source=[*map(str, FOLDERS)], config_file=False)
    measured.exclude(r"^\s*raise\b|if TYPE_CHECKING")
    with tempfile.TemporaryDirectory() as cache:  # The code has this process's addresses in it.
        os.environ["NUMBA_CACHE_DIR"] = cache
        sys.executable = ""  # So no other process is started to compile.
        mark_kernels_on_import()
        with measured.collect():
            import ontiq_fuzz

            report = ontiq_fuzz.run(circuits=args.circuits, seed=args.seed)
    for index in np.flatnonzero(marks).tolist():
        measured.get_data().add_lines({places[index][0]: [places[index][1]]})
    print(report, end="\n\n")
    measured.report(show_missing=True, skip_covered=True, precision=1)
    print()
    folders = [path for top in FOLDERS for path in sorted(top.glob("*/*/__init__.py"))]
    with open(os.devnull, "w") as nowhere:
        for folder in (path.parent for path in folders):
            percent = measured.report(include=f"{folder}/*", file=nowhere)
            print(f"{folder.relative_to(ROOT)}: {percent:.1f}%")
    return int(not report)


if __name__ == "__main__":
    sys.exit(main())
