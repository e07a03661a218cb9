"""Which antenna is the standard, and which scans stand in for its own."""

from dataclasses import dataclass
from itertools import permutations

from oatslab.analysis.maxima import SAME_LENGTH_M
from oatslab.analysis.pairs import known_factors
from oatslab.analysis.site_scans import height_scans, label, separation_of
from oatslab.errors import InputError
from oatslab.readings import Curve, HeightScan, Readings

CURE = (
    "Measure the standard and then the antenna under test on mast 2, against the same antenna on mast 1, "
    "at the same separation, polarization, heights and frequencies."
)


@dataclass(frozen=True)
class Substitution:
    standard: str
    antenna: str
    standard_scan: HeightScan
    scan: HeightScan


def find_substitutions(
    readings: Readings, standard: str | None, reference_af: Curve | None
) -> tuple[list[Substitution], Curve, list[str]]:
    """The substitutions for the standard, its factors, and warnings."""
    every = _every_substitution(readings)
    if not every:
        measured = "; ".join(dict.fromkeys(map(label, readings.height_scans)))
        raise InputError(
            f"{readings.source}: no antenna takes the place of another ({measured}). {CURE} For a single "
            "pair in which antenna 2 is known, use ssm or hsa with --reference-af."
        )
    names = list(dict.fromkeys(each.standard for each in every))
    if standard is not None and standard not in names:
        raise InputError(
            f"{readings.source}: --standard is {standard}, but the antennas that take each other's place "
            f"are {', '.join(names)}. Name one of them."
        )
    described = [name for name in names if known_factors(readings, name)]
    chosen = standard or (described or names)[0]
    if (factors := reference_af or known_factors(readings, chosen)) is None:
        raise InputError(
            f"{readings.source}: sam needs the factors of the standard, {chosen}. Give them with "
            "--reference-af FILE, or as `factors` in its description. --standard names another antenna."
        )
    warnings = []
    if standard is None and len(described) != 1:
        warnings.append(
            f"{chosen} is taken as the standard, because it comes first. If it is not, every factor is "
            "wrong: name the standard with --standard."
        )
    return [each for each in every if each.standard == chosen], factors, warnings


def _every_substitution(readings: Readings) -> list[Substitution]:
    """Both ways round, in the order measured, and those on mast 2 first."""
    on_mast1, on_mast2 = [], []
    for first, second in permutations(height_scans(readings, "sam", CURE), 2):
        apart_m = abs(separation_of(readings, first) - separation_of(readings, second))
        if first.polarization != second.polarization or apart_m > SAME_LENGTH_M:
            continue
        if first.antenna1 == second.antenna1 and first.antenna2 != second.antenna2:
            on_mast2.append(Substitution(first.antenna2, second.antenna2, first, second))
        elif first.antenna2 == second.antenna2 and first.antenna1 != second.antenna1:
            on_mast1.append(Substitution(first.antenna1, second.antenna1, first, second))
    return on_mast2 + on_mast1
