"""Long computations, each in a process of its own: Stop can end it, and it cannot hold up a scan."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from multiprocessing.connection import wait
from typing import Any, TypeVar

from oatslab.engine.stop import Stop
from oatslab.errors import OatslabError

_T = TypeVar("_T")
_LOOK_UP_S = 0.05
_BELOW_NORMAL_PRIORITY_CLASS = 0x4000


def compute(task: Callable[[], _T], stop: Stop) -> _T:
    """Waits for the answer. `task` is a module's function, or a `partial` of one."""
    stop.check()
    context = multiprocessing.get_context("spawn")
    answers, outlet = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(task, outlet), daemon=True)
    with answers:
        with outlet:
            process.start()
        try:
            while not wait([answers], _LOOK_UP_S):
                stop.check()
            answer: _T | Exception = answers.recv()
        except (EOFError, OSError) as error:
            stop.check()
            raise OatslabError("The computation ended without an answer. Free some memory.") from error
        finally:
            process.kill()
            process.join()
    if isinstance(answer, Exception):
        raise answer
    return answer


def _work(task: Callable[[], object], outlet: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the console's to handle
    _give_way()
    try:
        outlet.send(task())
    except OatslabError as error:
        outlet.send(error)
    except Exception as error:
        outlet.send(RuntimeError(f"{type(error).__name__}: {error}"))  # not every exception can be sent


def _give_way() -> None:
    if sys.platform == "win32":
        import ctypes

        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, _BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(5)
