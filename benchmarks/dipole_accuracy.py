"""Print how well `calc dipole` agrees with NEC-2. Needs the program nec2c."""

import re
import subprocess
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from oatslab.physics.conversions import amplitude_db, antenna_factor_db, power_db, wavelength_m
from oatslab.physics.dipoles import Dipole, over_ground, resonant_length_m

FREQUENCY_HZ = 100e6
SEGMENTS = 31
FEED = SEGMENTS // 2 + 1
HEIGHT1_M = 2.0
HEIGHTS_M = np.linspace(1.25, 4, 12)
NUMBER = r"\s+(-?\d\.\d+E[+-]\d+)"


def nec(wires: list[str], *cards: str) -> str:
    drive = [f"FR 0 1 0 0 {FREQUENCY_HZ / 1e6}", f"EX 0 1 {FEED} 0 1 0"]
    deck = ["CE", *wires, *cards[:-1], *drive, cards[-1], "EN", ""]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text("\n".join(deck))
        subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=folder, check=True)
        return Path(folder, "out").read_text()


def wire(tag: int, dipole: Dipole, x_m: float, height_m: float, polarization: str) -> str:
    y, z = (0, dipole.length_m / 2) if polarization == "vertical" else (dipole.length_m / 2, 0)
    ends = (x_m, -y, height_m - z, x_m, y, height_m + z)
    return f"GW {tag} {SEGMENTS} {' '.join(f'{each:.5f}' for each in ends)} {dipole.radius_m:.4g}"


def feed_current(output: str, tag: int) -> complex:
    segment = (tag - 1) * SEGMENTS + FEED
    found = re.findall(
        rf"\n\s+{segment}\s+{tag}(?:\s+\S+){{4}}{NUMBER}{NUMBER}", output.split("CURRENTS AND")[1]
    )
    return complex(*map(float, found[0]))


def free_space(dipole: Dipole) -> tuple[complex, float]:
    """Impedance and antenna factor."""
    output = nec([wire(1, dipole, 0, 0, "vertical")], "GE 0", "RP 0 1 1 1000 90 0 0 0")
    ohm = 1 / feed_current(output, 1)
    gain_dbi = float(re.findall(r"\n\s+90\.00\s+0\.00\s+(\S+)", output)[0])
    mismatch_db = power_db(200 * ohm.real / abs(ohm + 50) ** 2)
    return ohm, float(antenna_factor_db(gain_dbi + mismatch_db, FREQUENCY_HZ))


def s21(dipole: Dipole, separation_m: float, polarization: str, height_m: float) -> complex:
    wires = [
        wire(1, dipole, 0, HEIGHT1_M, polarization),
        wire(2, dipole, separation_m, height_m, polarization),
    ]
    loads = [f"LD 4 {tag} {FEED} {FEED} 50 0" for tag in (1, 2)]
    return 100 * feed_current(nec(wires, "GE 1", "GN 1", *loads, "XQ"), 2)


def main() -> None:
    wave_m = float(wavelength_m(FREQUENCY_HZ))
    print("| Length, wavelengths | Length / radius | Impedance, Ω | Factor, dB | Site attenuation, dB |")
    print("|---|---:|---:|---:|---:|")
    resonant = product([None], (50_000, 2000, 400, 100))
    for length, slenderness in (*resonant, *product((0.1, 0.3, 0.45, 0.5, 0.6, 0.8), (50_000, 400))):
        radius_m = (length or 0.5) * wave_m / slenderness
        length_m = length * wave_m if length else resonant_length_m(FREQUENCY_HZ, radius_m)
        dipole = Dipole(FREQUENCY_HZ, length_m, radius_m)
        ohm, factor_db = free_space(dipole)
        errors_db = []
        for separation_m, polarization in product((3.0, 10.0), ("horizontal", "vertical")):
            ours = over_ground(dipole, separation_m, polarization, np.array([HEIGHT1_M]), HEIGHTS_M).s21()
            theirs = [s21(dipole, separation_m, polarization, height_m) for height_m in HEIGHTS_M]
            errors_db.append(abs(amplitude_db(ours).max() - amplitude_db(theirs).max()))
        print(
            f"| {length or 'Resonant'} | {slenderness:,} | {abs(dipole.self_ohm - ohm):.0f} "
            f"| {abs(dipole.factor_db() - factor_db):.2f} | {max(errors_db):.2f} |"
        )


if __name__ == "__main__":
    main()
