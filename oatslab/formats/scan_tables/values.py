"""A table's columns of values, to and from the amplitudes that readings hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oatslab.errors import InputError
from oatslab.formats.columns import VALUE_COLUMNS
from oatslab.formats.table import Table
from oatslab.physics.arrays import Complex, Real

Columns = dict[str, NDArray[Any]]

# Quantities that are written as a level, by their column. The others have real and imaginary parts.
LEVELS = {
    "power": "power_dbm",
    "peak-power": "peak_power_dbm",
    "eirp": "eirp_dbm",
    "eis": "eis_dbm",
    "gain": "gain_dbi",
    "net-gain": "net_gain_dbi",
}
CALIBRATED = ("eirp", "eis", "gain", "net-gain")


@dataclass(frozen=True)
class Values:
    quantity: str
    amplitude: Complex  # NaN where there is no value; only an EIS may be infinite
    columns: tuple[str, ...]  # that it was read from: a magnitude alone, or a pair

    @property
    def has_phase(self) -> bool:
        return len(self.columns) == 2


def read_values(table: Table, quantities: Sequence[str]) -> list[Values]:
    """Those of the quantities that the table holds, in their order. S11, if wanted, comes last."""
    found: list[Values] = []
    for quantity in quantities:
        # Beside a transmission, a plain phase is that of the transmission.
        if names := _columns_of(table, quantity, shares_phase=quantity != "s11" or not found):
            found.append(Values(quantity, _amplitude(table, quantity, names), names))
    if not found:
        others = [name for quantity, name in LEVELS.items() if quantity in quantities]
        raise InputError(
            f"{table.source}: has no S21. Give the columns s21_re and s21_im, or s21_db with optional s21_deg"
            + (f", or one of {', '.join(others)}, ratio_db, s11_db and vswr." if others else ".")
        )
    found = [values for values in found if not np.isnan(values.amplitude).all()] or found[:1]
    read = {name for values in found for name in values.columns}
    # The same value in another form is no news.
    read |= {f"{name[:-3]}_{form}" for name in read if name.endswith("_re") for form in ("db", "deg")}
    if unread := [each.name for each in VALUE_COLUMNS if each.name in table and each.name not in read]:
        table.warnings.append(f"{table.source}: these columns were not used: {', '.join(unread)}.")
    return found


def value_columns(quantity: str, amplitude: Complex, has_phase: bool) -> Columns:
    """The columns that `read_values` turns back into these amplitudes."""
    if has_phase and quantity not in LEVELS:
        return {f"{quantity}_re": amplitude.real, f"{quantity}_im": amplitude.imag}
    columns = {_level_column(quantity): _tidy(_decibels(amplitude))}
    return columns | {"phase_deg": _tidy(np.angle(amplitude, deg=True))} if has_phase else columns


def describe(quantity: str, amplitude: complex) -> tuple[str, str]:
    """A name and a value for a message, as the table would have them."""
    if quantity not in LEVELS:
        return quantity.capitalize(), f"{amplitude:.6g}"
    phase = f" at {np.angle(amplitude, deg=True):.6g}°" if amplitude.imag else ""
    return LEVELS[quantity], f"{_decibels(np.array([amplitude]))[0]:.6g}{phase}"


def _level_column(quantity: str) -> str:
    return LEVELS.get(quantity, f"{quantity}_db")


def _columns_of(table: Table, quantity: str, shares_phase: bool) -> tuple[str, ...]:
    parts = (f"{quantity}_re", f"{quantity}_im")
    if any(name in table for name in parts):
        table.require(*parts)
        return parts
    magnitudes = ("s11_db", "vswr") if quantity == "s11" else (_level_column(quantity),)
    phases = (f"{quantity}_deg", "phase_deg") if shares_phase else (f"{quantity}_deg",)
    magnitude, phase = ([name for name in names if name in table][:1] for names in (magnitudes, phases))
    return (*magnitude, *phase) if magnitude else ()


def _amplitude(table: Table, quantity: str, names: tuple[str, ...]) -> Complex:
    first = table.numbers[names[0]]
    if names[0].endswith("_re"):
        amplitude = first.astype(np.complex128)
        amplitude.imag = table.numbers[names[1]]
    else:
        with np.errstate(over="ignore", invalid="ignore"):
            magnitude = _from_vswr(table) if names[0] == "vswr" else 10 ** (first / 20)
            phase_deg = np.where(magnitude == 0, 0, table.numbers[names[1]] if names[1:] else 0)
            amplitude = np.asarray(magnitude * np.exp(1j * np.radians(phase_deg)), dtype=np.complex128)
    amplitude[~np.isfinite(amplitude)] = complex(np.nan, np.nan)
    if quantity == "eis":
        table.refuse(
            first == -np.inf, names[0], "Write inf where there was no link, or leave the cell empty."
        )
        amplitude[first == np.inf] = np.inf
    return amplitude


def _from_vswr(table: Table) -> Real:
    vswr = table.numbers["vswr"]
    table.refuse(vswr < 1, "vswr", "It is at least 1. If these are decibels, head the column s11_db.")
    return 1 - 2 / (vswr + 1)


def _decibels(amplitude: Complex) -> Real:
    with np.errstate(divide="ignore"):
        return np.asarray(20 * np.log10(np.abs(amplitude)))


def _tidy(values: Real) -> Real:
    """Undo the logarithm's rounding, so that a level that was read as 3.1 is written as 3.1."""
    short = np.round(values, 9)
    return np.where(np.isclose(short, values, rtol=0, atol=1e-13), short, values)
