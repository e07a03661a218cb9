"""`--trace`: every call to a driver and every byte on its wire, as lines of JSON."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import asdict, is_dataclass
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from oatslab.errors import InputError
from oatslab.formats.output import refuse_existing


class Trace:
    def __init__(self, file: TextIO) -> None:
        self._file, self._lock, self._start_s = file, threading.Lock(), time.monotonic()

    def write(self, role: str, kind: str, **facts: Any) -> None:
        entry = {"time_s": round(time.monotonic() - self._start_s, 6), "role": role, "kind": kind, **facts}
        with (
            self._lock,
            suppress(OSError, ValueError),
        ):  # a full or closed trace must not keep a stop from going out
            print(json.dumps(entry, default=plain), file=self._file, flush=True)

    def wire(self, role: str) -> Callable[[str, bytes], None]:
        return lambda kind, data: self.write(role, kind, data=data.decode("latin-1"))


class TracedDevice:
    def __init__(self, device: Any, role: str, trace: Trace) -> None:
        self._device, self._role, self._trace = device, role, trace

    def __getattr__(self, name: str) -> Any:
        method = getattr(self._device, name)

        def traced(*arguments: Any) -> Any:
            self._trace.write(self._role, "call", name=name, arguments=arguments)
            try:
                value = method(*arguments)
            except Exception as error:
                self._trace.write(
                    self._role, "raised", name=name, error=type(error).__name__, message=str(error)
                )
                raise
            self._trace.write(self._role, "returned", name=name, value=value)
            return value

        return traced


ACTIVE: ContextVar[Trace | None] = ContextVar("trace", default=None)


@contextmanager
def tracing(path: Path) -> Iterator[None]:
    refuse_existing(path)
    with path.open("w", encoding="utf-8") as file:
        token = ACTIVE.set(Trace(file))
        try:
            yield
        except InputError:
            if not file.tell():  # so that the mended command can use the same name
                file.close()
                path.unlink()
            raise
        finally:
            ACTIVE.reset(token)


def plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return (value.view(np.float64) if np.iscomplexobj(value) else value).tolist()
    if is_dataclass(value) and not isinstance(value, type):
        return asdict(value)
    return value.item() if isinstance(value, np.generic) else dict(value)
