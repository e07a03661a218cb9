"""Radiation patterns, after Foegelle: gain, directivity, radiated power and the shape of the beam."""

from oatslab.analysis.method import Method
from oatslab.analysis.pattern.rehearsal import remarks, review
from oatslab.analysis.pattern.settings import OPTIONS
from oatslab.analysis.pattern.table import analyze

METHOD = Method(
    summary="gain, directivity, efficiency, TRP, TIS and beamwidths from a pattern",
    analyze=analyze,
    review=review,
    options=OPTIONS,
    remarks=remarks,
)
