"""The standard antenna method: a known and an unknown antenna receive the same field in turn."""

from oatslab.analysis.sam.compare import METHOD

__all__ = ["METHOD"]
