"""Many shots that branch: a table for each path that is taken, and a Pauli frame for each shot.

It is a folder of its own so that plain sampling does not import it.
"""

from .ensemble import Ensemble

__all__ = ["Ensemble"]
