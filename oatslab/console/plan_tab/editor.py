"""The text of the chosen plan."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from pathlib import Path

from nicegui import ui

from oatslab.console.page import current_tab, watch
from oatslab.console.plan_tab.review import Finding
from oatslab.console.workbench import Workbench


class Editor(ui.element):
    def __init__(self, workbench: Workbench, save: Callable[[], object]) -> None:
        super().__init__()
        self._workbench, self._drafts, self._save = workbench, workbench.drafts, save
        self._path: Path | None = None
        self._code: ui.codemirror | None = None
        with self.classes("plan-editor card"):
            ui.label("The working folder has no plan. Press New.").classes("quiet p-4")
        watch(lambda: (current_tab() == "Plan") and self._shown(), lambda _: self.follow())

    def follow(self) -> None:
        """Another page, or another program, may have changed the plan."""
        path, text = self._shown()
        if self._code is not None and path == self._path:
            self._code.value = text
        elif path is not None:
            self._open(path, text)

    def annotate(self, findings: Sequence[Finding]) -> None:
        if self._code is None:
            return
        ends = list(accumulate(len(line) + 1 for line in self._code.value.split("\n")))
        marks: list[dict[str, object]] = []
        for each in findings:
            if each.line is not None and each.line <= len(ends):
                level, end = "error" if each.is_error else "warning", ends[each.line - 1] - 1
                marks.append({"kind": "line", "line": each.line, "class": f"{level}-line"})
                marks.append({"kind": "widget", "position": end, "text": each.message, "class": "line-note"})
        self._code.decorations = marks

    def reveal(self, line: int) -> None:
        if self._code is not None:
            self._code.reveal_line(line)

    def _shown(self) -> tuple[Path | None, str]:
        path = self._workbench.plan_path
        return path, (path and self._drafts.text(path)) or ""

    def _open(self, path: Path, text: str) -> None:
        """In a new editor, or Undo would bring back the other plan."""
        self.clear()
        with self:
            self._path = path
            self._code = ui.codemirror(
                text,
                on_change=lambda change: self._edited(path, change.value),
                keymap={"Mod-s": lambda: self._save()},
                language="YAML",
                theme="vscodeLight",
                indent="  ",
                line_wrapping=True,
            )

    def _edited(self, path: Path, text: str) -> None:
        if text != (self._drafts.text(path) or ""):
            self._drafts.edit(path, text)
