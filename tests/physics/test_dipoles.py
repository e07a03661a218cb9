import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oatslab.physics.dipoles import Dipole, over_ground

METER_WAVE_HZ = 299_792_458.0
HALF_WAVE = Dipole(METER_WAVE_HZ, 0.5, 1e-7)


def test_a_half_wave_dipole_has_the_textbook_impedance():
    assert HALF_WAVE.self_ohm == pytest.approx(73.1 + 42.5j, abs=0.06)


@pytest.mark.parametrize(
    ("across", "along", "ohm"),
    [
        (0.1, 0, 67.3 + 7.5j),
        (0.25, 0, 40.8 - 28.3j),
        (0.5, 0, -12.5 - 29.9j),
        (1, 0, 4.0 + 17.7j),
        (0, 0.5, 26.4 + 20.2j),
    ],
)
def test_mutual_impedances_are_the_textbook_ones(across, along, ohm):
    assert HALF_WAVE.mutual_ohm(across, along) == pytest.approx(ohm, abs=0.1)


def test_a_short_dipole_has_its_radiation_resistance():
    assert Dipole(METER_WAVE_HZ, 0.02, 1e-6).self_ohm.real == pytest.approx(
        20 * (np.pi * 0.02) ** 2, rel=1e-3
    )


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.floats(0.05, 0.9),
    st.floats(0.05, 20),
    st.floats(0.5, 5),
    st.floats(0.5, 5),
    st.sampled_from(["horizontal", "vertical"]),
)
def test_the_pair_is_reciprocal_and_passive(length_m, separation_m, h1, h2, polarization):
    dipole = Dipole(METER_WAVE_HZ, length_m, 1e-5)
    pair = over_ground(dipole, separation_m, polarization, np.array([h1, h2]), np.array([h2, h1]))
    assert pair.s21()[0] == pytest.approx(pair.s21()[1], rel=1e-5)
    assert (pair.z12_ohm.real**2 < pair.z11_ohm.real * pair.z22_ohm.real).all()
