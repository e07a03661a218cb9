"""The one place where a user's bytes become text."""

import codecs
from pathlib import Path

from oatslab.errors import InputError


def read_text(path: Path, limit_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name.") from error
    if len(data) > limit_bytes:
        raise InputError(f"{path}: is larger than the limit of {limit_bytes / 1e6:g} MB. Split it.")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    return data.decode("utf-8-sig")
