"""What a bug report should say of the CPU, the route and the cache."""

from collections.abc import Iterator

from ..route import route
from ..settings import settings
from . import cache

_WIDTHS = {"avx512f": 512, "avx2": 256}  # Every 64-bit CPU that we know of has 128.
_LEVELS = {"x86-64-v4": 512, "x86-64-v3": 256}


def describe_machine() -> Iterator[tuple[str, str]]:
    """Labels and what they stand for."""
    triple, cpu, features, checked = settings()
    found = [bits for name, bits in _WIDTHS.items() if f"+{name}" in features.split(",")]
    yield "cpu", f"{cpu or 'generic'} ({triple})"
    yield "vector width", f"{max(found, default=_LEVELS.get(cpu, 128))} bits"
    is_fast, reason = route()
    yield "route", f"{'fast' if is_fast else 'plain'}: {reason}"
    yield "bounds checks", "on" if checked else "off"
    yield "cache", cache.cache_folder() or "none"
    yield "cache health", cache.health()
