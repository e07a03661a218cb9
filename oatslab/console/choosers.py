"""Lists of the folder's files, which follow the workbench's choice in every tab of the browser."""

from collections.abc import Callable
from pathlib import Path

from nicegui import ui

from oatslab.console.page import showing_faults, watch
from oatslab.console.workbench import Workbench


def station_chooser(workbench: Workbench) -> ui.select:
    files, choose = workbench.folder.stations, workbench.choose_station
    return _chooser(workbench, "Station", files, lambda: workbench.station_path, choose)


def plan_chooser(workbench: Workbench) -> ui.select:
    files, choose = workbench.folder.plans, workbench.choose_plan
    return _chooser(workbench, "Plan", files, lambda: workbench.plan_path, choose)


def _chooser(
    workbench: Workbench,
    label: str,
    files: Callable[[], list[Path]],
    chosen: Callable[[], Path | None],
    choose: Callable[[Path], None],
) -> ui.select:
    def refresh() -> None:
        current = chosen()
        listed = {str(path): workbench.folder.name(path) for path in filter(None, [*files(), current])}
        select.set_options(listed, value=current and str(current))

    def pick() -> None:
        if select.value is not None and Path(select.value) != chosen():
            with showing_faults():
                choose(Path(select.value))
            refresh()

    select = ui.select({}, label=label, on_change=pick).props("dense outlined options-dense")
    select.on("popup-show", refresh)
    watch(chosen, lambda _: refresh())
    watch(lambda: not workbench.running, select.set_enabled)
    return select.classes("chooser")
