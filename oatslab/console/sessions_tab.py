"""The Sessions tab."""

from nicegui import ui

from oatslab.console.workbench import Workbench


def build(workbench: Workbench) -> None:
    ui.label(workbench.folder.root.name)
