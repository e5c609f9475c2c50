"""Sampling detectors with no gates, from a table of what each fault flips."""

from .scattering import ROOM, SymptomTable, symptoms_kernel
from .tabulation import symptom_table

__all__ = ["ROOM", "SymptomTable", "symptom_table", "symptoms_kernel"]
