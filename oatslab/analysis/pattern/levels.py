"""The absolute figures of a calibrated pattern, named for what was measured."""

from collections.abc import Mapping

import numpy as np

from oatslab.analysis.pattern.beam import BANDS_DEG, Beam
from oatslab.physics.arrays import Real
from oatslab.physics.conversions import power_db

Columns = dict[str, Real]

# The columns of the peak, the sphere's mean, the average and a near-horizon band.
_GAIN = ("gain_dbi", "efficiency_db", "average_gain_dbi", "nhprp{}_db")
_RMS = ("eirp_dbm", "trp_dbm", "average_eirp_dbm", "nhprp{}_dbm")
_PEAK = ("eirp_peak_dbm", "trp_peak_dbm", "average_eirp_peak_dbm", "nhprp{}_peak_dbm")
_SENSITIVITY = ("eis_dbm", "tis_dbm", "average_eis_dbm", "nhpis{}_dbm")
_NAMES = {
    **dict.fromkeys(("s21", "gain", "net-gain"), _GAIN),
    **dict.fromkeys(("power", "eirp"), _RMS),
    "peak-power": _PEAK,
    "eis": _SENSITIVITY,
}
_LABELS = {_GAIN: "Gain (dBi)", _RMS: "EIRP (dBm)", _PEAK: "Peak EIRP (dBm)", _SENSITIVITY: "−EIS (dBm)"}


def level_label(quantity: str) -> str:
    return _LABELS[_NAMES[quantity]]


def level_columns(quantity: str, beam: Beam, scale: Real, input_power_dbm: float | None) -> Columns:
    """`scale` is 1 at the frequencies that are calibrated, and NaN at the others."""
    if quantity not in _NAMES:
        return {}
    levels_db = power_db(np.vstack([beam.peak, beam.sphere_mean, beam.average, beam.bands]) * scale)

    def named(names: tuple[str, ...], values_db: Real) -> Columns:
        return dict(zip([*names[:3], *map(names[3].format, BANDS_DEG)], values_db, strict=True))

    columns = named(_NAMES[quantity], -levels_db if quantity == "eis" else levels_db)
    if input_power_dbm is not None and _NAMES[quantity] is _GAIN:
        columns |= named(_RMS, levels_db + input_power_dbm)
    if input_power_dbm is not None and _NAMES[quantity] is _RMS:
        columns |= named(_GAIN, levels_db - input_power_dbm)
    return columns


def derived_columns(columns: Mapping[str, Real], is_net: bool) -> Columns:
    """Gains against net power, and in each polarization. `is_net` says that the gain is that already."""
    if "gain_dbi" not in columns:
        return {}
    derived = {}
    if (mismatch_db := 0.0 if is_net else columns.get("mismatch_loss_db")) is not None:
        derived["net_gain_dbi"] = columns["gain_dbi"] + mismatch_db
        derived["net_efficiency_db"] = columns["efficiency_db"] + mismatch_db
    if "co_share" in columns:
        derived["co_polar_gain_dbi"] = columns["gain_dbi"] + power_db(columns["co_share"])
        derived["cross_polar_gain_dbi"] = columns["gain_dbi"] + power_db(columns["cross_share"])
    return derived
