"""Normalized site attenuation: a site against theory, and the theory by itself."""

from oatslab.analysis.nsa.theory import CALCULATION
from oatslab.analysis.nsa.validation import METHOD

__all__ = ["CALCULATION", "METHOD"]
