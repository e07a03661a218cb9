"""How far the signal path changed between two traces that should be equal."""

from dataclasses import dataclass

import numpy as np

from oatslab.physics.arrays import Complex
from oatslab.physics.conversions import amplitude_db

NOTABLE_DB = 0.2
NOTABLE_DEG = 5.0


@dataclass(frozen=True)
class Drift:
    """The largest change at any frequency; None if the traces have no usable frequency in common."""

    drift_db: float | None
    drift_deg: float | None

    @classmethod
    def between(cls, before: Complex, after: Complex) -> "Drift":
        with np.errstate(all="ignore"):
            ratio = after / before
        ratio = ratio[np.isfinite(ratio) & (ratio != 0)]
        if not ratio.size:
            return cls(None, None)
        changes = (amplitude_db(ratio), np.angle(ratio, deg=True))
        return cls(*(round(float(each[np.abs(each).argmax()]), 6) + 0.0 for each in changes))

    @property
    def notable(self) -> bool:
        if self.drift_db is None or self.drift_deg is None:
            return True
        return abs(self.drift_db) > NOTABLE_DB or abs(self.drift_deg) > NOTABLE_DEG

    def __str__(self) -> str:
        if self.drift_db is None:
            return "an unknown amount"
        return f"{self.drift_db:+.3f} dB and {self.drift_deg:+.2f} deg"
