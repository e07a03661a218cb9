"""The Plan tab: the editor, beside what the plan would do on the chosen station."""

from pathlib import Path

from nicegui import ui

from oatslab.console.plan_tab.editor import Editor
from oatslab.console.plan_tab.outlook import Outlook
from oatslab.console.plan_tab.toolbar import Toolbar
from oatslab.console.workbench import Workbench


def build(workbench: Workbench) -> None:
    ui.add_css(Path(__file__).with_name("plan.css"))
    toolbar = Toolbar(workbench)
    with ui.element().classes("plan-columns"):
        editor = Editor(workbench, toolbar.save)
        outlook = Outlook(workbench, editor)
    toolbar.onward.bind_enabled_from(outlook, "passed")
