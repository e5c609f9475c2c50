"""`logical_error_rate`: reading its circuit or model, and setting up its decoder."""

from .call import logical_error_rate, rate_with_progress

__all__ = ["logical_error_rate", "rate_with_progress"]
