"""Gives an editable install the bytecode that pip writes for any other.

Where Python may not write it itself, as in many images, parsing would double each start.
"""

import compileall
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Bytecode(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        for package in self.build_config.packages if version == "editable" else ():
            compileall.compile_dir(Path(self.root, package), quiet=2)
