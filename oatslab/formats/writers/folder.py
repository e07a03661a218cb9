"""A new folder, written whole or not at all."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from oatslab.formats.output import refuse_existing, write_failure


def write_folder(path: Path, files: Iterable[tuple[str, bytes]]) -> None:
    refuse_existing(path)
    draft = path.with_name(f".{path.name}.part")
    try:
        shutil.rmtree(draft, ignore_errors=True)  # left by an attempt that was killed
        draft.mkdir()
        for name, data in files:
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_bytes(data)
        refuse_existing(path)
        draft.rename(path)
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
