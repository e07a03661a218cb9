"""The list of sessions, beside the one that is chosen."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from nicegui import ui

from oatslab.console.confirming import Confirmation
from oatslab.console.page import current_tab, watch
from oatslab.console.sessions_tab.catalog import Summary, catalog_of
from oatslab.console.sessions_tab.detail import show_marks, show_session
from oatslab.console.widgets import FIELD
from oatslab.console.workbench import Workbench

_LOOK_UP_S = 1.0
_MOST_ROWS = 100


class Listing:
    def __init__(self, workbench: Workbench) -> None:
        ui.add_css(Path(__file__).with_name("sessions.css"))
        self._workbench, self._catalog = workbench, catalog_of(workbench)
        self._chosen: Path | None = None
        self._shown: object = None
        self._confirmation = Confirmation()
        with ui.element().classes("session-columns"):
            with ui.element().classes("stack"):
                self._search = ui.input("Find a session").props(f"{FIELD} clearable bg-color=white")
                self._rows = ui.element().classes("session-list card").props("role=listbox")
            self._detail = ui.element().classes("stack")
        ui.timer(_LOOK_UP_S, self._refresh)
        watch(
            lambda: (self._catalog.summaries, self._catalog.ready, self._search.value), lambda _: self._draw()
        )

    async def _refresh(self) -> None:
        if current_tab() == "Sessions":
            await self._catalog.refresh()

    def _choose(self, path: Path) -> None:
        self._chosen = path
        self._draw()

    def _draw(self) -> None:
        summaries = self._catalog.summaries
        chosen = next((each for each in summaries if each.path == self._chosen), None)
        chosen = chosen or next(iter(summaries), None)
        if chosen and self._catalog.ready:
            self._chosen = chosen.path
        self._draw_rows(summaries, chosen)
        # A stored result changes the file too, and must not close the pane that made it.
        shown = chosen and (chosen.path, chosen.date, chosen.status, chosen.points)
        if shown != self._shown:
            self._shown = shown
            self._detail.clear()
            with self._detail:
                if chosen:
                    show_session(self._workbench, chosen, self._confirmation)

    def _draw_rows(self, summaries: Sequence[Summary], chosen: Summary | None) -> None:
        name, words = self._workbench.folder.name, (self._search.value or "").lower().split()
        texts = (" ".join([name(each.path), each.status, *each.facts.values()]).lower() for each in summaries)
        found = [each for each, text in zip(summaries, texts, strict=True) if all(w in text for w in words)]
        self._rows.clear()
        with self._rows:
            for summary in found[:_MOST_ROWS]:
                self._row(summary, is_chosen=summary is chosen)
            if len(found) > _MOST_ROWS:
                ui.label(f"And {len(found) - _MOST_ROWS} older ones. Type to find one.").classes("quiet p-4")
            elif not found:
                lack = "No session fits." if summaries else "The working folder has no session yet."
                ui.label(lack if self._catalog.ready else "Reading the sessions…").classes("quiet p-4")

    def _row(self, summary: Summary, *, is_chosen: bool) -> None:
        row = ui.element("button").classes("session-row").on("click", partial(self._choose, summary.path))
        with row.props(f"role=option aria-selected={str(is_chosen).lower()}"):
            ui.label(self._workbench.folder.name(summary.path)).classes("clip font-semibold")
            if summary.name:
                ui.label(summary.name).classes("clip")
            if summary.status != "measuring":
                ui.label(f"{summary.date:%Y-%m-%d %H:%M}").classes("quiet text-[13px]")
            with ui.element().classes("session-marks"):
                show_marks(summary)
