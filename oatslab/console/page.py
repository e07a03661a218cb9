"""What every tab needs of the page that it is on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from nicegui import app, ui

from oatslab.console.activity import Notice, explain
from oatslab.errors import StoppedError

REFRESH_S = 0.25

_T = TypeVar("_T")


@dataclass
class View:
    """What belongs to one tab of the browser."""

    tab: str = "Station"
    refusal: Notice | None = None


def view() -> View:
    found: View = app.storage.client.setdefault("view", View())
    return found


def current_tab() -> str:
    return view().tab


def show_tab(name: str) -> None:
    """Station, Plan, Run or Sessions."""
    view().tab = name


def show_fault(error: BaseException | str) -> None:
    view().refusal = Notice(error if isinstance(error, str) else explain(error))


@contextmanager
def showing_faults() -> Iterator[None]:
    """Around what a click does, also as a decorator: an error ends the block, and is shown."""
    this = view()
    this.refusal = None
    try:
        yield
    except StoppedError:
        this.refusal = Notice("Stopped.", level="info")
    except Exception as error:
        this.refusal = Notice(explain(error))


def watch(read: Callable[[], _T], draw: Callable[[_T], object], every_s: float = REFRESH_S) -> None:
    """Draw now, and again whenever what is read has changed."""
    drawn = read()
    draw(drawn)

    def look() -> None:
        nonlocal drawn
        if (now := read()) != drawn:
            drawn = now
            draw(now)

    ui.timer(every_s, look, immediate=False)


def button(text: str, action: Callable[[], object], *, primary: bool = False) -> ui.button:
    """For an action that returns at once. Its errors are shown."""
    made = ui.button(text, on_click=showing_faults()(lambda: action()))
    return made.props("no-caps " + ("unelevated" if primary else "outline"))
