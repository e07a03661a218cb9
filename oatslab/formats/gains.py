"""Tables of gain and of loss against frequency."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from oatslab.errors import InputError
from oatslab.formats.columns import FACTOR_COLUMNS, LOSS_COLUMNS
from oatslab.formats.curves import curve_of, rows_of
from oatslab.formats.results import read_rows
from oatslab.physics.conversions import gain_dbi
from oatslab.readings import Curve


def read_gains(path: Path, antenna: str | None = None) -> Curve:
    """Gains in dBi, of `antenna` if the table holds several."""
    table = rows_of(read_rows(path, FACTOR_COLUMNS, "frequency_mhz,gain_dbi"), antenna)
    curve = curve_of(path, table, "gain_dbi", "af_db_per_m")
    if "gain_dbi" in table:
        return curve
    return replace(curve, value=gain_dbi(curve.value, curve.frequency_hz))


def read_losses(path: Path, antenna: str | None = None) -> Curve:
    """Losses in dB, positive for a cable, of the path to `antenna` if the table holds several."""
    table = rows_of(read_rows(path, LOSS_COLUMNS, "frequency_mhz,loss_db"), antenna)
    if "s21_db" in table and "loss_db" not in table:
        raise InputError(f"{path}: holds an S21, not a loss. Change the signs, and head the column loss_db.")
    curve = curve_of(path, table, "loss_db")
    if np.nanmin(curve.value) < 0 and np.nanmax(curve.value) <= 0:
        raise InputError(
            f"{path}: loss_db is never positive, so it looks like an S21. A cable's loss is positive: "
            "change the signs."
        )
    return curve
