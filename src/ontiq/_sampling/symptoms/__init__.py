"""Sampling detectors with no gates, from a table of what each fault flips."""

from .listing import list_sites
from .scattering import ROOM, SymptomTable, symptoms_kernel
from .tabulation import symptom_table

__all__ = ["ROOM", "SymptomTable", "list_sites", "symptom_table", "symptoms_kernel"]
