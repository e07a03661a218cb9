"""Files in other software's own formats, recognized by their content."""

from collections.abc import Sequence
from pathlib import Path

from oatslab.readings import Readings
from oatslab.result import Result


def read(paths: Sequence[Path], hints: object) -> tuple[Readings | None, list[Path]]:
    """The readings of the files that were recognized, and the other paths."""
    return None, list(paths)


def read_curve(path: Path, hints: object) -> Result | None:
    """Factors, gains or losses against frequency, or None if the file was not recognized."""
    return None
