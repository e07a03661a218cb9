"""What Windows needs for a run to be left alone: no sleep, and a stop when the console is closed."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from oatslab.engine.stop import Stop

_CTRL_CLOSE_EVENT = 2  # the events from here up are closing, logging off and shutting down
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x1
_GRACE_S = 4.5  # Windows ends the process after five


@contextmanager
def guarded(stop: Stop) -> Iterator[None]:
    if sys.platform == "win32":
        import ctypes

        ended = threading.Event()

        @ctypes.WINFUNCTYPE(ctypes.c_bool, ctypes.c_ulong)
        def on_console_event(event: int) -> bool:
            # The process dies as soon as this returns, so it waits for the machinery to be stopped.
            if event >= _CTRL_CLOSE_EVENT:
                stop.request()
                ended.wait(_GRACE_S)
            return event >= _CTRL_CLOSE_EVENT

        kernel = ctypes.windll.kernel32
        kernel.SetConsoleCtrlHandler(on_console_event, True)
        kernel.SetThreadExecutionState(ctypes.c_ulong(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
        try:
            yield
        finally:
            ended.set()
            kernel.SetThreadExecutionState(ctypes.c_ulong(_ES_CONTINUOUS))
            kernel.SetConsoleCtrlHandler(on_console_event, False)
    else:
        yield
