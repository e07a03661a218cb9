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
    listed: dict[str, Path] = {}  # by a key that can be sent to the page, whatever the name

    def refresh() -> None:
        current = chosen()
        listed.clear()
        listed.update({ascii(path): path for path in filter(None, [*files(), current])})
        names = {key: workbench.folder.name(path) for key, path in listed.items()}
        select.set_options(names, value=current and ascii(current))

    def pick() -> None:
        if (path := listed.get(select.value)) and path != chosen():
            with showing_faults():
                choose(path)
            refresh()

    select = ui.select({}, label=label, on_change=pick).props("dense outlined options-dense")
    select.on("popup-show", refresh)
    watch(chosen, lambda _: refresh())
    watch(lambda: not workbench.running, select.set_enabled)
    return select.classes("chooser")
