"""What every analyzer and every axis must do, over the wire. Any installed driver is tested."""

import threading
from importlib.metadata import entry_points

import numpy as np
import pytest

import oatslab
import reference
from lab import ANALYZER, CHAMBER, SHORT_SCAN, SITE, log, until
from oatslab.station.station import find_driver

NAMES = sorted(point.name for point in entry_points(group="oatslab.drivers"))
ANALYZERS = [name for name in NAMES if "analyzer" in find_driver(name).roles]
AXES = [(name, role) for name in NAMES for role in ("mast2", "turntable") if role in find_driver(name).roles]
QUICK = {"timeout": "0.5 s"}
LINK_FAULTS = ["drop", "late", "garble", "mute"]
FIVE_HEIGHTS = [SHORT_SCAN | {"step": "25 cm"}]
each_analyzer = pytest.mark.parametrize("driver", ANALYZERS)
each_axis = pytest.mark.parametrize(("driver", "role"), AXES)


def with_analyzer(driver):
    return SITE | {"analyzer": ANALYZER | QUICK | {"driver": driver}}


def with_axis(lab, driver, role, step_count=4, **keys):
    """Both axes of the scan have this driver. Returns the plan, the devices and the recording."""
    if role == "mast2":
        devices, pair = SITE, ("mast1", "mast2")
        plan = lab.plan(scans=[SHORT_SCAN | {"step": f"{100 / step_count} cm"}])
    else:
        devices, pair = CHAMBER, ("turntable", "roll")
        scan = {"kind": "polar", "to": "120 deg", "step": f"{120 / step_count} deg", "phi": "30 deg"}
        plan = lab.plan(
            antennas=None,
            separation=None,
            polarization="theta",
            scans=[scan],
            sweep={"frequencies": ["400 MHz"]},
        )
    own = {
        each: devices[each] | QUICK | keys | {"driver": driver}
        for each in pair
        if each in find_driver(driver).roles
    }
    return plan, devices | own, "hsa-dipoles" if role == "mast2" else "sphere-lpda"


def assert_recorded(session, recording="hsa-dipoles"):
    """To five digits, at the recording's own positions."""
    keys = ("height1_m", "height2_m") if recording == "hsa-dipoles" else ("theta_deg", "phi_deg")

    def values(rows):
        return {
            (*(round(row[key], 2) for key in keys), row["polarization"], row["frequency_hz"]): complex(
                row["s21_re"], row["s21_im"]
            )
            for row in rows
        }

    found, recorded = (
        values(reference.read_rows(*session.export("found.csv"))),
        values(reference.table(recording)),
    )
    assert session.status == "complete"
    np.testing.assert_allclose(list(found.values()), [recorded[key] for key in found], rtol=1e-5)


def midway(lab, plan, devices, recording, role):
    """A count of messages that the device reaches in the middle of the scan, and passes before its end."""
    station, bench = lab.serve(devices, recording)
    counts = []
    lab.run(
        plan,
        station,
        "count.h5",
        on_event=lambda event: counts.append((event["event"], bench.state()[role]["messages"])),
    )
    return next(count for event, count in counts if event == "point")


@each_analyzer
@pytest.mark.parametrize(
    "sweep",
    [
        {"frequencies": ["30 MHz", "50 MHz", "80 MHz", "110 MHz", "150 MHz", "300 MHz"]},
        {"start": "150 MHz", "stop": "300 MHz", "points": 4, "averages": 3, "if_bandwidth": "1 kHz"},
        {"frequencies": ["80 MHz"]},
    ],
    ids=["list", "averaged", "single"],
)
def test_an_analyzer_returns_fresh_recorded_values(lab, driver, sweep):
    station, bench = lab.serve(with_analyzer(driver))
    assert_recorded(lab.run(lab.plan(sweep=sweep, scans=FIVE_HEIGHTS), station))
    state = bench.state()["analyzer"]
    assert (state["rejected"], state["sweeps_while_moving"]) == ([], 0)


@each_analyzer
def test_an_analyzer_takes_more_frequencies_than_small_models_hold(lab, driver):
    sweep = {"start": "50 MHz", "stop": "250 MHz", "points": 2001, "if_bandwidth": "1 kHz"}
    plan = lab.plan(sweep=sweep, scans=[SHORT_SCAN | {"to": "1 m"}])
    (scan,) = lab.run(plan, lab.station(with_analyzer(driver))).readings().height_scans
    np.testing.assert_allclose(scan.frequency_hz, np.linspace(50e6, 250e6, 2001), atol=1)
    recorded = {
        row["frequency_hz"]: row["s21_re"] for row in reference.table("hsa-dipoles") if row["height1_m"] == 1
    }
    np.testing.assert_allclose(
        scan.s21[0, [0, 1000, 2000]].real, [recorded[f] for f in (50e6, 150e6, 250e6)], rtol=1e-5
    )


@each_analyzer
@pytest.mark.parametrize("kind", [*LINK_FAULTS, "hang", "no-trigger"])
def test_an_analyzer_recovers(lab, driver, kind):
    plan, devices = lab.plan(scans=FIVE_HEIGHTS), with_analyzer(driver)
    after = midway(lab, plan, devices, "hsa-dipoles", "analyzer") if kind in LINK_FAULTS else 3
    station, bench = lab.serve(
        devices, faults=[{"device": "analyzer", "kind": kind, "after": after, "delay": "0.7 s"}]
    )
    session = lab.run(plan, station)
    assert bench.state()["analyzer"]["faults"] == [kind]
    assert log(session, "retry")
    assert_recorded(session)


@each_analyzer
def test_an_analyzer_is_silenced_in_mid_sweep_or_says_that_it_cannot_be(lab, driver):
    station, bench = lab.serve(with_analyzer(driver), speedup=1)
    sweep = {"start": "50 MHz", "stop": "250 MHz", "points": 101, "if_bandwidth": "10 Hz"}
    events = stopped_when(lab, lab.plan(sweep=sweep), station, lambda: bench.state()["analyzer"]["sweeping"])
    assert not bench.state()["analyzer"]["rf_on"] or any(
        "cannot switch its RF off" in str(each) for each in events
    )


@each_axis
def test_an_axis_arrives_before_each_reading(lab, driver, role):
    plan, devices, recording = with_axis(lab, driver, role)
    station, bench = lab.serve(devices, recording)
    assert_recorded(lab.run(plan, station), recording)
    state = bench.state()
    assert (state[role]["rejected"], state["analyzer"]["sweeps_while_moving"]) == ([], 0)


@each_axis
def test_an_axis_with_an_offset_and_a_direction(lab, driver, role):
    offset = "9 m" if role == "mast2" else "360 deg"
    plan, devices, recording = with_axis(lab, driver, role, offset=offset, direction="reversed")
    station, bench = lab.serve(devices, recording)
    assert_recorded(lab.run(plan, station), recording)
    assert bench.state()[role]["position"] == pytest.approx(7 if role == "mast2" else 240, abs=0.01)


@each_axis
@pytest.mark.parametrize("kind", LINK_FAULTS)
def test_an_axis_recovers(lab, driver, role, kind):
    plan, devices, recording = with_axis(lab, driver, role)
    fault = {
        "device": role,
        "kind": kind,
        "after": midway(lab, plan, devices, recording, role),
        "delay": "0.7 s",
    }
    station, bench = lab.serve(devices, recording, faults=[fault])
    assert_recorded(lab.run(plan, station), recording)
    assert bench.state()[role]["faults"] == [kind]


@each_axis
@pytest.mark.parametrize("kind", ["refuse", "ignore", "stall", "reverse", "miss"])
def test_a_bad_move_is_named_and_never_measured(lab, driver, role, kind):
    plan, devices, recording = with_axis(lab, driver, role)
    station, bench = lab.serve(devices, recording, faults=[{"device": role, "kind": kind, "after": 2}])
    with pytest.raises(oatslab.DeviceError, match=f"^{role}: "):
        lab.run(plan, station)
    assert oatslab.open_session(lab.session).points < 4
    assert not bench.state()[role]["moving"]


@each_axis
def test_an_axis_is_stopped_in_mid_move(lab, driver, role):
    plan, devices, recording = with_axis(lab, driver, role, step_count=1)
    station, bench = lab.serve(devices, recording, speedup=4)
    start, end = (1, 2) if role == "mast2" else (0, 120)
    events = stopped_when(lab, plan, station, lambda: bench.state()[role]["position"] > start + 0.02)
    assert not bench.state()[role]["moving"]
    assert bench.state()[role]["position"] < end
    assert "did not confirm" not in str(events)


@pytest.mark.parametrize("driver", [name for name in NAMES if find_driver(name).polarizes])
def test_a_mast_turns_its_antenna_the_way_that_is_asked(lab, driver):
    _, devices, _ = with_axis(lab, driver, "mast2")
    station, bench = lab.serve(devices, None)
    seen = []

    def look(event):
        if event["event"] == "point":
            seen.append(
                {event["polarization"], *(bench.state()[mast]["polarization"] for mast in ("mast1", "mast2"))}
            )

    lab.run(lab.plan(polarization="both", scans=[SHORT_SCAN | {"to": "1 m"}] * 2), station, on_event=look)
    assert seen == [{"horizontal"}, {"vertical"}] * 2


def stopped_when(lab, plan, station, condition):
    stop, events = oatslab.Stop(), []
    threading.Thread(target=lambda: (until(condition), stop.request()), daemon=True).start()
    with pytest.raises(oatslab.StoppedError):
        lab.run(plan, station, stop=stop, on_event=events.append)
    return events
