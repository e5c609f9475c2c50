"""Classes that stored pickles name by the modules that they were in, in release 0.2.0."""

import sys
from importlib import import_module
from types import ModuleType

_MOVED = {
    "_model.linear": {"Paulis": "_table.linear_algebra:Paulis"},
    "_model.table": {"Table": "_table.table:Table"},
    "_sampling.live": {"Live": "_sampling.one_state.simulator:Simulator"},
    "_sampling.trajectory": {"Disturbances": "_sampling.one_state.table_walk:Disturbances"},
}


class _OldModule(ModuleType):
    def __getattr__(self, name: str) -> object:
        if (place := _MOVED[self.__name__.removeprefix("ontiq.")].get(name)) is None:
            raise AttributeError(name)
        module, _, new_name = place.partition(":")
        return getattr(import_module(f"ontiq.{module}"), new_name)


sys.modules.update({f"ontiq.{name}": _OldModule(f"ontiq.{name}") for name in _MOVED})
