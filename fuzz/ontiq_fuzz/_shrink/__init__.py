"""Making a failing case small, by deleting, folding and simplifying it while it still fails."""

from .search import shrink, size_of

__all__ = ["shrink", "size_of"]
