"""The progress of a long analysis."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from oatslab.physics.progress import LISTENER

_PATIENCE_S = 1.0
_REDRAW_S = 0.1
_LINE_S = 5.0  # between lines, where stderr is a file


@contextmanager
def showing_analysis() -> Iterator[None]:
    """Says how far an analysis has come, once it has taken long enough for anyone to wonder."""
    on_terminal = sys.stderr.isatty()
    due_s, heard_s, stage, shown = 0.0, -math.inf, 0, ""

    def show(done: int, total: int) -> None:
        nonlocal due_s, heard_s, stage, shown
        now_s = time.monotonic()
        if done == 0 and now_s - heard_s > _PATIENCE_S:  # a new analysis, perhaps after hours of measuring
            due_s = now_s + _PATIENCE_S
        heard_s = now_s
        stage += done == 0 and total > 1
        if total > 1 and now_s >= due_s:
            due_s = now_s + (_REDRAW_S if on_terminal else _LINE_S)
            shown = f"Analyzing, stage {stage}: {done / total:4.0%}"
            print(shown, end="\r" if on_terminal else "\n", file=sys.stderr, flush=True)

    token = LISTENER.set(show)
    try:
        yield
    finally:
        LISTENER.reset(token)
        if shown and on_terminal:
            print(" " * len(shown), end="\r", file=sys.stderr, flush=True)
