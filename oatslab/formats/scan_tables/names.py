"""Antennas' names in a table. A slip in one would split a scan in two."""

import unicodedata

from oatslab.formats.columns import squeeze
from oatslab.formats.table import Table


def settle_names(table: Table) -> None:
    """Join names that look the same on screen, and warn of those that differ only in case or punctuation."""
    by_look: dict[str, str] = {}
    by_letters: dict[str, str] = {}
    for column in (table.texts[name] for name in ("antenna", "antenna1", "antenna2") if name in table):
        for name in dict.fromkeys(column):
            look = " ".join(unicodedata.normalize("NFC", name).split())
            if (same := by_look.setdefault(look, name)) != name:
                column[column == name] = same
            elif (similar := by_letters.setdefault(squeeze(name), name)) != name:
                table.warnings.append(
                    f"{table.place(int((column == name).argmax()))}: {name!r} and {similar!r} are taken as "
                    "two antennas. If they are one, spell them alike."
                )
