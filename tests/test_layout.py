"""A folder is reached only through its `__init__`. `lint-imports` holds their order."""

import ast
from collections import Counter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parent.parent
HOMES = [ROOT / "src", ROOT / "interop", ROOT / "fuzz"]
FILES = {path.relative_to(home): path for home in HOMES for path in home.rglob("*.py")}


def imported(file, text):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name(
                "." * node.level + (node.module or ""), ".".join(file.parent.parts)
            )
            yield module
            yield from (f"{module}.{alias.name}" for alias in node.names)


def trespasses(file, text):
    modules = (Path(*name.split(".")).with_suffix(".py") for name in imported(file, text))
    inner = (m for m in modules if m in FILES and len(m.parts) > 2 and m.parent not in file.parents)
    return [m for m in inner if m.stem not in import_module(".".join(m.parent.parts)).__all__]


def test_no_module_of_another_folder_is_imported():
    found = {file: trespasses(file, path.read_text("utf-8")) for file, path in FILES.items()}
    assert {file: modules for file, modules in found.items() if modules} == {}


def test_such_an_import_would_be_noticed():
    file = Path("ontiq/_sampling/batch.py")
    assert trespasses(file, "from .._model.measurement import measure")
    assert trespasses(file, "from ontiq._model import measurement")
    assert not trespasses(file, "from .._model import measure\nfrom .batch import anything")


def test_no_folder_has_more_than_fifteen_modules():
    assert max(Counter(file.parent for file in FILES).values()) <= 15
