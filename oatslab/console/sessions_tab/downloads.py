"""The report, the certificate and the tables, for the browser to save."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from nicegui import app, ui
from starlette.background import BackgroundTask
from starlette.responses import FileResponse, PlainTextResponse, Response

from oatslab.console.sessions_tab import documents
from oatslab.console.sessions_tab.catalog import Summary
from oatslab.console.sessions_tab.tasks import YAML
from oatslab.console.widgets import FIELD, file_input, job_button, show_warnings
from oatslab.console.workbench import Workbench
from oatslab.errors import InputError
from oatslab.formats.writers.choice import READINGS_FORMATS, RESULT_FORMATS

_Fields = dict[str, ui.input | ui.select]
_EVERY_ANTENNA = {"": "All"}
_waiting: dict[str, tuple["TemporaryDirectory[str]", Path]] = {}  # by token


@app.get("/download/{token}")
def _fetch(token: str) -> Response:
    """Once. A large file on the websocket would hold up Stop."""
    if token not in _waiting:
        return PlainTextResponse("This download is over. Ask for it again on the Sessions tab.", 404)
    place, file = _waiting.pop(token)
    cleanup = BackgroundTask(place.cleanup)
    return FileResponse(file, media_type="application/octet-stream", filename=file.name, background=cleanup)


class DownloadPane(ui.element):
    def __init__(self, workbench: Workbench, summary: Summary) -> None:
        super().__init__()
        self._workbench, self._summary = workbench, summary
        folder, antennas = workbench.folder, _EVERY_ANTENNA | {name: name for name in summary.antennas}
        with self.classes("stack"):
            with ui.element().classes("card download-rows"):
                with self._row("Report", "One HTML page", documents.report) as fields:
                    fields["budget"] = file_input(folder, "Budget", YAML)
                with self._row("Certificate", "PDF", documents.certificate) as fields:
                    fields["details"] = file_input(folder, "Lab's details", YAML)
                    fields["budget"] = file_input(folder, "Budget", YAML)
                    fields["antenna"] = ui.select(antennas, label="Antenna", value="").props(FIELD)
                with self._row("Results", "A table for each method", documents.results) as fields:
                    fields["format"] = _formats("Format of the results", list(RESULT_FORMATS))
                    fields["antenna"] = ui.select(antennas, label="Antenna", value="").props(FIELD)
                with self._row("Readings", "Every point", documents.readings) as fields:
                    uncalibrated = [name for name in READINGS_FORMATS if name != "msi"]
                    fields["format"] = _formats("Format of the readings", uncalibrated)
            self._outcome = ui.element().classes("stack")

    @contextmanager
    def _row(self, name: str, about: str, writer: documents.Writer) -> Iterator[_Fields]:
        """Gives the place for the fields, which are read when the button is pressed."""
        fields: _Fields = {}
        job_button(name, partial(self._download, name, writer, fields), primary=True).props("icon=download")
        ui.label(about).classes("quiet")
        with ui.element().classes("download-fields"):
            yield fields

    async def _download(self, name: str, writer: documents.Writer, fields: _Fields) -> None:
        folder, path = self._workbench.folder, self._summary.path
        choices = {key: text for key, field in fields.items() if (text := (field.value or "").strip())}
        client, token = self.client, secrets.token_urlsafe()
        self._outcome.clear()
        try:
            place = TemporaryDirectory(prefix=".download-", dir=folder.root, ignore_cleanup_errors=True)
        except OSError as error:
            raise InputError(f"{folder.root}: cannot be written to ({error.strerror}).") from error
        try:
            file, warnings = await self._workbench.job(
                f"Writing the {name.lower()}", documents.make, writer, folder, path, Path(place.name), choices
            )
        except BaseException:
            place.cleanup()
            raise
        _waiting[token] = place, file
        client.download(f"/download/{token}", file.name)
        if not self.is_deleted:
            with self._outcome:
                ui.label(f"{file.name} is in the browser's downloads.")
                show_warnings(folder, warnings)


def _formats(label: str, names: list[str]) -> ui.select:
    return ui.select(names, label=label, value=names[0]).props(FIELD)
