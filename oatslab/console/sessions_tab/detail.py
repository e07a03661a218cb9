"""One session: its facts, and all that can be done with it."""

from functools import partial

from nicegui import ui

from oatslab.console.confirming import Confirmation
from oatslab.console.page import button, show_tab
from oatslab.console.sessions_tab import tasks
from oatslab.console.sessions_tab.analysis import AnalysisPane, show_comparison
from oatslab.console.sessions_tab.catalog import Summary
from oatslab.console.sessions_tab.downloads import DownloadPane
from oatslab.console.sessions_tab.replay import ReplayPane
from oatslab.console.widgets import job_button, show_entries, show_warnings
from oatslab.console.workbench import Workbench


def show_marks(summary: Summary) -> None:
    if summary.planned_points:
        of = f" of {summary.planned_points}" if summary.points < summary.planned_points else ""
        ui.label(f"{summary.points}{of} points").classes("quiet")
    ui.label(summary.status.capitalize()).classes(f"session-mark {summary.status}")
    if summary.simulated:
        ui.label("Simulated").classes("session-mark imitation")


def show_session(workbench: Workbench, summary: Summary, confirmation: Confirmation) -> None:
    with ui.element().classes("line session-title"):
        ui.label(workbench.folder.name(summary.path)).classes("heading clip")
        show_marks(summary)
        ui.space()
        if summary.status == "incomplete":
            button("Resume", partial(_ask_resume, workbench, summary, confirmation), primary=True)
    if summary.status == "measuring":
        ui.label("This session is being measured. The Run tab shows it.").classes("card")
    elif summary.status == "unreadable":
        show_warnings(workbench.folder, summary.warnings)
    else:
        _panes(workbench, summary)


def _panes(workbench: Workbench, summary: Summary) -> None:
    with ui.tabs().props("dense no-caps align=left active-color=primary").classes("session-tabs") as tabs:
        for name in ("Facts", "Replay", "Analyze", "Compare", "Download"):
            ui.tab(name)
    with ui.tab_panels(tabs, value="Facts", animated=False).classes("panels") as panels:
        with ui.tab_panel("Facts").classes("panel session-pane"):
            _facts(workbench, summary)
        with ui.tab_panel("Replay").classes("panel session-pane"):
            replay = ReplayPane(workbench, summary)
        with ui.tab_panel("Analyze").classes("panel session-pane"):
            analysis = AnalysisPane(workbench, summary)
        with ui.tab_panel("Compare").classes("panel session-pane"):
            show_comparison(workbench, summary)
        with ui.tab_panel("Download").classes("panel session-pane"):
            DownloadPane(workbench, summary)

    async def load() -> None:
        replay.pause()
        if pane := {"Replay": replay.load, "Analyze": analysis.load}.get(str(panels.value)):
            await pane()

    panels.on_value_change(load)


def _facts(workbench: Workbench, summary: Summary) -> None:
    async def verify() -> None:
        verdict.clear()
        found = await workbench.job("Verifying", tasks.verify, workbench.folder, summary.path)
        if verdict.is_deleted:
            return
        with verdict:
            words, color = (
                ("Verified", "text-green-800") if found.passed else ("Not verified", "text-negative")
            )
            ui.label(words).classes(f"heading {color}")
            findings = [
                (each.subject + " (failed)" * (not each.passed), each.finding) for each in found.checks
            ]
            show_entries([*findings, ("SHA-256", found.sha256)])

    show_warnings(workbench.folder, summary.warnings)
    with ui.element().classes("card stack grow overflow-auto"):
        with ui.element().classes("line"):
            job_button("Verify", verify)
            ui.label("Checks the readings against their seal, and recomputes each result.").classes("quiet")
        verdict = ui.element().classes("empty:hidden")
        ui.label("Set-up").classes("heading")
        show_entries(summary.facts.items())
        if summary.history:
            ui.label("Log").classes("heading")
            show_entries(summary.history)


def _ask_resume(workbench: Workbench, summary: Summary, confirmation: Confirmation) -> None:
    def resume() -> None:
        workbench.start_resume(summary.path)
        show_tab("Run")

    name = workbench.folder.name(summary.path)
    question = f"Measure the rest of {name} on {workbench.station_name}? The machinery may move at once."
    confirmation.ask(question, "Resume the run", resume)
