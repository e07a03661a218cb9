"""Print how the complex fit's time and memory grow with the sweep, on 4 geometries of 61 heights."""

import time
import tracemalloc

import numpy as np
from cfnsa_cases import GEOMETRIES, HEIGHTS_M, spoil

from oatslab.analysis.cfnsa import analyze
from oatslab.readings import HeightScan, Readings


def two_rays(frequencies: int) -> Readings:
    frequency_hz = np.linspace(200e6, 2e9, frequencies)
    k = 2 * np.pi * frequency_hz / 299_792_458
    scans = []
    for separation_m, fixed_m in GEOMETRIES["horizontal"]:
        range_m = separation_m + 5 / k
        direct_m, reflected_m = (np.hypot(range_m, HEIGHTS_M[:, None] + h) for h in (-fixed_m, fixed_m))
        direct, reflected = (np.exp(-1j * k * d) / d * (range_m / d) ** 2 for d in (direct_m, reflected_m))
        s21 = 2 * (direct - reflected) / k
        heights_m = np.full(s21.shape, fixed_m), np.broadcast_to(HEIGHTS_M[:, None], s21.shape)
        values = frequency_hz, *heights_m, s21, np.zeros(s21.shape, np.uint8)
        scans.append(HeightScan("height", "A", "B", separation_m, "horizontal", *values))
    return spoil(Readings("two rays", tuple(scans)), seed=0)


def main() -> None:
    print("| Frequencies | CPU, s | Per frequency, ms | Peak memory, MB |\n|---:|---:|---:|---:|")
    for frequencies in (11, 401, 1601):
        readings = two_rays(frequencies)
        start_s = time.process_time()
        analyze(readings)
        spent_s = time.process_time() - start_s
        tracemalloc.start()
        analyze(readings)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"| {frequencies} | {spent_s:.2f} | {1000 * spent_s / frequencies:.2f} | {peak_mb:.0f} |")


if __name__ == "__main__":
    main()
