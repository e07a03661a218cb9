"""Long computations, in another process: Stop can end it, and it cannot hold up a scan."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import wait
from queue import Empty, Full, Queue
from typing import Any, TypeVar

from oatslab.engine.stop import Stop
from oatslab.errors import OatslabError

_T = TypeVar("_T")
_LOOK_UP_S = 0.05
_BELOW_NORMAL_PRIORITY_CLASS = 0x4000


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._link, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,), daemon=True)
        with far_end:
            self.process.start()

    def ask(self, task: Callable[[], _T], stop: Stop) -> _T | Exception:
        try:
            self._link.send(task)
            while not wait([self._link], _LOOK_UP_S):
                stop.check()
            answer: _T | Exception = self._link.recv()
        except (EOFError, OSError) as error:
            stop.check()
            raise OatslabError("The computation ended without an answer. Free some memory.") from error
        return answer

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self._link.close()


# One is kept for the next job, since loading the libraries takes longer than most jobs do.
_idle: Queue[_Worker] = Queue(maxsize=1)


def compute(task: Callable[[], _T], stop: Stop) -> _T:
    """Waits for the answer. `task` is a module's function, or a `partial` of one."""
    stop.check()
    worker = _free_worker()
    try:
        answer = worker.ask(task, stop)
    except BaseException:
        worker.end()
        raise
    try:
        _idle.put_nowait(worker)
    except Full:
        worker.end()
    if isinstance(answer, Exception):
        raise answer
    return answer


def _free_worker() -> _Worker:
    with suppress(Empty):
        if (worker := _idle.get_nowait()).process.is_alive():
            return worker
    return _Worker()


def _serve(link: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the console's to handle
    _give_way()
    with suppress(EOFError, OSError):  # the console has gone
        while True:
            _answer(link.recv(), link)


def _answer(task: Callable[[], object], link: Any) -> None:
    try:
        link.send(task())
    except OatslabError as error:
        link.send(error)
    except Exception as error:
        link.send(RuntimeError(f"{type(error).__name__}: {error}"))  # not every exception can be sent


def _give_way() -> None:
    if sys.platform == "win32":
        import ctypes

        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, _BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(5)
