import numpy as np
import pytest

import reference
from oatslab.physics import conversions


def test_wavelength_and_wavenumber():
    assert conversions.wavelength_m(299_792_458) == pytest.approx(1)
    assert conversions.wavenumber_per_m([299_792_458 / 2]) == pytest.approx([np.pi])


def test_decibels_of_power_of_complex_amplitude_and_of_zero():
    assert conversions.power_db([100, 0]) == pytest.approx([20, -np.inf])
    assert conversions.amplitude_db([6 + 8j, -0.1, 0]) == pytest.approx([20, -20, -np.inf])


def test_gain_and_antenna_factor_agree_with_the_full_wave_table():
    for row in reference.truth("hsa-dipoles"):
        frequency_hz, gain, factor = row["frequency_hz"], row["gain_dbi"], row["af_db_per_m"]
        assert conversions.antenna_factor_db(gain, frequency_hz) == pytest.approx(factor, abs=0.002)
        assert conversions.gain_dbi(factor, frequency_hz) == pytest.approx(gain, abs=0.002)


def test_a_matched_half_wave_dipole_has_the_factor_two_pi_over_lambda():
    factor_db = conversions.antenna_factor_db(2.15, 299_792_458, load_ohm=73.1)
    assert factor_db == pytest.approx(20 * np.log10(2 * np.pi), abs=0.01)
