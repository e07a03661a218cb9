"""Small parts that several tabs and panes share."""

from collections.abc import Awaitable, Callable, Iterable, Sequence

from nicegui import ui

from oatslab.console.folder import Folder
from oatslab.console.page import showing_faults

FIELD = "dense outlined options-dense"
TOGGLE = "no-caps unelevated color=white text-color=primary"


def job_button(text: str, action: Callable[[], Awaitable[object]], *, primary: bool = False) -> ui.button:
    """It spins until the action is over. Errors are shown."""

    async def act() -> None:
        if made.props.get("loading"):
            return
        made.props("loading")
        with showing_faults():
            await action()
        if not made.is_deleted:
            made.props(remove="loading")

    made = ui.button(text, on_click=act).props("no-caps " + ("unelevated" if primary else "outline"))
    return made


def file_input(folder: Folder, label: str, suffixes: Sequence[str]) -> ui.input:
    """A name can be typed, or picked from the working folder."""

    def fill() -> None:
        menu.clear()
        with menu:
            names = [folder.name(path) for path in folder.files(*suffixes)]
            for name in names:
                ui.menu_item(name, on_click=lambda _, name=name: field.set_value(name)).props("dense")
            if not names:
                ui.label("The working folder has no such file.").classes("quiet p-3")

    field = ui.input(label).props(FIELD)
    with field.add_slot("append"), ui.button(icon="folder_open").props("flat dense aria-label=Browse"):
        menu = ui.menu().on("before-show", fill)
    return field


def show_warnings(folder: Folder, warnings: Sequence[str]) -> None:
    if warnings:
        with ui.element().classes("warnings"):
            for warning in warnings:
                ui.label(folder.shorten(warning))


def show_entries(entries: Iterable[tuple[str, str]]) -> None:
    with ui.element().classes("session-entries"):
        for label, text in entries:
            ui.label(label).classes("quiet")
            ui.label(text)
