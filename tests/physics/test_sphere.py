import numpy as np
import pytest

from oatslab.physics.sphere import ring_weights, sine_weights, step_from


def test_equal_steps_give_the_clenshaw_curtis_weights():
    half = [0.00699, 0.06606, 0.13154, 0.18476, 0.22697, 0.25268]
    assert 2 * ring_weights(np.linspace(0, 180, 13)) == pytest.approx([*half, 0.26199, *half[::-1]], abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_uneven_and_missing_rings_get_positive_weights_that_integrate_a_dipole(seed):
    rng = np.random.default_rng(seed)
    theta_deg = np.delete(np.arange(5, 180, 10) + rng.uniform(-3, 3, 18), rng.choice(18, 2))
    weights = ring_weights(theta_deg)
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    assert weights @ np.sin(np.radians(theta_deg)) ** 2 == pytest.approx(2 / 3)


def test_the_sine_sum_reads_an_isotropic_source_low():
    assert 10 * np.log10(sine_weights(np.linspace(0, 180, 13)).sum()) == pytest.approx(-0.025, abs=5e-4)


@pytest.mark.parametrize(
    ("start", "step", "end"),
    [
        ((20, 30), (-50, 0), (30, 210)),
        ((90, 350), (0, 30), (90, 20)),
        ((0, 0), (0, 40), (40, 90)),
        ((60, 10), (0, 180), (120, 190)),
    ],
)
def test_steps_follow_great_circles(start, step, end):
    assert step_from(*start, *step) == pytest.approx(end)
