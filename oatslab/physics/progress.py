"""How far a long computation has come, for whoever cares to listen."""

from collections.abc import Callable, Collection, Iterator
from contextvars import ContextVar
from typing import TypeVar

_T = TypeVar("_T")

# Called with the batches done and their number. A computation may go through several such stages.
LISTENER: ContextVar[Callable[[int, int], None] | None] = ContextVar("progress", default=None)


def tracked(batches: Collection[_T]) -> Iterator[_T]:
    listener = LISTENER.get()
    for done, batch in enumerate(batches):
        if listener is not None:
            listener(done, len(batches))
        yield batch
