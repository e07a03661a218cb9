"""The EMCenter's variants, and the faults that one lab has logged over USB."""

import pytest

from axes import Axes
from lab import until
from oatslab.errors import DeviceError, LinkError
from proxy import once

TABLE = {"turntable": {}}


def test_a_position_that_is_cut_short_is_not_believed(lab):
    cut = once(b"CP?", lambda reply: b"2\n" + reply[1:], skip=1)
    axes = Axes(lab, "emcenter", TABLE, cut, controllers={"turntable": {"start": "255 deg"}})
    table = axes.open("turntable")
    with pytest.raises(LinkError, match="garbled reply '2'"):
        table.position()
    assert table.position() == 255


def test_a_mangled_command_may_be_repeated_but_a_refused_one_may_not(lab):
    table = Axes(lab, "emcenter", TABLE, once(b"SK", lambda reply: b"Error 3\n")).open("turntable")
    with pytest.raises(LinkError):
        table.start_move(10)
    with pytest.raises(DeviceError, match="too high") as refusal:
        table.start_move(400)
    assert not isinstance(refusal.value, LinkError)


def test_colon_and_line_end_are_settings(lab):
    axes = Axes(lab, "emcenter", {"turntable": {"axis": "7A", "colon": True, "line_end": "CR"}})
    axes.open("turntable").start_move(90)
    assert axes.sent[-1] == b"7A:SK 90.0\r"


@pytest.mark.parametrize(("axis", "message"), [("5A", "ERROR 21.*Set `axis`"), ("1B", "is not a mast")])
def test_a_wrong_axis_is_named(lab, axis, message):
    with pytest.raises(DeviceError, match=message):
        Axes(lab, "emcenter", TABLE | {"mast1": {}}).open("mast1", axis=axis)


@pytest.mark.parametrize("replies", [(b"1", b"0"), (b"0", b"1"), (b"HORIZONTAL", b"V"), (b"ERROR 1",) * 2])
def test_polarization_is_right_whatever_form_the_reply_takes(lab, replies):
    def change(request, reply):
        return replies[reply.startswith(b"0")] + b"\n" if b"1AP?" in request else reply

    axes = Axes(lab, "emcenter", {"mast1": {}}, change)
    mast = axes.open("mast1")
    assert mast.polarization() in ("unknown", "horizontal")
    for wanted in ("vertical", "horizontal", "vertical"):
        mast.start_polarizing(wanted)
        until(lambda wanted=wanted: axes.state("mast1")["polarization"] == wanted)
        assert mast.polarization() == wanted


def test_a_turn_that_the_card_accepts_but_does_not_make_is_noticed(lab):
    axes = Axes(lab, "emcenter", {"mast1": {}}, controllers={"mast1": {"vertical_limits": ["2 m", "4 m"]}})
    mast = axes.open("mast1")
    mast.start_polarizing("vertical")
    with pytest.raises(DeviceError, match="polarization limit"):
        mast.polarization()
