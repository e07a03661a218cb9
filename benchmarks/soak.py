"""Kill runs at random moments, and check that nothing is lost.

    python benchmarks/soak.py [--kills 1000] [--seed 0]

A session is killed and resumed over and over until it is complete, and then compared with one that
was never interrupted. A kill may fall anywhere: in connecting, laying out the file, resuming or a point.
"""

import argparse
import multiprocessing
import random
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

import h5py
import numpy as np

import oatslab

RECORDING = Path(__file__).resolve().parent.parent / "tests" / "data" / "reference" / "hsa-dipoles.csv"
PLAN = """
antennas: [D1, D2]
separation: 10 m
polarization: horizontal
sweep: {frequencies: [50 MHz, 110 MHz, 200 MHz]}
through: {attenuator: 20 dB}
scans:
  - {kind: equal-height, from: 1 m, to: 1.5 m, step: 1 cm}
  - {kind: equal-height, from: 1.5 m, to: 1 m, step: 1 cm, sweep: {frequencies: [80 MHz]}}
"""
STATION = """
devices:
  analyzer: {driver: keysight-pna, address: simulated}
  mast1: {driver: emco-2090, address: simulated, limits: [1 m, 4 m]}
  mast2: {driver: emco-2090, address: simulated, limits: [1 m, 4 m]}
simulation: {speedup: 100000, recording: recording.csv}
"""


def measure(session: Path, reports: Connection) -> None:
    def report(event: dict[str, object]) -> None:
        if event["event"] == "point":
            reports.send(event["index"])

    plan = oatslab.load_plan(session.with_name("plan.yaml"))
    station = oatslab.load_station(session.with_name("station.yaml"))
    reports.send("ready")
    if session.exists():
        oatslab.resume(session, yes=True, on_event=report)
    else:
        oatslab.run(plan, station, session, yes=True, on_event=report)


def attempt(session: Path, kill_after_s: float | None) -> tuple[set[int], bool, float]:
    """The points that were reported, whether the process was killed, and how long it worked."""
    context = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
    context.set_forkserver_preload(
        ["oatslab.engine.running", "oatslab_simulators.bench", "pyvisa_py", "scipy.spatial"]
    )
    reports, sender = context.Pipe(duplex=False)
    process = context.Process(target=measure, args=(session, sender))
    process.start()
    sender.close()
    reports.recv()
    start_s = time.monotonic()
    process.join(kill_after_s)
    process.kill()
    process.join()
    if process.exitcode == 1 and sys.platform != "win32":
        sys.exit(f"{session.name}: the run failed by itself")
    indices = set()
    with reports, suppress(EOFError):
        while True:
            indices.add(reports.recv())
    return indices, process.exitcode != 0, time.monotonic() - start_s


def stored(session: Path) -> tuple[set[int], np.ndarray]:
    """By plain h5py: the committed points, and all values."""
    with h5py.File(session, "r") as file:
        scans = list(file["scans"].values())
        committed = np.concatenate([scan["committed"][:] for scan in scans])
        names = ("s21", "s21_raw", "flags", "position/height1_m", "position/height2_m")
        values = np.concatenate([scan[name][:].ravel() for scan in scans for name in names])
    return set(np.flatnonzero(committed).tolist()), values


def soak(folder: Path, kills: int, seed: int) -> Counter[str]:
    (folder / "plan.yaml").write_text(PLAN)
    (folder / "station.yaml").write_text(STATION)
    header, *rows = RECORDING.read_text().splitlines()
    (folder / "recording.csv").write_text("\n".join([header, *(row for row in rows if ",1." in row[:26])]))
    *_, whole_s = attempt(folder / "whole.h5", None)
    _, expected = stored(folder / "whole.h5")
    chance = random.Random(seed)
    tally = Counter(dict.fromkeys(("kills", "sessions", "points lost", "unreadable", "unequal"), 0))
    while tally["kills"] < kills:
        session, killed = folder / "killed.h5", True
        reported: set[int] = set()
        while killed:
            indices, killed, _ = attempt(
                session, chance.uniform(0, 0.6 * whole_s) if tally["kills"] < kills else None
            )
            tally["kills"] += killed
            reported |= indices
            if reported or session.exists():
                try:
                    whole = oatslab.open_session(session).points
                except oatslab.InputError:
                    tally["unreadable"] += 1
                    return tally
                tally["points lost"] += len(reported - stored(session)[0]) + max(len(reported) - whole, 0)
        tally["sessions"] += 1
        tally["unequal"] += not np.array_equal(stored(session)[1], expected)
        session.unlink()
    return tally


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        result = soak(Path(scratch), arguments.kills, arguments.seed)
    print(", ".join(f"{name}: {count}" for name, count in result.items()))
    sys.exit(any(result[name] for name in ("points lost", "unreadable", "unequal")))
