"""The console's state and curves, without a page."""

import asyncio
import multiprocessing
import time

import numpy as np
import pytest

import oatslab
from lab import CHAMBER, SHORT_SCAN, at_rest, until
from oatslab.console.curves import Measured
from oatslab.console.folder import Folder
from oatslab.console.workbench import Workbench
from oatslab.plans.compile import compile_plan


@pytest.fixture
def workbench_on(lab):
    def make(station):
        workbench = Workbench(Folder(lab.folder.resolve(), station))
        lab.callback(workbench.close)
        return workbench

    return make


def test_stop_ends_a_job_and_its_process(lab, workbench_on):
    workbench = workbench_on(lab.station())

    async def stopped():
        job = asyncio.create_task(workbench.job("Analyzing", time.sleep, 1000))
        await asyncio.to_thread(until, multiprocessing.active_children)
        assert workbench.status == "Analyzing"
        workbench.stop()
        await job

    with pytest.raises(oatslab.StoppedError):
        asyncio.run(stopped())
    assert (workbench.status, multiprocessing.active_children()) == ("Idle", [])


def test_a_run_has_the_station_to_itself_and_stops_in_mid_sweep(lab, workbench_on):
    plan = lab.plan(
        sweep={"frequencies": ["50 MHz"], "if_bandwidth": "1 Hz", "averages": 500}, scans=[SHORT_SCAN]
    )
    starts = {role: {"start": "1 m"} for role in ("mast1", "mast2")}
    station, bench = lab.serve(speedup=1, controllers=starts)
    workbench = workbench_on(station)
    workbench.start_run(plan)
    for second in (
        lambda: workbench.start_run(plan),
        lambda: workbench.start_resume(workbench.run.path),
        lambda: workbench.choose_station(station),
        workbench.connect,
    ):
        with pytest.raises(oatslab.InputError, match="A run is under way"):
            second()
    until(lambda: bench.state()["analyzer"]["sweeping"])
    workbench.stop()
    until(lambda: workbench.run.over)
    assert (workbench.run.status, workbench.run.points) == ("Stopped", 0)
    assert at_rest(bench)


def test_an_axis_that_does_not_confirm_the_stop_is_a_fault(lab, workbench_on):
    station, bench = lab.serve()
    workbench = workbench_on(station)
    workbench.connect()
    until(lambda: workbench.jogging.ready)
    bench.close()
    workbench.close()
    assert workbench.activity.notice.level == "fault"
    assert "Use the emergency stop" in workbench.activity.notice.message


@pytest.mark.parametrize(("kind", "along"), [("conical", "phi_deg"), ("great-circle", "theta_deg")])
def test_the_polar_cut_follows_the_axis_that_turns(lab, kind, along):
    plan = lab.plan(polarization="both", scans=[{"kind": kind, "step": "30 deg"}])
    station = lab.station(CHAMBER, recording=None)
    (scan,) = compile_plan(oatslab.load_plan(plan), oatslab.load_station(station))
    measured = Measured(scan)
    for step in range(len(scan)):
        positions = {name: targets[step] for name, targets in scan.targets.items()}
        measured.add(step, positions, 10 ** (-np.array([1, 2, 3]) * positions[along] / 2000))
    cut = measured.cut(len(scan) // 2, 1)
    assert (cut.kind, [each.name for each in cut.series]) == ("polar", ["phi", "theta"])
    for series in cut.series:
        assert len(set(series.x)) == len(series.x) > 3
        assert series.y == pytest.approx(-series.x / 50, abs=1e-4)
