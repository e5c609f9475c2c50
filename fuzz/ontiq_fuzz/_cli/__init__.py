"""The `ontiq-fuzz` command."""

from .flags import main

__all__ = ["main"]
