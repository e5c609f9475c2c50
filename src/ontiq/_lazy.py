"""Names that load on first use, so that a small run imports only what it needs."""

import sys
from collections.abc import Callable
from importlib import import_module


def on_first_use(package: str, modules: dict[str, str]) -> Callable[[str], object]:
    """A package's `__getattr__`. `modules` has the names in each module, with spaces between."""
    homes = {name: module for module, names in modules.items() for name in names.split()}

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(f".{homes[name]}", package)
        value = module if name == homes[name] else getattr(module, name)
        setattr(sys.modules[package], name, value)
        return value

    return find
