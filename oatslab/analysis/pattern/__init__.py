"""Radiation patterns, after Foegelle: directivity, beamwidth and front-to-back ratio."""

from oatslab.analysis.method import Method
from oatslab.analysis.pattern.relative import analyze, review

METHOD = Method(
    summary="directivity, beamwidth and front to back of a pattern", analyze=analyze, review=review
)
