import numpy as np
import pytest

from oatslab.errors import InputError
from oatslab.formats.gains import read_gains, read_losses


def test_gains_are_taken_as_written_and_by_antenna(saved):
    path = saved("antenna,f_mhz,af_db_per_m,gain_dbi\nA,300,0,2.15\nB,300,0,7.1")
    assert read_gains(path, "B").value.tolist() == [7.1]


def test_a_dipoles_factor_gives_its_gain(saved):
    assert read_gains(saved("f_mhz,af_db_per_m\n100,8.08")).value == pytest.approx([2.15], abs=0.01)


def test_losses_are_sorted_and_a_gap_stays_a_gap(saved):
    curve = read_losses(saved("Frequency (GHz);Cable loss [dB]\n3;2,5\n1;-0,01\n2;\n3;2,5"))
    np.testing.assert_equal([curve.frequency_hz, curve.value], [[1e9, 2e9, 3e9], [-0.01, np.nan, 2.5]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("f_hz,loss_db\n1,0\n2,-2\n3,", "looks like an S21"),
        ("f_hz,s21_db\n1,-2", "holds an S21"),
        ("f_hz,loss_db\n1,2\n1,3", ":3: loss_db is 3, but"),
        ("f_hz,loss (linear)\n1,2", "has no unit"),
        ("f_hz,loss_db\n1,", "has no value"),
    ],
)
def test_a_doubtful_loss_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_losses(saved(content))
