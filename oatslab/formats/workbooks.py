"""A sheet of an Excel workbook as tab-separated text, so that it is read as any other table is."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from oatslab.errors import InputError
from oatslab.formats.cells import is_number, protect
from oatslab.formats.hints import Hints

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LOOK_AT_ROWS = 200
_MOST_ROWS = 1_048_576  # Excel's own limit
_MOST_COLUMNS = 256


def is_workbook(path: Path) -> bool:
    start = b""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(len(_ZIP))
    if start == _OLD_EXCEL:
        raise InputError(f"{path}: is an old or encrypted Office file. Save it as a plain .xlsx or as CSV.")
    return start == _ZIP


def sheet_text(path: Path, hints: Hints, limit_bytes: int) -> str:
    """Lines are the sheet's rows. A formula gives the value that was saved with it."""
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            with zipfile.ZipFile(file) as archive:  # which never unpacks more than a member declares
                if sum(member.file_size for member in archive.infolist()) > limit_bytes:
                    raise _too_large(path, limit_bytes)
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                return _text(path, _rows(path, _sheet(path, book.worksheets, hints)), limit_bytes)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"{path}: cannot be read as an Excel workbook ({str(error)[:80]}). Save it again."
        ) from error


def _too_large(path: Path, limit_bytes: int) -> InputError:
    return InputError(
        f"{path}: unpacks to more than the limit of {limit_bytes / 1e6:g} MB. Split it, or save it as CSV."
    )


def _sheet(path: Path, sheets: list[Any], hints: Hints) -> Any:
    if hints.sheet is None:
        chosen = [each for each in sheets if _holds_a_table(path, each)] or sheets[:1]
        problem = "has tables on several sheets"
    else:
        chosen = [each for each in sheets if each.title.strip().casefold() == hints.sheet.casefold()]
        chosen = chosen or [each for number, each in enumerate(sheets, 1) if str(number) == hints.sheet]
        problem = f"has no sheet {hints.sheet!r}"
    if len(chosen) != 1:
        names = [each.title for each in chosen or sheets]
        raise InputError(
            f"{path}: {problem}. Choose one of {', '.join(map(repr, names))}, "
            f"as in {hints.advice(path, 'sheet', names[0])}."
        )
    return chosen[0]


def _holds_a_table(path: Path, sheet: Any) -> bool:
    return any(sum(map(is_number, cells)) >= 2 for cells in islice(_rows(path, sheet), _LOOK_AT_ROWS))


def _rows(path: Path, sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state too few rows, and the rest would be lost
    width = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells = [_cell(value) for value in values[:_MOST_COLUMNS]]
        if number > _MOST_ROWS or any(value is not None for value in values[_MOST_COLUMNS:]):
            raise InputError(
                f"{path}:{number}: is beyond the limit of {_MOST_ROWS:,} rows of {_MOST_COLUMNS} columns. "
                "Save the sheet as CSV."
            )
        width = max(width, len(cells))  # a workbook leaves out the empty cells at the end of a row
        yield cells + [""] * (width - len(cells))


def _cell(value: object) -> str:
    if isinstance(value, str):
        text = value.replace("\r", "").replace("\n", " ")
        return text if is_number(text) or not text.strip() or text[0].isspace() else protect(text)
    return "" if value is None else str(value)


def _text(path: Path, rows: Iterable[list[str]], limit_bytes: int) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter="\t", lineterminator="\n")
    for cells in rows:
        writer.writerow(cells)
        if buffer.tell() > limit_bytes:  # one long text may be shared by many cells
            raise _too_large(path, limit_bytes)
    return buffer.getvalue()
