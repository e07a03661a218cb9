"""A run's events for someone who is watching: messages, and a bar with the time remaining."""

import sys
import time

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from oatslab.cli.terminal import clock, say, warn
from oatslab.session.records import Event

_REDRAW_S = 0.1
_LINE_S = 10.0  # between lines of progress, where stderr is a file


class Display:
    def __init__(self, *, show_prompts: bool) -> None:
        """`show_prompts` is for runs in which nobody is asked them."""
        self._show_prompts = show_prompts
        columns = (BarColumn(), MofNCompleteColumn(), TextColumn("points{task.description}"))
        self._bar = Progress(
            *columns, console=Console(stderr=True), auto_refresh=False, redirect_stdout=False
        )
        self._task = self._bar.add_task("")
        self._is_terminal = sys.stderr.isatty()
        self._points = self._planned_points = self._timed_points = 0
        self._timed_s = self._drawn_s = 0.0
        self._last_point_s: float | None = None
        self.shown_warnings: set[str] = set()

    def show(self, event: Event) -> None:
        kind = event["event"]
        if kind == "point":
            self._advance()
            return
        self.close()
        self._last_point_s = None  # the operator's time says nothing about the points to come
        if kind == "start":
            self._points, self._planned_points = event["points"], event["planned_points"]
        elif kind == "warning":
            self.shown_warnings.add(event["message"])
            warn([event["message"]])
        elif kind == "retry":
            say(f"{event['message']} Trying again.")
        elif kind == "drift" or (kind == "prompt" and self._show_prompts):
            say(event["message"])

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()

    def _advance(self) -> None:
        now_s = time.monotonic()
        if self._last_point_s is not None:
            self._timed_s += now_s - self._last_point_s
            self._timed_points += 1
        self._points, self._last_point_s = self._points + 1, now_s
        left = self._planned_points - self._points
        remaining = ""
        if left and self._timed_points:
            remaining = f", {clock(left * self._timed_s / self._timed_points)} remaining"
        self._bar.update(
            self._task, total=self._planned_points, completed=self._points, description=remaining
        )
        if left and (not remaining or now_s - self._drawn_s < (_REDRAW_S if self._is_terminal else _LINE_S)):
            return
        self._drawn_s = now_s
        if self._is_terminal:
            self._bar.start()
            self._bar.refresh()
        else:
            say(f"{self._points}/{self._planned_points} points{remaining}")
