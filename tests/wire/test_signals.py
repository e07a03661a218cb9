"""Runs in a process of their own: interrupted, killed, and competing."""

import json
import signal
import sys

import pytest

import oatslab
from lab import SHORT_SCAN, at_rest, until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
FAR = [SHORT_SCAN | {"from": "8 m", "to": "8 m"}]


def start(lab, plan, station, **keywords):
    return lab.start("run", plan, "--station", station, "--out", lab.session, "--events", **keywords)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_any_number_of_signals_stops_the_masts_in_mid_move(lab, name):
    station, bench = lab.serve(speedup=1)
    process = start(lab, lab.plan(scans=FAR), station)
    until(lambda: bench.state()["mast2"]["position"] > 1.01)
    until(lambda: process.send_signal(getattr(signal, name)) or process.poll() is not None)
    out, err = process.communicate()
    assert process.returncode == 130
    assert at_rest(bench)
    assert bench.state()["mast2"]["position"] < 7
    assert json.loads(out.splitlines()[-1]).items() >= {"event": "end", "status": "incomplete"}.items()
    assert "Traceback" not in err
    assert "oatslab resume" in err


def test_a_signal_switches_the_rf_off_in_a_long_sweep(lab):
    station, bench = lab.serve(recording=None, speedup=1)
    sweep = {"start": "50 MHz", "stop": "200 MHz", "points": 1601, "if_bandwidth": "1 Hz"}
    process = start(lab, lab.plan(sweep=sweep), station)
    until(lambda: bench.state()["analyzer"]["sweeping"])
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    assert at_rest(bench)
    assert oatslab.open_session(lab.session).points == 0


def test_a_station_and_a_session_serve_one_run_until_it_dies(lab):
    station, bench = lab.serve(speedup=1)
    plan = lab.plan(scans=FAR)
    process = start(lab, plan, station)
    assert "start" in (json.loads(line)["event"] for line in process.stdout)
    twin = lab.folder / "twin.yaml"
    twin.write_bytes(station.read_bytes())
    for words in (["run", plan, "--station", twin, "--out", "other.h5"], ["resume", lab.session]):
        outcome = lab.command(*words)
        assert (outcome.status, "in use by another run" in outcome.err) == (2, True)
    assert lab.command("info", lab.session, "--json").json["status"] == "incomplete"
    assert not bench.state()["mast1"]["stopped_at"]
    process.kill()
    process.wait()
    assert lab.command("resume", lab.session, "--station", lab.station()).status == 0


def test_a_limit_on_file_size_is_met_before_anything_moves(lab):
    import resource

    station, bench = lab.serve()
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))  # noqa: E731
    process = start(lab, lab.plan(), station, preexec_fn=limit)
    _, err = process.communicate()
    assert process.returncode == 1
    assert "session.h5: could not be written" in err
    assert not bench.state()["mast1"]["moves"]
    assert not list(lab.folder.glob("*session*"))


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_disk_that_fails_in_mid_run_leaves_a_session_to_resume(lab):
    import resource

    station, bench = lab.serve(speedup=100)
    process = start(lab, lab.plan(scans=[SHORT_SCAN | {"to": "8 m"}]), station)
    assert "point" in (json.loads(line)["event"] for line in process.stdout)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1, 1))
    assert process.wait() == 1
    assert "cannot be written" in process.stderr.read()
    assert at_rest(bench)
    assert 1 <= oatslab.open_session(lab.session).points < 71
    assert oatslab.resume(lab.session, oatslab.load_station(lab.station())).status == "complete"


def test_simulate_serves_a_station_to_another_process(lab):
    live = lab.folder / "elsewhere" / "live.yaml"
    live.parent.mkdir()
    process = lab.start("simulate", lab.station(), "--out", live)
    until(live.exists)
    assert "TCPIP::127.0.0.1::" in live.read_text("utf-8")
    session = lab.run(lab.plan(through=True), live)
    assert (session.status, session.info()["simulated"]) == ("complete", True)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
