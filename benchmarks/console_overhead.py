"""How much the console, drawing in Chromium, slows a scan at real speed. The target is 2 % at most.

    pip install playwright   # and have chromium on the PATH
    python benchmarks/console_overhead.py

One scan of 1,601 frequencies is measured in turn by `oatslab run` and from the Run tab, on simulators that
run in a process of their own. Each is timed from its first stored point to its last.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, expect, sync_playwright

import oatslab

ROUNDS = 3
PLAN = """
polarization: horizontal
separation: 10 m
sweep: {start: 100 MHz, stop: 1 GHz, points: 1601, if_bandwidth: 10 kHz}
scans: [{kind: equal-height, from: 1 m, to: 1.2 m, step: 1 cm}]
"""
STATION = """
devices:
  analyzer: {driver: keysight-pna, address: simulated}
  mast1: {driver: emco-2090, address: simulated, limits: [1 m, 4 m]}
  mast2: {driver: emco-2090, address: simulated, limits: [1 m, 4 m]}
simulation: {recording: flat.csv}
"""
FLAT = """antenna1,antenna2,separation_m,polarization,height1_m,height2_m,frequency_hz,s21_re,s21_im
A,B,10,horizontal,1,1,1e8,0.01,0
"""
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


@contextmanager
def started(folder: Path, *words: str) -> Iterator["subprocess.Popen[str]"]:
    command = [sys.executable, "-m", "oatslab", *words]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def point_s(folder: Path) -> float:
    """Of the folder's one session, which is then removed."""
    (path,) = folder.glob("*.h5")
    session = oatslab.open_session(path)
    assert session.status == "complete"
    times_s = session.contents.rows(0).time_s
    path.unlink()
    return float(np.ptp(times_s)) / (len(times_s) - 1)


def in_terminal(folder: Path) -> float:
    with started(folder, "run", "plan.yaml", "--station", "live.yaml", "--out", "bare.h5", "--yes") as run:
        run.wait()
    return point_s(folder)


def in_console(folder: Path, page: Page) -> float:
    with started(folder, "console", "--station", "live.yaml", "--port", "0", "--no-browser") as console:
        assert console.stdout is not None
        page.goto(console.stdout.readline())
        page.get_by_role("tab", name="Run").click()
        page.get_by_role("button", name="Start").click()
        expect(page.locator(".progress")).to_contain_text("Complete", timeout=300_000)
        expect(page.locator(".scan-plots .js-line")).to_have_count(2)
        page.goto("about:blank")
    return point_s(folder)


def measure(folder: Path) -> list[tuple[float, float]]:
    for name, text in (("plan.yaml", PLAN), ("station.yaml", STATION), ("flat.csv", FLAT)):
        (folder / name).write_text(text)
    with (
        started(folder, "simulate", "station.yaml", "--out", "live.yaml") as bench,
        sync_playwright() as tools,
    ):
        while not (folder / "live.yaml").exists():
            assert bench.poll() is None
            time.sleep(0.1)
        page = tools.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS).new_page()
        return [(in_terminal(folder), in_console(folder, page)) for _ in range(ROUNDS)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        rounds = measure(Path(scratch))
    for bare_s, drawn_s in rounds:
        print(f"{bare_s:.4f} s a point in the terminal, {drawn_s:.4f} s in the console")
    ratio = statistics.median(drawn_s / bare_s for bare_s, drawn_s in rounds)
    print(f"The console takes {ratio:.4f} times as long (the median of {ROUNDS} rounds)")
