import time

import numpy as np
import pytest


@pytest.fixture
def faulty(lab, ladder):
    def build(device, kind, **rest):
        faults = [{"device": device, "kind": kind, "after": 1} | rest]
        return lab(device, recording=ladder, faults=faults, controllers={"mast1": {"start": 2}})

    return build


def test_a_dropped_message_is_not_carried_out(faulty):
    site = faulty("mast1", "drop")
    mast = site.connect("mast1")
    assert [mast.ask("CP?"), mast.ask("N2;CP?")] == ["200", ""]
    assert site.connect("mast1").ask("CP?") == "200"
    assert site.state("mast1")["faults"] == ["drop"]


def test_a_late_reply_holds_up_only_its_own_connection(faulty):
    site = faulty("mast1", "late", after=0, delay_s=0.1)
    start_s = time.monotonic()
    assert site.connect("mast1").ask("CP?") == "200"
    assert time.monotonic() - start_s >= 0.09
    site = faulty("mast1", "late", after=0, delay_s=1000)
    site.connect("mast1").send("CP?")
    while not site.state("mast1")["faults"]:
        pass
    assert site.connect("mast1").ask("CP?") == "200"


def test_garbling_waits_for_replies_and_strikes_so_many_times(faulty):
    mast = faulty("mast1", "garble", times=2).connect("mast1")
    assert [mast.ask("CP?", "N1").isdigit() for _ in range(4)] == [True, False, False, True]


def test_a_muted_message_is_carried_out(faulty):
    assert faulty("mast1", "mute").connect("mast1").ask("N1", "N2;TYP?", "CP?") == "200.0"


def test_a_dead_device_stays_dead(faulty):
    site = faulty("mast1", "dead")
    assert site.connect("mast1").ask("CP?") == "200"
    for _ in range(2):
        mast = site.connect("mast1")
        mast.socket.settimeout(0.05)
        with pytest.raises(TimeoutError):
            mast.ask("SK 300;CP?")
    assert site.state("mast1")["moves"] == 0


@pytest.mark.parametrize(
    ("kind", "position", "events", "errors"),
    [
        ("refuse", 250, 16, 0),
        ("ignore", 250, 0, 0),
        ("stall", 275, 8, 4),
        ("reverse", 90, 8, 16),
        ("miss", 302, 0, 0),
        ("runaway", 410, 8, 32),
    ],
)
def test_a_faulty_move_ends_in_the_wrong_place(faulty, kind, position, events, errors):
    mast = faulty("mast1", kind).connect("mast1")
    mast.send("*CLS")
    assert [mast.seek(250), mast.seek(300)] == [250, position]
    assert [int(mast.ask("*ESR?")), int(mast.ask("ERR?"))] == [events, errors]
    assert mast.seek(300) == 300


def test_a_stuck_axis_is_busy_until_it_is_stopped(faulty):
    mast = faulty("mast1", "stuck", after=0).connect("mast1")
    mast.send("SK 300")
    mast.until("CP?", "250")
    assert [mast.ask("*OPC?"), mast.ask("ST;*OPC?"), mast.ask("ERR?")] == ["0", "1", "0"]


def test_a_slow_axis_arrives_in_the_end(faulty):
    site = faulty("mast1", "slow", after=0, times=None)
    mast = site.connect("mast1")
    assert [mast.seek(210), mast.seek(220)] == [210, 220]
    assert site.state("mast1")["motion_s"] == pytest.approx(201)


def test_a_hung_sweep_ends_only_with_a_new_trigger(faulty):
    pna = faulty("analyzer", "hang", after=0).connect("analyzer").measure()
    pna.send("SENS:SWE:MODE SING")
    time.sleep(0.01)
    assert pna.ask("SENS:SWE:MODE?") == "SING"
    assert pna.sweep()[0] == 1 + 1j


def test_a_lost_trigger_leaves_the_old_trace_and_an_error(faulty):
    site = faulty("analyzer", "no-trigger")
    pna = site.connect("analyzer").measure()
    pna.sweep()
    site.arrange(positions={"mast1": 2})
    assert (pna.sweep()[0], pna.error(), pna.sweep()[0]) == (1 + 1j, -211, 2 + 1j)


@pytest.mark.parametrize(
    ("kind", "level_db"),
    [
        ("nan", pytest.approx(20 * np.log10(9.91e37 * 2**0.5))),
        ("overload", pytest.approx(20)),
        ("noise", pytest.approx(-94, abs=20)),
        ("drift", pytest.approx(20 * np.log10(200**0.5) + 1)),
    ],
)
def test_one_sweep_is_spoiled(faulty, kind, level_db):
    pna = faulty("analyzer", kind).connect("analyzer").measure()
    before, spoiled, after = (pna.sweep()[1] for _ in range(3))
    assert before == after == 10 + 10j
    assert 20 * np.log10(abs(spoiled)) == level_db
