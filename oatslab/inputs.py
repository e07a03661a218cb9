"""Readings from any mix of sessions and other people's tables."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from oatslab.errors import InputError
from oatslab.formats.output import refuse_existing
from oatslab.formats.reading import read_readings
from oatslab.readings import Readings
from oatslab.session.importing import write_imported
from oatslab.session.reader import looks_like_session
from oatslab.session.session import Session

Input = str | PathLike[str] | Session


def import_files(*files: str | PathLike[str], out: str | PathLike[str]) -> Session:
    """Make a new session from other software's tables."""
    refuse_existing(Path(out))
    for file in map(Path, files):
        if looks_like_session(file):
            raise InputError(
                f"{file}: import reads tables, not sessions. `analyze` takes a session as it is."
            )
    write_imported(Path(out), read_inputs(files))
    return Session(out)


def read_inputs(inputs: Sequence[Input]) -> Readings:
    if not inputs:
        raise InputError("There is nothing to read. Give at least one session or table.")
    parts, tables = [], []
    for each in inputs:
        if isinstance(each, Session):
            parts.append(each.readings())
        elif looks_like_session(Path(each)):
            parts.append(Session(each).readings())
        else:
            tables.append(Path(each))
    if tables:
        parts.append(read_readings(tables))
    return Readings.of(
        ", ".join(part.source for part in parts),
        [scan for part in parts for scan in part.parts],
        antennas={name: antenna for part in parts for name, antenna in part.antennas.items()},
        warnings=tuple(warning for part in parts for warning in part.warnings),
        uncalibrated=tuple(warning for part in parts for warning in part.uncalibrated),
    )
