"""The report of a session: its result, its set-up and its log."""

from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

from oatslab.attachments import Attachments
from oatslab.errors import InputError
from oatslab.formats.output import new_file, refuse_existing
from oatslab.options import BUDGET, option_values
from oatslab.report.page import Section, render
from oatslab.result import Result
from oatslab.session.facts import facts, history
from oatslab.session.session import Session
from oatslab.traceability import results_of


def write_report(
    source: str | PathLike[str] | Session | Result,
    out: str | PathLike[str],
    *,
    budget: str | PathLike[str] | None = None,
) -> None:
    """Write one HTML page that needs no network: a result, or a session with its results."""
    refuse_existing(Path(out))
    if isinstance(source, Result):
        write_page(Path(out), source.title, [(None, source)])
        return
    session = source if isinstance(source, Session) else Session(source)
    results = _results(session, None if budget is None else Path(budget))
    write_page(
        Path(out), session.contents.header.name or session.path.name, [(session, each) for each in results]
    )


def write_page(path: Path, title: str, parts: Sequence[tuple[Session | None, Result]]) -> None:
    sections = [
        Section(result, facts(session), history(session)) if session else Section(result)
        for session, result in parts
    ]
    marks = dict.fromkeys(mark for session, _ in parts if session for mark in _marks(session))
    page = render(title, sections, banner=". ".join(marks) or None)
    with new_file(path) as draft:
        draft.write_text(page, encoding="utf-8", newline="")


def _results(session: Session, budget: Path | None) -> list[Result]:
    """A session that gives no result still has a set-up and a log to show."""
    if budget is not None:
        option_values([BUDGET], {"budget": budget}, Attachments())  # a fault here is not the page's to show
    try:
        results, reason = (
            results_of(session, uncertainty=True, budget=budget),
            "The session has not been analyzed.",
        )
    except InputError as error:
        results, reason = [], str(error).partition("\n")[0]
    return results or [
        Result("none", [], [reason, *session.warnings], "No result", inputs=[str(session.path)])
    ]


def _marks(session: Session) -> Iterator[str]:
    if session.contents.simulated:
        yield "Simulated data"
    if not session.contents.complete:
        yield "Incomplete session"
