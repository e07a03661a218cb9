"""Which height scans a set of positions came from."""

import numpy as np

from oatslab.formats.table import Index
from oatslab.physics.arrays import Mask, Real

JITTER_M = 0.005 + 1e-9  # how far a mast may read from where it was sent: its default tolerance
LONE_JITTER_M = 0.02 + 1e-9  # the same, where there is only one scan to tell

_FEWEST_POINTS = 3
_LEAST_TRAVEL_PER_STRAY = 5
_SMALLEST_SHARE = 0.02  # of the positions left; fewer may line up by chance


def find_scans(height1_m: Real, height2_m: Real) -> list[tuple[str, Index]]:
    """The kind of each scan and the positions that belong to it.

    Each kind is a straight line in the plane of the two heights. The fullest line is taken first, and
    so on with what is left. A position where two scans cross belongs to both.
    """
    if lone := _lone_kind(height1_m, height2_m):
        return [(lone, np.arange(len(height1_m)))]
    left = np.ones(len(height1_m), dtype=bool)
    scans = []
    while left.any():
        lines = {
            "height": _fullest_band(height1_m, left, 2 * JITTER_M),
            "equal-height": np.abs(height1_m - height2_m) <= 2 * JITTER_M,
            "opposite-height": _fullest_band(height1_m + height2_m, left, 4 * JITTER_M),
        }
        counts = {kind: _scanned_points(height2_m[line & left]) for kind, line in lines.items()}
        kind = max(counts, key=counts.__getitem__)
        if counts[kind] < max(min(_FEWEST_POINTS, len(left)), _SMALLEST_SHARE * left.sum()):
            break
        scans.append((kind, _with_crossings(height2_m, lines[kind] & left, lines[kind] & ~left)))
        left &= ~lines[kind]
    if left.mean() > 0.5:
        return [("irregular", np.arange(len(left)))]
    scans.sort(key=lambda scan: (scan[0], height1_m[scan[1]].mean()))
    return [*scans, ("irregular", np.flatnonzero(left))] if left.any() else scans


def _lone_kind(height1_m: Real, height2_m: Real) -> str | None:
    """The kind of scan that explains every position, if one does."""
    strays_m = {
        "height": np.ptp(height1_m) / 2,
        "equal-height": np.abs(height1_m - height2_m).max() / 2,
        "opposite-height": np.ptp(height1_m + height2_m) / 4,
    }
    kind = min(strays_m, key=strays_m.__getitem__)
    moved = np.ptp(height2_m) > max(2 * JITTER_M, _LEAST_TRAVEL_PER_STRAY * strays_m[kind])
    return kind if moved and strays_m[kind] <= LONE_JITTER_M else None


def _fullest_band(values: Real, among: Mask, width: float) -> Mask:
    ordered = np.sort(values[among])
    counts = np.searchsorted(ordered, ordered + width, side="right") - np.arange(len(ordered))
    start = counts.argmax()
    middle = (ordered[start] + ordered[start + counts[start] - 1]) / 2
    return np.asarray(np.abs(values - middle) <= width / 2)


def _scanned_points(height2_m: Real) -> int:
    """Mast 2 moves in every kind of scan."""
    return len(height2_m) if len(height2_m) and np.ptp(height2_m) > 2 * JITTER_M else 0


def _with_crossings(height2_m: Real, own: Mask, taken: Mask) -> Index:
    """A scan's own positions, and those of earlier scans that lie one step from its own."""
    heights_m = np.unique(height2_m[own])
    step_m = np.median(np.diff(heights_m))
    candidates = np.flatnonzero(taken)
    above = np.searchsorted(heights_m, height2_m[candidates]).clip(1, len(heights_m) - 1)
    gap_m = np.abs(height2_m[candidates] - heights_m[[above - 1, above]]).min(axis=0)
    return np.union1d(np.flatnonzero(own), candidates[np.abs(gap_m - step_m) < step_m / 2])
