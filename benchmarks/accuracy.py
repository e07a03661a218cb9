"""Print the table of docs/accuracy.md: each method's worst error, beside its target.

python benchmarks/accuracy.py
"""

import csv
from collections.abc import Iterator
from pathlib import Path

import cfnsa_accuracy
import pattern_accuracy
import ssm_accuracy

import oatslab

REFERENCE = Path(__file__).resolve().parent.parent / "tests" / "data" / "reference"

Line = tuple[str, float, float | None, str]  # what, worst error, target, unit


def worst(method: str, name: str, column: str, up_to_hz: float = 1e12, **options: bool) -> float:
    with (REFERENCE / f"{name}.truth.csv").open(newline="") as file:
        truth = {float(row["frequency_hz"]): float(row[column]) for row in csv.DictReader(file)}
    rows = oatslab.analyze(method, REFERENCE / f"{name}.csv", **options).rows
    return max(
        abs(row[column] - truth[row["frequency_hz"]]) for row in rows if row["frequency_hz"] <= up_to_hz
    )


def hsa_rows() -> Iterator[Line]:
    factor = ("hsa", "hsa-dipoles", "af_db_per_m", 250e6)
    yield "Dipoles, 30 to 250 MHz, 1 to 8.8 m: factor", worst(*factor), 0.15, "dB"
    yield "The same, as published", worst(*factor, as_published=True), None, "dB"


def phase_match_rows() -> Iterator[Line]:
    for megahertz, target_mm in ((250, 20), (600, 5), (900, 3)):
        error_m = worst("phase-match", f"opposite-dipoles-{megahertz}", "dx_m")
        yield f"Dipoles near {megahertz} MHz, 6 points: dx", 1e3 * error_m, target_mm, "mm"
    yield "An LPDA, 41 points: dx", 1e3 * worst("phase-match", "opposite-lpda", "dx_m"), 15, "mm"


if __name__ == "__main__":
    groups = {
        "`hsa`": hsa_rows,
        "`phase-match`": phase_match_rows,
        "`cfnsa`": cfnsa_accuracy.rows,
        "`ssm`, `sam`, `three-antenna`, `nsa`": ssm_accuracy.rows,
        "`pattern`": pattern_accuracy.rows,
    }
    for title, rows in groups.items():
        print(f"\n## {title}\n\n| Case | Worst error | Target |\n|---|---|---|")
        for what, error, target, unit in rows():
            goal = "" if target is None else f"{target:g} {unit}" + (", **missed**" if error > target else "")
            print(f"| {what} | {error:.{1 if unit == 'mm' else 3}f} {unit} | {goal} |", flush=True)
