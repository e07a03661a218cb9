"""A fingerprint of everything in a session that a result rests on."""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np

from oatslab.session.reader import opened
from oatslab.session.table import write_at

_COVERED = ("antenna_file", "attachments", "plan", "runs", "scans")
_BLOCK_BYTES = 16_000_000


def fingerprint(path: Path) -> str:
    """SHA-256 of the readings, their set-up and the instruments; not of logs, notes or stored results."""
    digest = hashlib.sha256()
    with opened(path) as file:
        digest.update(_encoded(file.attrs.get("through_attenuator_db", "")))
        for name in _COVERED:
            for piece in _pieces(file[name]) if name in file else ():
                digest.update(piece)
    return digest.hexdigest()


def seal(path: Path) -> None:
    """Store the fingerprint of a complete session, without changing any HDF5 metadata."""
    with opened(path) as file:
        offset = file["seal"].id.get_offset() if "seal" in file else None
    if offset is not None:
        digest = bytes.fromhex(fingerprint(path))
        with path.open("r+b", buffering=0) as raw:
            write_at(raw, offset, digest)
            os.fsync(raw.fileno())


def stored_seal(path: Path) -> str | None:
    with opened(path) as file:
        return str(file["seal"][:].tobytes().hex()) if "seal" in file and file["seal"][:].any() else None


def _pieces(item: h5py.Group | h5py.Dataset) -> Iterator[bytes]:
    yield _encoded(item.name)
    for name in sorted(item.attrs):
        yield _encoded(name) + _encoded(item.attrs[name])
    if isinstance(item, h5py.Group):
        for name in sorted(item.keys() - {"log"}):
            yield from _pieces(item[name])
    elif not item.shape:
        yield _encoded(item[()])
    elif item.size:
        rows = max(1, _BLOCK_BYTES * len(item) // item.nbytes)
        yield from (item[start : start + rows].tobytes() for start in range(0, len(item), rows))


def _encoded(value: object) -> bytes:
    data = (
        value.encode()
        if isinstance(value, str)
        else value
        if isinstance(value, bytes)
        else np.asarray(value, "<f8").tobytes()
    )
    return len(data).to_bytes(8, "little") + data
