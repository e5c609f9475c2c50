"""The `ontiq` command, and what it shares with `ontiq-fuzz`. None of this loads NumPy."""

from .flags import Parser, Version, main, main_of_process, natural
from .terminal import progress_bar, run_command

__all__ = ["Parser", "Version", "main", "main_of_process", "natural", "progress_bar", "run_command"]
