"""The chamber's scene against closed forms, and its receiver over a raw socket."""

import numpy as np
import pytest
from pytest import approx

from oatslab_simulators.arrangement import Pose, Setup
from oatslab_simulators.sources.scene import Scene

SHORT = {"type": "dipole", "length_m": 0.01, "radius_m": 1e-4}
HALF_WAVE = {"type": "dipole", "length_m": 0.16, "radius_m": 0.0015}
FREQUENCY_HZ = np.array([0.8e9, 0.9e9])


def s(antenna, place, polarization="theta", distance_m=100.0, **room):
    pose = Pose(Setup("pattern", ("A",), distance_m), place, polarization)
    return Scene({"antennas": {"A": antenna}} | room).antennas(pose, FREQUENCY_HZ)


@pytest.mark.parametrize(
    ("mounting", "axis"),
    [
        ({"twist_deg": 90}, (0, -1, 0)),
        ({"tilt_deg": 30}, (-0.5, 0, 0.75**0.5)),
        ({"tilt_deg": 90, "turn_deg": 90}, (0, -1, 0)),
        ({"twist_deg": 90, "turn_deg": 90}, (1, 0, 0)),
    ],
)
def test_a_short_dipoles_field_is_the_projection_of_its_axis(mounting, axis):
    theta, phi = np.radians([50, 20])
    units = {
        "theta": (np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)),
        "phi": (-np.sin(phi), np.cos(phi), 0),
    }
    along_z = -s(SHORT, (90, 0))[:, 1, 0]
    for name, unit in units.items():
        found = s(SHORT | mounting, (50, 20), name)[:, 1, 0]
        assert found / along_z == approx([np.dot(axis, unit)] * 2, abs=1e-3)


def test_close_by_a_short_dipole_has_its_near_field():
    near, far = (s(SHORT, (90, 0), distance_m=each)[:, 1, 0] * each for each in (0.15, 1000))
    kr = 2 * np.pi * FREQUENCY_HZ / 299_792_458 * 0.15
    assert abs(near / far) == approx(abs(1 + 1 / (1j * kr) - 1 / kr**2), rel=0.003)


def test_an_echo_has_its_delay_level_and_direction():
    echoes = [{"delay_s": 7e-9, "level_db": -20, "angle_deg": 90}]
    in_the_null = s(HALF_WAVE, (0, 0), echoes=echoes)[:, 1, 0]
    direct = s(HALF_WAVE, (90, 0))[:, 1, 0]
    assert in_the_null == approx(0.1 * direct * np.exp(-2j * np.pi * FREQUENCY_HZ * 7e-9), rel=1e-3)


def test_a_wall_returns_to_the_antenna_what_friis_gives_for_its_image():
    echoes = [{"delay_s": 0, "level_db": -6}]
    free = s(HALF_WAVE, (90, 0))[:, 0, 0]
    facing, end_on = (s(HALF_WAVE, (theta, 0), "phi", 5, echoes=echoes)[:, 0, 0] for theta in (90, 0))
    gain_dbi = Scene({"antennas": {"A": HALF_WAVE}}).truth("A", FREQUENCY_HZ)["gain_dbi"]
    path = 299_792_458 / FREQUENCY_HZ / (4 * np.pi * 10)
    assert abs(facing - free) == approx(10 ** (gain_dbi / 10 - 6 / 20) * path, rel=0.002)
    assert end_on == approx(free, abs=1e-9)


def test_a_keysight_receiver_needs_its_own_detector_commands(lab):
    radio = {"power_dbm": 30, "crest_factor_db": 5, "carriers_hz": [9e8]}
    scene = {"antennas": {"A": HALF_WAVE | {"radio": radio}}}
    bench = lab("receiver", scene=scene, controllers={"receiver": {"maker": "keysight"}})
    bench.arrange(kind="pattern", antennas=["A"], positions={"turntable": 90})
    receiver = bench.connect("receiver")

    def level_dbm(command):
        assert receiver.ask(command, "INIT:IMM;*OPC?") == "+1"
        return np.array(receiver.ask("TRAC:DATA? TRACE1").split(","), float).mean()

    assert receiver.error("DET RMS") == -113
    peak_dbm = level_dbm("INIT:CONT OFF;:FREQ:SPAN 0;CENT 9e8")
    assert level_dbm("DET:TRAC AVER") == approx(peak_dbm - 5 - 2.51, abs=0.01)
    assert level_dbm("AVER:TYPE RMS") == approx(peak_dbm - 5, abs=0.01)
    assert level_dbm("FREQ:CENT 901.5 MHz") == approx(peak_dbm - 5 - 3.01, abs=0.01)
