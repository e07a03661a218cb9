"""The plain data that describes a bench, checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .faults import Faults

MASTS = ("mast1", "mast2")
ROTARY = ("turntable", "roll", "arm")
AXES = MASTS + ROTARY


@dataclass(frozen=True)
class Device:
    role: str
    driver: str
    options: Mapping[str, Any]
    faults: Faults


def number(name: str, value: Any, least: float = -math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least:g}, not {value:g}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if number(name, value) <= 0:
        raise ValueError(f"{name} must be above 0, not {value:g}")
    return float(value)


def span(name: str, value: Any) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"{name} must be [lowest, highest], not {value!r}")
    low, high = (number(name, end) for end in value)
    if low >= high:
        raise ValueError(f"{name} must be [lowest, highest]: put the lower one first")
    return low, high
