"""Choosing a plan, saving it, and going on to Run."""

from collections.abc import Callable
from pathlib import Path

from nicegui import ui

from oatslab.console.activity import explain
from oatslab.console.choosers import plan_chooser
from oatslab.console.confirming import Confirmation
from oatslab.console.folder import legible
from oatslab.console.page import button, show_tab, showing_faults, watch
from oatslab.console.workbench import Workbench
from oatslab.errors import InputError


class Toolbar:
    def __init__(self, workbench: Workbench) -> None:
        self._workbench, self._drafts, self._folder = workbench, workbench.drafts, workbench.folder
        self._source: Path | None = None  # of the plan that is being named; None for a new one
        self._then: Callable[[], object] | None = None  # once it is saved
        with ui.element().classes("line"):
            plan_chooser(workbench).props("bg-color=white").classes("w-80")
            button("New", lambda: self._ask_name(None))
            self._save = button("Save", self.save)
            self._save_as = button("Save as", lambda: self._ask_name(workbench.plan_path))
            self._discard = button("Discard edits", self._ask_discard)
            self._state = ui.label().classes("quiet clip grow plan-state")
            self.onward = button("Go to Run", lambda: self.save(then=lambda: show_tab("Run")), primary=True)
        with ui.dialog() as self._naming, ui.card().classes("prompt"):
            ui.label("Name the plan").classes("heading")
            self._name = ui.input("File in the working folder").props("outlined autofocus").classes("w-full")
            self._name.on("keydown.enter", self._named)
            self._copying = ui.label(
                "Its antenna file and tables are copied too, unless the folder has them."
            )
            with ui.element().classes("line self-end"):
                button("Cancel", self._naming.close)
                button("Save the plan", self._named, primary=True)
        self._confirmation = Confirmation()
        watch(lambda: (workbench.plan_path, workbench.drafts.paths), lambda _: self._draw())

    def save(self, then: Callable[[], object] | None = None) -> None:
        path = self._workbench.plan_path
        with showing_faults():
            if path is None or path not in self._drafts.paths:
                if then:
                    then()
            elif self._drafts.is_example(path):
                self._ask_name(path, then)
            else:
                self._source, self._then = path, then
                self._save_to(path)

    def _draw(self) -> None:
        path = self._workbench.plan_path
        edited = path in self._drafts.paths
        example = path is not None and self._drafts.is_example(path)
        self._save.enabled = self._discard.enabled = edited
        self._save_as.enabled = path is not None
        state = "Not saved" if edited else "An example" if example else "Saved" if path else ""
        others = ", ".join(self._folder.name(each) for each in self._drafts.paths if each != path)
        self._state.text = state + (others and f" · Unsaved edits wait in {others}")
        self.onward.text = "Save and go to Run" if edited else "Go to Run"

    def _ask_discard(self) -> None:
        if (path := self._workbench.plan_path) is not None:
            question = f"Discard the edits to {self._folder.name(path)}?"
            self._confirmation.ask(question, "Discard", lambda: self._drafts.discard(path))

    def _ask_name(self, source: Path | None, then: Callable[[], object] | None = None) -> None:
        self._source, self._then = source, then
        self._copying.visible = example = source is not None and self._drafts.is_example(source)
        if source is None:
            self._name.value = "new-plan.yaml"
        else:
            self._name.value = f"plans/{source.name}" if example else self._folder.name(source)
        self._name.props(remove="error")
        self._naming.open()

    def _named(self) -> None:
        try:
            target = self._drafts.target(self._name.value or "")
        except InputError as error:
            self._name.props.update({"error": True, "error-message": legible(explain(error))})
            return
        self._naming.close()
        with showing_faults():
            self._save_to(target)

    def _save_to(self, target: Path) -> None:
        source, then = self._source, self._then

        def write() -> None:
            self._drafts.save(source, target)
            self._workbench.choose_plan(target)
            if then:
                then()

        if objection := self._drafts.objection(source, target):
            self._confirmation.ask(f"{objection} Replace it?", "Replace", write)
        else:
            write()
