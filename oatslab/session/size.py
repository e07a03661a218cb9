"""How much disk a session needs."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from oatslab.errors import InputError
from oatslab.steps import Scan

BYTES_PER_VALUE = 33  # s21_raw, s21 and flags
LOG_BYTES = 32_768
_BYTES_PER_ROW = 64
_METADATA_BYTES_PER_SCAN = 50_000
_SPARE_BYTES = 1_000_000


def size_bytes(scans: Sequence[Scan]) -> int:
    """An upper estimate."""
    row_bytes = [
        _BYTES_PER_ROW + (BYTES_PER_VALUE + 8 * len(scan.swept)) * scan.sweep.frequency_hz.size
        for scan in scans
    ]
    tables = sum((len(scan) + 3) * each for scan, each in zip(scans, row_bytes, strict=True))
    return tables + _METADATA_BYTES_PER_SCAN * (len(scans) + 1) + LOG_BYTES


def require_space(path: Path, needed_bytes: int) -> None:
    free_bytes = shutil.disk_usage(path.absolute().parent).free
    if free_bytes < needed_bytes + _SPARE_BYTES:
        raise InputError(
            f"{path}: needs {(needed_bytes + _SPARE_BYTES) / 1e6:,.1f} MB, but the disk has "
            f"{free_bytes / 1e6:,.1f} MB free. Make room, or use another disk."
        )
