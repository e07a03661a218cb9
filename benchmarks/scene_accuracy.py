"""Print how well the simulators' thin-wire model agrees with NEC-2 on two dipoles over metal ground."""

from pathlib import Path

import numpy as np

from oatslab_simulators.wires import Ground, make_antenna, site_s, truth

REFERENCE = Path(__file__).parents[1] / "tests" / "data" / "reference"
LENGTH_M = 1.3


def read(name: str) -> np.ndarray:
    return np.genfromtxt(REFERENCE / name, delimiter=",", names=True, dtype=None, encoding="utf-8")


def main() -> None:
    rows, answers = read("hsa-dipoles.csv"), read("hsa-dipoles.truth.csv")
    frequency_hz = answers["frequency_hz"]
    heights_m = rows["height1_m"][:: len(frequency_hz)]
    expected = (rows["s21_re"] + 1j * rows["s21_im"]).reshape(len(heights_m), -1)

    dipole = make_antenna({"type": "dipole", "length_m": LENGTH_M, "radius_m": 0.01})
    site = {"separation_m": 10.0, "polarization": "horizontal", "ground": Ground()}
    s = np.array([site_s(dipole, dipole, frequency_hz, height1_m=h, height2_m=h, **site) for h in heights_m])
    ratio = s[..., 1, 0] / expected

    print(f"Worst difference from NEC-2 over {len(heights_m)} heights, nulls included.\n")
    print("| MHz | Length, wavelengths | S21, dB | S21, degrees | Free-space gain, dB |")
    print("|---:|---:|---:|---:|---:|")
    for hz, level_db, phase_deg, gain_db in zip(
        frequency_hz,
        abs(20 * np.log10(abs(ratio))).max(axis=0),
        abs(np.angle(ratio, deg=True)).max(axis=0),
        abs(truth(dipole, frequency_hz)["gain_dbi"] - answers["gain_dbi"]),
        strict=True,
    ):
        wavelengths = LENGTH_M * hz / 299_792_458
        print(f"| {hz / 1e6:.0f} | {wavelengths:.2f} | {level_db:.2f} | {phase_deg:.1f} | {gain_db:.2f} |")


if __name__ == "__main__":
    main()
