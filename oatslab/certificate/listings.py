"""The tables of values and of their budgets, with the footnotes that belong to them."""

from collections.abc import Iterator, Sequence

import numpy as np

from oatslab.analysis.wording import megahertz
from oatslab.certificate.blocks import Block, Grid, Heading, Note, Numbers
from oatslab.certificate.calibrations import Calibration, Column
from oatslab.certificate.rounding import ABSENT, rounded_up, stated
from oatslab.physics.arrays import Mask, Real
from oatslab.result import Cell, Row

EXAMPLE, VOID = "*", "†"
EXAMPLE_NOTE = f"{EXAMPLE} Rests on example values in the budget, which are not the laboratory's own."
_VOID_NOTE = f"{VOID} Near a resonance, where the stated uncertainty does not apply."


def listing(frequency_hz: Real, columns: Sequence[Column], void: Mask) -> Iterator[Block]:
    """Each value beside its uncertainty. The footnotes come first, as the table may run for pages."""
    header = [("Frequency", "MHz")]
    cells = [[f"{at_hz / 1e6:.6f}".rstrip("0").rstrip(".") for at_hz in frequency_hz]]
    for column in columns:
        quantity = column.quantity
        pairs = [
            stated(value * quantity.scale, uncertainty * quantity.scale, quantity.decimals)
            for value, uncertainty in zip(column.value, column.uncertainty, strict=True)
        ]
        header += [(quantity.name, quantity.unit), ("U", quantity.uncertainty_unit)]
        marks = [
            EXAMPLE * bool(one) + VOID * bool(two) for one, two in zip(column.example, void, strict=True)
        ]
        cells.append([value for value, _ in pairs])
        cells.append([bound + mark for (_, bound), mark in zip(pairs, marks, strict=True)])
    notes = [
        "U is the expanded uncertainty, k = 2.",
        any(column.example.any() for column in columns) and EXAMPLE_NOTE,
        bool(void.any()) and _VOID_NOTE,
        any(ABSENT in cell for each in cells for cell in each) and f"{ABSENT} Not determined.",
    ]
    yield Note("  ".join(note for note in notes if note))
    yield Numbers(header, list(zip(*cells, strict=True)))


def largest_uncertainty(column: Column) -> str:
    if np.isnan(column.uncertainty).all():
        return "not determined"
    quantity = column.quantity
    bound = rounded_up(float(np.nanmax(column.uncertainty)) * quantity.scale)
    return f"{bound} {quantity.uncertainty_unit}" + (" (example budget)" if column.example.any() else "")


def budgets(calibration: Calibration) -> Iterator[Block]:
    """Each quantity's budget at the frequency where its uncertainty is largest."""
    for name, column in calibration.columns.items():
        follows = name == "gain_dbi" and "af_db_per_m" in calibration.columns
        if follows or np.isnan(column.uncertainty).all():
            continue
        at_hz = calibration.frequency_hz[np.nanargmax(column.uncertainty)]
        terms = [
            each for each in calibration.budget if (each["quantity"], each["frequency_hz"]) == (name, at_hz)
        ]
        if not terms:
            continue
        quantity = column.quantity
        yield Heading(
            f"Uncertainty budget: {quantity.name if quantity.name.isupper() else quantity.name.lower()}"
        )
        yield Note(
            f"At {megahertz(at_hz)}, where the expanded uncertainty is largest: "
            f"{largest_uncertainty(column)}. Each contribution is a standard uncertainty."
        )
        header = (
            "Source",
            "Value",
            "Distribution",
            "Sensitivity",
            f"Contribution ({quantity.uncertainty_unit})",
        )
        yield Grid(header, (36, 19, 14, 12, 19), [_term(each, quantity.scale) for each in terms])


def _term(term: Row, scale: float) -> list[str]:
    mark = " (example)" if term.get("example") else ""
    contribution = term["contribution"]
    return [
        str(term["source"]),
        f"{_brief(term['value'])} {term.get('unit') or ''}".strip() + mark,
        _brief(term["distribution"]),
        _brief(term["sensitivity"]),
        (ABSENT if contribution is None else rounded_up(abs(float(contribution)) * scale)) + mark,
    ]


def _brief(cell: Cell) -> str:
    if isinstance(cell, float):
        return np.format_float_positional(cell, 3, fractional=False, trim="-").replace("-", "−")
    return ABSENT if cell is None else str(cell)
