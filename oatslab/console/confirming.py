"""Asking before something that cannot be undone."""

from collections.abc import Callable

from nicegui import ui

from oatslab.console.page import button


class Confirmation(ui.dialog):
    def __init__(self) -> None:
        super().__init__()
        self._action: Callable[[], object] | None = None
        with self, ui.card().classes("prompt"):
            self._question = ui.label().classes("request")
            with ui.element().classes("line self-end"):
                button("Cancel", self.close)
                self._yes = button("", self._agree, primary=True)

    def ask(self, question: str, answer: str, action: Callable[[], object]) -> None:
        self._question.text, self._yes.text, self._action = question, answer, action
        self.open()

    def _agree(self) -> None:
        action, self._action = self._action, None  # a double click acts once
        self.close()
        if action:
            action()
