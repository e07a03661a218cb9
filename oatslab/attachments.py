"""The tables that a plan or its antenna file names. A session keeps them, so that it stands alone."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path, PureWindowsPath
from typing import TypeVar

MAX_BYTES = 50_000_000  # a larger file is read from its own place every time

_T = TypeVar("_T")


class Attachments:
    """By the YAML key that names each one, such as `analysis.reference_af`."""

    def __init__(self, stored: Mapping[str, bytes] | None = None) -> None:
        self._stored = stored or {}
        self.contents = dict(self._stored)

    def read(self, key: str, path: Path, reader: Callable[[Path], _T]) -> _T:
        if key in self._stored:
            with tempfile.TemporaryDirectory() as folder:
                copy = Path(folder) / PureWindowsPath(path).name  # whichever system wrote the name
                copy.write_bytes(self._stored[key])
                return reader(copy)
        value = reader(path)
        if path.is_file() and path.stat().st_size <= MAX_BYTES:
            self.contents[key] = path.read_bytes()
        return value
