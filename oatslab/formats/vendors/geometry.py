"""The facts that a scan needs of each trace, as columns of its rows. What is lacking is asked for."""

from pathlib import Path
from typing import Any

from oatslab.errors import InputError
from oatslab.formats.hints import Hints

_GROUND_POLARIZATIONS = ("horizontal", "vertical")


def heights(path: Path, hints: Hints) -> dict[str, Any]:
    if hints.theta_deg is not None or hints.phi_deg is not None:
        raise InputError(f"{path}: has both heights and angles. Give one or the other.")
    for key, height_m in ("height1", hints.height1_m), ("height2", hints.height2_m):
        if height_m is None:
            raise InputError(
                f"{path}: {key} is not known. Give {hints.advice(path, key, '2m')}, or, if both masts moved "
                "together, write height_cm in the name pattern or the manifest."
            )
        if height_m < 0:
            raise InputError(f"{path}: {key} is {height_m:g} m. Give the height above the ground.")
    if hints.polarization not in _GROUND_POLARIZATIONS:
        advice = hints.advice(path, "polarization", "horizontal")
        raise InputError(f"{path}: a height scan needs its polarization. Give {advice}, or vertical.")
    return {"polarization": hints.polarization, "axis1": hints.height1_m, "axis2": hints.height2_m}


def direction(path: Path, hints: Hints, warnings: list[str]) -> dict[str, Any]:
    """A trace without one is kept as a reading on boresight, which no method takes for a scan."""
    if hints.theta_deg is None and hints.phi_deg is None:
        if hints.polarization in _GROUND_POLARIZATIONS:
            raise InputError(
                f"{path}: is {hints.polarization}, but has no heights. Give --height1 and --height2, or "
                "--name-pattern or --manifest."
            )
        unknown = "position is" if hints.polarization else "position and polarization are"
        warnings.append(
            f"{path}: its {unknown} not known, so it is kept as one reading at theta 0 and phi 0. "
            "For a scan, give --name-pattern or --manifest, or --height1, --height2 and --polarization."
        )
        return {"kind": "reference", "polarization": hints.polarization or "total"}
    if hints.polarization in (None, *_GROUND_POLARIZATIONS):
        advice = hints.advice(path, "polarization", "theta")
        raise InputError(f"{path}: a pattern needs its field component. Give {advice}, or phi.")
    if hints.theta_deg is None or hints.phi_deg is None:
        name, held_deg = ("theta", 90) if hints.theta_deg is None else ("phi", 0)
        warnings.append(f"The cut is taken to lie at {name} {held_deg} deg. Otherwise give --{name}.")
    theta_deg = 90.0 if hints.theta_deg is None else hints.theta_deg
    where = {"axis1": theta_deg, "axis2": hints.phi_deg or 0.0}
    return {"polarization": hints.polarization, **where}
