import numpy as np
import pytest

import oatslab
import reference
from oatslab.errors import InputError
from oatslab_simulators.wires import Ground, make_antenna, site_s


def dipole(**options):
    return oatslab.calculate("dipole", **{"frequencies": "100MHz"} | options)


def test_the_default_is_a_thin_resonant_dipole():
    result = dipole()
    (row,) = result.rows
    assert row["self_im_ohm"] == pytest.approx(0, abs=1e-6)
    assert 0.48 < row["length_m"] / 2.998 < 0.49
    assert row["af_db_per_m"] == pytest.approx(40 - 31.8, abs=0.05)  # 2.14 dBi, less 0.1 dB of mismatch
    assert result.warnings == []


def test_the_factor_averages_to_that_of_free_space():
    rows = dipole(frequencies="300MHz", to="8.8m", per_height=True).rows
    factors_db = [row["af_at_height_db_per_m"] for row in rows]
    assert np.ptp(factors_db) > 0.5
    assert rows[0]["mean_af_db_per_m"] == pytest.approx(np.mean(factors_db))
    assert np.mean(factors_db) == pytest.approx(rows[0]["af_db_per_m"], abs=0.02)


@pytest.mark.parametrize("polarization", ["horizontal", "vertical"])
def test_attenuation_and_impedance_follow_the_method_of_moments(polarization):
    options = {
        "radius": "0.1mm",
        "separation": "3m",
        "height1": "1m",
        "step": "25cm",
        "polarization": polarization,
    }
    rows = dipole(**options, per_height=True).rows
    wire = make_antenna({"type": "dipole", "length_m": rows[0]["length_m"], "radius_m": 1e-4})
    site = {"separation_m": 3, "height1_m": 1, "polarization": polarization, "ground": Ground()}
    s = np.array([site_s(wire, wire, [100e6], height2_m=row["height_m"], **site)[0] for row in rows])
    loss_db, input_ohm = -20 * np.log10(abs(s[:, 1, 0])), 50 * (1 + s[:, 1, 1]) / (1 - s[:, 1, 1])
    assert [row["attenuation_db"] for row in rows] == pytest.approx(loss_db, abs=0.3)
    assert [complex(row["input_re_ohm"], row["input_im_ohm"]) for row in rows] == pytest.approx(
        input_ohm, abs=8
    )
    assert dipole(**options).rows[0]["site_attenuation_db"] == pytest.approx(loss_db.min(), abs=0.2)


def test_a_fixed_thick_dipole_is_near_the_full_wave_factor_and_is_warned_of():
    (truth,) = [
        row
        for row in reference.truth("hsa-dipoles")
        if (row["antenna"], row["frequency_hz"]) == ("D1", 110e6)
    ]
    result = dipole(frequencies="110MHz,170MHz", length="1.3m", radius="10mm", step="50cm")
    assert result.rows[0]["af_db_per_m"] == pytest.approx(truth["af_db_per_m"], abs=0.5)
    text = " ".join(result.warnings)
    assert all(words in text for words in ("At 170 MHz the dipole is longer", "thin wires", "shorter --step"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"length": "3m"}, "1.00 wavelengths"),
        ({"radius": "10cm"}, "no thin wire"),
        ({"frequencies": "30MHz", "polarization": "vertical"}, "touches the ground.* above 2.44 m"),
        ({"to": "50cm"}, "below --from"),
        ({"step": "0"}, "--step is 0 m"),
        ({"step": "0.001mm"}, "longer --step"),
        ({"load": "0"}, "--load"),
        ({"separation": "1mm", "radius": "1mm"}, "dipoles touch"),
    ],
)
def test_impossible_dipoles_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        dipole(**options)
