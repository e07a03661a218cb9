"""Tables that would parse without a fault, and yet lose a row or change a number."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from oatslab.errors import InputError
from oatslab.formats.cells import is_number
from oatslab.formats.columns import Heading
from oatslab.formats.table import Record

_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def refuse_swallowed_rows(path: Path, record: Record, separator: str) -> None:
    """Two ditto marks in a column of notes quote all that stands between them."""
    line, cells = record
    for inner in (each.split(separator) for cell in cells for each in cell.split("\n")[1:]):
        if len(inner) >= len(cells) > 1 and sum(map(is_number, inner)) > 1:
            raise InputError(
                f"{path}:{line}: a quotation mark opens here and takes in the row below. Delete or close it."
            )


def refuse_thousands(path: Path, records: Iterable[Record], headings: Mapping[int, Heading]) -> None:
    """Frequencies such as 900 and 1.000, where nothing shows that the point is decimal."""
    frequencies: dict[str, int] = {}
    for line, cells in records:
        for index, heading in headings.items():
            cell = "".join(cells[index : index + 1]).strip()
            if heading.column.name == "frequency_hz":
                frequencies.setdefault(cell, line)
            elif "." in cell and heading.is_number:
                return
    dotted = [cell for cell in frequencies if "." in cell]
    if dotted and all(map(_GROUPED.fullmatch, dotted)) and any(map(str.isdigit, frequencies)):
        cell = dotted[0]
        raise InputError(
            f"{path}:{frequencies[cell]}: {cell!r} could be {float(cell):g} or {cell.replace('.', '')}. "
            "Save the table with commas between the cells, and no separator between thousands."
        )
