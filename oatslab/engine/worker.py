"""A thread for one link, so that a blocked instrument holds up neither the engine nor another link."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

_T = TypeVar("_T")


class Worker:
    def __init__(self, name: str) -> None:
        self.shared: dict[str, Any] = {}  # by the drivers of the devices on this link
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        # A daemon, unlike an executor's threads, does not keep the process waiting on a dead link.
        threading.Thread(target=self._work, name=f"oatslab {name}", daemon=True).start()

    def submit(self, job: Callable[[], _T]) -> Future[_T]:
        future: Future[_T] = Future()
        self._jobs.put((job, future))
        return future

    def retire(self) -> None:
        """Once the jobs so far are done."""
        self._jobs.put(None)

    def _work(self) -> None:
        while item := self._jobs.get():
            job, future = item
            try:
                future.set_result(job())
            except Exception as error:
                future.set_exception(error)
