"""The signal follows the machinery and the operator's hands."""

import numpy as np
import pytest

from reference import table

QUIET = {"noise_dbm": -300, "drift_db_per_h": 0, "cable_loss_db": 0, "cable_delay_s": 0}


@pytest.fixture
def sphere():
    """Theta + j phi in the theta component, and twice that in the other."""
    theta, phi = (grid.ravel() for grid in np.meshgrid(np.arange(0, 181, 30), np.arange(0, 360, 30)))
    entry = {"antennas": [""], "separation_m": None, "frequency_hz": [1e8]}
    entry["positions"] = {"theta_deg": theta, "phi_deg": phi}
    s21 = (theta + 1j * phi)[:, None]
    return [entry | {"polarization": "theta", "s21": s21}, entry | {"polarization": "phi", "s21": 2 * s21}]


def test_a_recording_answers_by_heights_booms_and_antennas(lab, ladder):
    site = lab("analyzer", "mast1", "mast2", recording=ladder, speedup=1e9)
    pna, mast1, mast2 = site.connect("analyzer").measure(9e7, 1.6e8), *map(site.connect, ("mast1", "mast2"))
    mast2.seek(252)
    assert pna.sweep().tolist() == [1 + 2.5j, 10 + 25j]
    mast1.ask("PV;P?")
    assert abs(pna.sweep()[0]) < 0.1
    mast2.ask("PV;P?")
    assert pna.sweep()[0] == -1 - 2.5j
    site.arrange(antennas=["B", "A"])
    assert pna.sweep()[0] == -2.5 - 1j
    site.arrange(through=True, attenuator_db=20)
    assert pna.sweep().tolist() == [0.1, 0.1]


def test_manual_axes_and_polarization_come_from_the_set_up(lab, ladder):
    site = lab("analyzer", recording=ladder)
    site.arrange(positions={"mast1": 2, "mast2": 3}, polarization="vertical")
    assert site.connect("analyzer").measure().sweep()[0] == -2 - 3j


def test_a_set_up_that_was_not_recorded_is_refused(lab, ladder):
    site = lab("analyzer", recording=ladder)
    assert "A and B at 10 m, vertical" in site.arrange(separation_m=3)["error"]
    assert "color" in site.arrange(color="red")["error"]
    assert "error" in site.control.ask("{")
    assert site.connect("analyzer").measure().sweep()[0] == 1 + 1j


@pytest.mark.parametrize("roles", [("turntable", "roll"), ("arm", "turntable")])
def test_the_far_side_of_a_great_circle_is_negated(lab, sphere, roles):
    site = lab("analyzer", *roles, recording=sphere)
    pna, theta, phi = site.connect("analyzer").measure(), *map(site.connect, roles)
    for angles, value in {
        (60, 30): 60 + 30j,
        (300, 30): -60 - 210j,
        (-60, -30): -60 - 150j,
        (180, 210): 180 + 210j,
        (360, 210): 210j,
    }.items():
        theta.seek(angles[0]), phi.seek(angles[1])
        assert pna.sweep()[0] == value


def test_a_mast_turns_the_range_antenna(lab, sphere):
    site = lab("analyzer", "mast2", recording=sphere, speedup=1e9)
    site.arrange(positions={"turntable": 30})
    pna = site.connect("analyzer").measure()
    assert pna.sweep()[0] == 30
    site.connect("mast2").ask("PV;P?")
    assert pna.sweep()[0] == 60


@pytest.mark.parametrize(
    ("dialect", "select", "reply"),
    [
        ("keysight", "ROUT:OPEN (@1,2);CLOS (@2);CLOS? (@1,2)", "0,1"),
        ("dow-key", "ROUTE:SWITCH1 2;SWITCH1?", "2"),
        ("mini-circuits", "SP4TA:STATE:2", "1"),
    ],
)
def test_a_switch_chooses_the_component_unless_it_refuses(lab, sphere, dialect, select, reply):
    options = {"dialect": dialect, "paths": {"theta": 1, "phi": 2}}
    faults = [{"device": "switch", "kind": "refuse"}]
    site = lab("analyzer", "switch", options=options, recording=sphere, faults=faults)
    site.arrange(positions={"turntable": 30})
    pna, switch = site.connect("analyzer").measure(), site.connect("switch")
    if dialect == "mini-circuits":
        assert switch.ask() == ""
    assert switch.ask(select) != reply
    assert abs(pna.sweep()[0]) < 1
    assert switch.ask(select) == reply
    assert pna.sweep()[0] == 60


def test_each_frequency_is_taken_where_the_mast_then_is(lab, ladder):
    site = lab("analyzer", "mast1", recording=ladder, speedup=5)
    pna, mast = site.connect("analyzer").measure(1e8, 1.1e8, 30), site.connect("mast1")
    mast.send("SK 400")
    mast.until("DIR?", "+1")
    pna.send("SENS:BWID 10")
    heights_m = pna.sweep().real  # 3 s at 0.1 m/s, on a grid of 0.1 m
    assert heights_m - heights_m.mean() == pytest.approx(np.linspace(-0.145, 0.145, 30), abs=0.06)
    assert site.state("analyzer")["sweeps_while_moving"] == 1


def test_the_default_scene_agrees_with_full_wave_data(lab):
    site = lab("analyzer", scene=QUIET)
    pna = site.connect("analyzer")
    for row in [row for row in table("hsa-dipoles") if row["frequency_hz"] <= 110e6][::97]:
        site.arrange(positions={"mast1": row["height1_m"], "mast2": row["height2_m"]})
        (s21,) = pna.measure(row["frequency_hz"], row["frequency_hz"], 1).sweep()
        assert s21 == pytest.approx(complex(row["s21_re"], row["s21_im"]), rel=10 ** (0.5 / 20) - 1)


def test_cables_lose_and_delay_until_they_are_calibrated_out(lab):
    site = lab("analyzer", scene=QUIET | {"cable_loss_db": 4, "cable_delay_s": 1e-9})
    site.arrange(through=True)
    pna = site.connect("analyzer").measure(2.5e8, 1e9)
    assert pna.sweep() == pytest.approx([-1j * 10 ** (-2 / 20), 10 ** (-4 / 20)])
    pna.send("SENS:CORR:CSET:ACT 'Cables',0")
    assert pna.sweep() == pytest.approx([1, 1])


def test_noise_follows_bandwidth_power_and_averaging_and_its_seed(lab):
    def noise(seed):
        site = lab("analyzer", scene=QUIET | {"noise_dbm": -100, "seed": seed})
        site.arrange(through=True)
        pna = site.connect("analyzer").measure(points=2000)
        pna.send("SOUR:POW -10;:SENS:BWID 1e4;AVER ON;AVER:COUN 10;CLE;:SENS:SWE:GRO:COUN 10")
        return pna.sweep("GRO") - 1

    assert 10 * np.log10(np.mean(abs(noise(1)) ** 2)) == pytest.approx(-100 + 10 + 30 - 10, abs=0.4)
    assert noise(1).tolist() == noise(1).tolist() != noise(2).tolist()


def test_drift_follows_range_time(lab):
    site = lab("analyzer", scene=QUIET | {"drift_db_per_h": 0.5})
    site.arrange(through=True)
    pna = site.connect("analyzer").measure()
    pna.send("SENS:SWE:TIME 3600")
    first, second = pna.sweep(), pna.sweep()
    assert 20 * np.log10(abs(second / first)) == pytest.approx([0.5, 0.5], abs=1e-4)


def test_an_antenna_in_the_ground_is_an_error_and_not_a_crash(lab):
    site = lab("analyzer")
    site.arrange(positions={"mast1": 0.3}, polarization="vertical")
    pna = site.connect("analyzer").measure()
    assert pna.sweep()[0].real == 9.91e37
    assert "touches the ground" in pna.ask("SYST:ERR?")
