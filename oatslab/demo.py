"""The demo: bundled plans on the simulated ranges, each result beside the scene's true value."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from oatslab.analyzing import analyze_as_planned
from oatslab.engine.journal import Listener
from oatslab.engine.running import run
from oatslab.engine.stop import Stop
from oatslab.physics.arrays import Real
from oatslab.plans.plan import load_plan
from oatslab.result import Result, Row, row
from oatslab.session.session import Session
from oatslab.station.bench import build_bench
from oatslab.station.station import load_station


@dataclass(frozen=True)
class Measurement:
    plan: str
    station: str
    compared: tuple[str, ...]  # the columns that the scene knows the truth of

    @property
    def session_name(self) -> str:
        return f"{self.plan}.h5"


MEASUREMENTS = (
    Measurement("hsa", "site", ("af_db_per_m",)),
    Measurement("phase-match", "site", ("dx_m", "dz_m")),
    Measurement("pattern", "chamber", ("directivity_dbi", "beamwidth_deg", "front_to_back_db")),
)


def measure(measurement: Measurement, folder: Path, listener: Listener, stop: Stop) -> tuple[Session, Result]:
    """In a folder that holds the bundled files.

    The result's rows are those of antenna 1, with a `true_` column after each one that is compared."""
    plan = load_plan(folder / "plans" / f"{measurement.plan}.yaml")
    station = load_station(folder / "stations" / f"{measurement.station}.yaml")
    session = run(plan, station, folder / measurement.session_name, yes=True, on_event=listener, stop=stop)
    result = analyze_as_planned(session)
    assert result is not None
    antenna = session.contents.scans[0].antennas[0]
    rows = [each for each in result.rows if each.get("antenna", antenna) == antenna]
    truth = build_bench(station).truth(antenna, np.array([each["frequency_hz"] for each in rows]))
    compared = {name: truth[name] for name in measurement.compared}
    return session, replace(
        result, rows=[_with_truth(each, compared, index) for index, each in enumerate(rows)]
    )


def summary(measurement: Measurement, result: Result) -> Result:
    """Only the columns that are compared."""
    kept = ("antenna", "frequency_hz", *measurement.compared)
    rows = [
        {name: cell for name, cell in each.items() if name.removeprefix("true_") in kept}
        for each in result.rows
    ]
    return replace(result, rows=rows)


def _with_truth(cells: Row, truth: Mapping[str, Real], index: int) -> Row:
    joined: Row = {}
    for name, cell in cells.items():
        joined[name] = cell
        if name in truth:
            joined |= row(**{f"true_{name}": truth[name][index]})
    return joined
