"""Finding the CO3000's devices, and reading their status."""

import pytest

from axes import Axes
from oatslab.errors import DeviceError, LinkError
from proxy import once

TWO_MASTS = {"mast1": {}, "mast2": {}, "turntable": {}}


def test_the_only_mast_serves_either_role_but_not_both(lab):
    axes = Axes(lab, "innco", {"mast1": {"axis": "MM3"}, "mast2": {"axis": "TW1"}})
    assert axes.open("mast2", axis=None).status()["axis"] == "MM3, number 0"
    with pytest.raises(DeviceError, match="as mast2 is"):
        axes.open("mast1", axis=None)


@pytest.mark.parametrize(("axis", "message"), [("MA7", "has MA1, DT1, MA2. Set"), ("1", "DT1 .* not a mast")])
def test_a_wrong_axis_is_named(lab, axis, message):
    with pytest.raises(DeviceError, match=message):
        Axes(lab, "innco", TWO_MASTS).open("mast1", axis=axis)


def test_the_status_of_another_device_is_not_believed(lab):
    swap = once(b"STATUS", lambda reply: reply.replace(b"MA1", b"MA2"), skip=1)
    mast = Axes(lab, "innco", TWO_MASTS, swap).open("mast1")
    with pytest.raises(LinkError, match="garbled"):
        mast.position()


def test_a_turning_boom_is_not_at_rest(lab):
    mast = Axes(lab, "innco", {"mast1": {"polarize_time": "1000 s"}}, speedup=1).open("mast1")
    mast.start_polarizing("vertical")
    assert (mast.is_moving(), mast.polarization()) == (True, "turning")


def test_a_speed_that_is_too_low_gives_the_slowest_step(lab):
    axes = Axes(lab, "innco", {"turntable": {"speed": "8 deg/s"}}, once(b"0.1 NSP", lambda reply: b"E-V\r\n"))
    assert axes.open("turntable").limit_speed(0.01) == 1


def test_a_co2000_is_sent_to_the_driver_that_can_serve_it(lab):
    axes = Axes(lab, "innco", TWO_MASTS, lambda request, reply: reply.replace(b"CO3000", b"CO2000"))
    with pytest.raises(DeviceError, match="custom-axis"):
        axes.open("mast1")
