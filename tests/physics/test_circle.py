import numpy as np
import pytest

from oatslab.physics.circle import Circle, group_angles, half_power_width_deg


@pytest.mark.parametrize(("step_deg", "jitter_deg"), [(15, 0.4), (2, 0.2), (1, 0.2), (0.5, 0.05), (0.1, 0)])
def test_readings_of_one_position_are_joined_and_neighbors_are_not(step_deg, jitter_deg):
    rng = np.random.default_rng(0)
    position = rng.permutation(np.repeat(np.arange(12), 50))
    _, group = group_angles(position * step_deg + rng.uniform(-jitter_deg, jitter_deg, len(position)))
    assert np.array_equal(group, position)


def test_readings_on_both_sides_of_zero_are_averaged():
    circle = Circle(np.array([359.9, 0.1, 120, 240]))
    assert circle.interpolate(np.array([1.0, 3, 5, 7]), np.array([0.0, 120])) == pytest.approx([2, 5])


def test_a_skipped_reading_is_told_from_a_change_of_step():
    assert Circle(np.r_[0:90:2.0, 90:360:10]).skipped_deg().sum() == 0
    assert Circle(np.r_[0:90:10.0, 110:360:10]).skipped_deg().sum() == pytest.approx(20)


def test_half_power_widths():
    angle = np.radians(np.arange(360.0))
    cardioid = (1 + np.cos(angle)) / 2
    cuts = np.array([np.cos(angle) ** 2, cardioid, np.ones(360), np.where(angle < 6, cardioid, np.nan)])
    assert half_power_width_deg(cuts) == pytest.approx([90, 180, np.nan, np.nan], nan_ok=True)
