"""Whether an analyzer's own calibration covers a sweep, where it cannot be asked for its range."""

from collections.abc import Callable
from functools import cache

from oatslab.devices import Sweep

_SLACK_HZ = 1.0


class Coverage:
    """The range is that of the sweep after a recall, or else that of the sweep that was found."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self.warn_once = cache(warn)  # the parts of a joined sweep are set up again for every trace
        self.span_hz: tuple[float, float] | None = None
        self._recalled = self._certain = self._was_on = False

    def needs_recall(self, is_on: bool) -> bool:
        """At first, and when the correction has gone by itself, as in a restart."""
        return not self._recalled or (self._was_on and not is_on)

    def recalled(self, span_hz: tuple[float, float], with_its_sweep: bool = True) -> None:
        self.span_hz, self._recalled, self._certain = span_hz, True, with_its_sweep

    def corrects(self, sweep: Sweep, is_on: bool) -> bool:
        self._was_on, covered = is_on, True
        if is_on and self.span_hz:
            low_hz, high_hz = self.span_hz
            span = f"{low_hz / 1e6:g} to {high_hz / 1e6:g} MHz"
            first_hz, last_hz = sweep.frequency_hz[[0, -1]].tolist()
            covered = low_hz - _SLACK_HZ <= first_hz and last_hz <= high_hz + _SLACK_HZ
            if not covered:
                self.warn_once(
                    f"its correction is extrapolated beyond {span}, and is recorded as off. "
                    "Calibrate it over this sweep, or use a through."
                )
            elif not self._certain:
                self.warn_once(
                    f"its calibration is taken to cover {span}, the sweep that it was found with. "
                    "To be sure, give it a `state` that holds the calibration and its sweep."
                )
        if sweep.quantity != "s21" and not is_on:
            self.warn_once(
                f"its correction is off, so {sweep.quantity} is as much the cable's as the antenna's."
            )
        return is_on and covered
