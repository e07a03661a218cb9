"""Tables of gain and of loss against frequency."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from oatslab.errors import InputError
from oatslab.formats.curves import read_factors
from oatslab.formats.results import read_result
from oatslab.physics.conversions import gain_dbi
from oatslab.readings import Curve


def read_gains(path: Path) -> Curve:
    """In dBi."""
    factors = read_factors(path)
    return replace(factors, value=gain_dbi(factors.value, factors.frequency_hz))


def read_losses(path: Path) -> Curve:
    """In dB."""
    result = read_result(path)
    if "loss_db" not in result.columns:
        raise InputError(f"{path}: has no column loss_db. Add one, or correct its heading.")
    table = np.array([[row["frequency_hz"], row["loss_db"]] for row in result.rows], dtype=float)
    return Curve(path.name, *table[table[:, 0].argsort()].T)
