import time

import pytest


def test_it_wakes_in_whole_numbers_and_drops_decimals(lab):
    mast = lab("mast1").connect("mast1")
    assert [mast.ask("*ESR?"), mast.ask("*ESR?"), mast.ask("CP?")] == ["128", "0", "100"]
    assert mast.ask("TG 152.9;N2;TG?") == "152.0"


def test_towers_and_tables_differ(lab):
    site = lab("mast1", "roll", controllers={"roll": {"limits": (-5, 90)}})
    mast, table = site.connect("mast1"), site.connect("roll")
    assert table.ask("*IDN?").startswith("EMCO,2090-TT")
    assert "-TT" not in mast.ask("*IDN?")
    assert "SIMULATED" in mast.ask("*IDN?")
    assert [table.ask(query) for query in ("TYP?", "CL?", "WL?")] == ["TT NRM NONCONT", "-005", "090"]
    assert table.ask("*CLS;PV;*ESR?") == mast.ask("*CLS;CW;*ESR?") == "32"


def test_a_move_past_a_limit_is_refused_in_silence(lab):
    site = lab("mast1")
    assert site.connect("mast1").ask("*CLS", "SK 401", "*ESR?") == "16"
    assert site.state("mast1")["rejected"] == ["SK 401"]
    assert site.state("mast1")["extremes"] == {"horizontal": [1, 1]}


def test_the_busy_flag_lags_the_command(lab):
    assert lab("mast1", speedup=1e-4).connect("mast1").ask("SK 200;*OPC?") == "1"


def test_a_move_goes_on_without_its_client_until_it_is_stopped(lab):
    site = lab("mast1", speedup=1)
    first, second = site.connect("mast1"), site.connect("mast1")
    first.send("SK 400")
    first.socket.shutdown(2)
    second.until("DIR?", "+1")
    assert second.ask("*OPC?") == "0"
    before = time.time()
    assert second.ask("ST;*OPC?") == "1"
    state = site.state("mast1")
    assert before <= state["stopped_at"] <= time.time()
    assert 1 < state["position"] < 4
    assert not state["moving"]


def test_travel_takes_distance_over_speed(lab, ladder):
    site = lab("mast1", recording=ladder)
    mast = site.connect("mast1")
    assert mast.seek(200) == 200
    assert site.state("mast1")["motion_s"] == pytest.approx(10.5)
    mast.send("S4")
    mast.seek(100)
    assert site.state("mast1")["motion_s"] == pytest.approx(10.5 + 20.5)


def test_in_a_scene_axes_overshoot_a_little_but_not_past_a_limit(lab):
    site = lab("mast1")
    mast = site.connect("mast1")
    beyond = [mast.seek(target) - target for target in range(110, 401, 10)]
    assert min(beyond) >= 0
    assert 0 < max(beyond) <= 0.2 + 1e-9
    assert site.state("mast1")["extremes"] == {"horizontal": [1, 4]}


def test_polarizing_outside_its_limits_blocks_moves_until_the_error_is_read(lab):
    mast = lab("mast1", controllers={"mast1": {"vertical_limits": (1.5, 4)}}).connect("mast1")
    assert mast.ask("PV;P?") == "1"
    assert mast.ask("*CLS;SK 200;*ESR?") == "16"
    assert mast.ask("ERR?") == "64"
    mast.seek(200)
    assert [mast.ask("PV;P?"), mast.ask("LL?"), mast.ask("LH?")] == ["0", "150.0", "100.0"]


def test_a_continuous_table_takes_the_short_way_and_winds_its_cable(lab, ladder):
    site = lab("roll", recording=ladder, controllers={"roll": {"continuous": True}})
    table = site.connect("roll")
    assert [table.seek(angle) for angle in (270, 180, 90, 0, 270)] == [270, 180, 90, 0, 270]
    assert site.state("roll")["position"] == -450
