"""The Sessions tab. `catalog`, `tasks` and `documents` do its work, in the processes of jobs."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from oatslab.console.workbench import Workbench


def build(workbench: "Workbench") -> None:
    from oatslab.console.sessions_tab.listing import Listing  # here, so that no job has to load nicegui

    Listing(workbench)
