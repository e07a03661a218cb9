"""One self-contained HTML page for any results."""

import base64
import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files

import jinja2

from oatslab.formats.writing import result_csv
from oatslab.report import labels, plots, surfaces
from oatslab.result import Plot, Result, Surface
from oatslab.version import __version__

LONG_TABLE_ROWS = 24  # a longer table scrolls on screen, and follows the plots on paper


@dataclass(frozen=True)
class Section:
    result: Result
    facts: Mapping[str, str] = field(default_factory=dict)  # the set-up and provenance, label to text
    log: Sequence[tuple[str, str]] = ()  # (time, what happened): faults, prompts, pauses


def render(title: str, sections: Sequence[Section], *, banner: str | None = None) -> str:
    """The page, to be saved as UTF-8. A banner, such as "Simulated data", marks every printed page too."""
    scripts = _scripts() if any(section.result.figures for section in sections) else []
    page = _template().render(
        title=title,
        sections=sections,
        banner=banner,
        scripts=scripts,
        policy=_security_policy(scripts),
        style=_asset("page.css"),
        version=__version__,
        long_table_rows=LONG_TABLE_ROWS,
    )
    # A file name that is not valid Unicode must not keep the page from being saved.
    return page.encode("utf-8", "backslashreplace").decode("utf-8")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        css_string=_css_string,
        csv_url=_csv_url,
        display=labels.display,
        figure=_figure,
        file_stem=_file_stem,
        heading=labels.heading,
        provenance=_provenance,
        text_columns=_text_columns,
    )
    return environment.from_string(_asset("page.html"))


def _figure(figure: Plot | Surface) -> plots.Json:
    return surfaces.figure(figure) if isinstance(figure, Surface) else plots.figure(figure)


def _asset(name: str) -> str:
    return (files("oatslab.report") / "templates" / name).read_text(encoding="utf-8")


def _scripts() -> list[str]:
    from plotly.offline import get_plotlyjs

    return [get_plotlyjs(), _asset("page.js")]


def _security_policy(scripts: Sequence[str]) -> str:
    """Nothing may be fetched, and only these very scripts may run."""
    hashes = [f"'sha256-{_base64(hashlib.sha256(script.encode()).digest())}'" for script in scripts]
    allowed = " ".join(hashes) or "'none'"
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; "
        "img-src data: blob:; base-uri 'none'; form-action 'none'"
    )


def _text_columns(result: Result) -> set[str]:
    return {column for row in result.rows for column, cell in row.items() if isinstance(cell, str | bool)}


def _provenance(result: Result) -> list[tuple[str, str]]:
    """How the result was computed, as labels and texts."""
    inputs = [("Input", each) for each in result.inputs]
    given = {name: cell for name, cell in result.options.items() if cell is not None}
    options = [(labels.heading(name), labels.display(name, cell)) for name, cell in given.items()]
    return [("Method", result.method), *inputs, *options]


def _csv_url(result: Result) -> str:
    return "data:text/csv;charset=utf-8;base64," + _base64(result_csv(result))


def _file_stem(text: str) -> str:
    return "-".join(re.findall(r"\w+", text.lower()))[:80]


def _css_string(text: str) -> str:
    """Every character as an escape, since HTML's own escapes mean nothing in a style sheet."""
    return "".join(f"\\{ord(character):06x}" for character in text)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode("ascii")
