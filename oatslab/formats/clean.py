"""The fast way through a table with no quirks: plain numbers, and a full row on every line."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oatslab.formats.columns import Heading

_CHUNK_CHARACTERS = 1_000_000


class QuirkError(Exception):
    """The table must be read cell by cell, which also says what is wrong with it, if anything is."""


def clean_batches(
    text: str, start: int, separator: str, width: int, headings: Mapping[int, Heading]
) -> Iterator[dict[int, NDArray[Any]]]:
    """The columns of `headings`, some rows at a time, from offset `start` on. Raises QuirkError."""
    kinds = {index: "f8" if heading.column.scales else "O" for index, heading in headings.items()}
    dtype = np.dtype([(f"c{index}", kinds.get(index, "U1")) for index in range(width)])
    if separator == " " or "f8" not in kinds.values():
        raise QuirkError
    while start < len(text):
        end = text.find("\n", start + _CHUNK_CHARACTERS) + 1 or len(text)
        chunk = text[start:end].rstrip("\n") if end == len(text) else text[start : end - 1]
        lines = chunk.split("\n")
        if '"' in chunk or "" in lines or _has_comment(chunk):
            raise QuirkError
        try:
            rows = np.loadtxt(lines, dtype, comments=None, delimiter=separator, ndmin=1)
        except ValueError:
            raise QuirkError from None
        if len(rows) != len(lines):
            raise QuirkError
        yield {index: rows[f"c{index}"].copy() for index in headings}
        start = end


def _has_comment(chunk: str) -> bool:
    return any(mark in chunk and f"\n{mark}" in f"\n{chunk}" for mark in "#!")
