"""Running a method or a calculation, and completing its result with what the inputs say of themselves."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from oatslab.analysis import find_calculation, find_method
from oatslab.analysis.method import Method
from oatslab.analysis.wording import frequency_list
from oatslab.attachments import Attachments
from oatslab.errors import InputError
from oatslab.formats.curves import TableCurve
from oatslab.formats.hints import HINTS, parse_hints
from oatslab.formats.results import read_result
from oatslab.formats.table import NOT_READ
from oatslab.inputs import Input, read_inputs
from oatslab.options import given_options, planned_options
from oatslab.plans.antennas import parse_antennas
from oatslab.plans.plan import Plan, parse_plan
from oatslab.readings import Flag, HeightScan, PatternScan, Readings
from oatslab.result import Cell, Result
from oatslab.session.reader import looks_like_session
from oatslab.session.records import Header
from oatslab.session.session import Session, as_document
from oatslab.yamlfiles.document import Document

_DOUBTS = {
    Flag.NOT_FINITE: "are not finite, and are left out",
    Flag.OVERLOAD: "may have overloaded the receiver",
    Flag.NEAR_NOISE: "are near the noise floor",
}


def analyze(
    method: str, *inputs: Input, antenna_file: str | PathLike[str] | None = None, **options: object
) -> Result:
    """Analyze sessions or tables. Options are those of the command line: `as_published=True`."""
    found, given = find_method(method), _given(options)
    hints = parse_hints({key: given[key] for key in HINTS if key in given}, as_options=True)
    values = given_options(found.options, {key: value for key, value in given.items() if key not in HINTS})
    readings = read_inputs(inputs, hints)
    if antenna_file is not None:
        described = parse_antennas(Document.read(Path(antenna_file)), Attachments())
        readings = replace(readings, antennas={**readings.antennas, **described})
    return _run(found, readings, values, given | _given({"antenna_file": antenna_file}))


def analyze_as_planned(session: Input) -> Result | None:
    """Run the analysis that a session's plan names, if it names one."""
    session = session if isinstance(session, Session) else Session(session)
    plan = stored_plan(session.contents.header)
    if plan is None or plan.analysis is None:
        return None
    method = find_method(plan.analysis.method)
    return _run(method, session.readings(), planned_options(method.options, plan), plan.analysis.options)


def calculate(name: str, **options: object) -> Result:
    """Theory that needs no measurement. Options are those of the command line: `separation="3 m"`."""
    found, given = find_calculation(name), _given(options)
    values = given_options(found.options, given)
    result = found.calculate(**values)
    warnings = list(dict.fromkeys([*_table_warnings(values.values()), *result.warnings]))
    return replace(result, warnings=warnings, options=_as_written(given))


def compare(first: Input | Result, second: Input | Result) -> Result:
    """Two results side by side. Each is a result, its file, or a session whose plan names an analysis."""
    from oatslab.analysis.comparison import compare as side_by_side

    return side_by_side(_as_result(first), _as_result(second))


def stored_plan(header: Header) -> Plan | None:
    if header.plan is None:
        return None
    antenna_file = header.antenna_file or header.plan  # asked for only if there is one
    return parse_plan(as_document(header.plan), lambda _: as_document(antenna_file), header.attachments)


def _as_result(source: Input | Result) -> Result:
    if isinstance(source, Result):
        return source
    if not isinstance(source, Session) and not looks_like_session(Path(source)):
        return read_result(Path(source))
    if (result := analyze_as_planned(source)) is None:
        name = source.path if isinstance(source, Session) else source
        raise InputError(
            f"{name}: names no analysis. Write its result with `oatslab analyze --out`, and use that."
        )
    return result


def _given(options: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in options.items() if value is not None}


def _as_written(given: Mapping[str, object]) -> dict[str, Cell]:
    def written(value: object) -> Cell:
        if isinstance(value, list | tuple):
            return ",".join(map(str, value))
        return value if isinstance(value, bool) else str(value)

    return {name.removesuffix("_"): written(value) for name, value in given.items()}


def _run(
    method: Method, readings: Readings, values: Mapping[str, Any], given: Mapping[str, object]
) -> Result:
    try:
        result = method.analyze(readings, **values)
    except InputError as error:  # an incomplete session is often the reason
        raise InputError("\n".join([str(error), *readings.warnings])) from error
    warnings = [*readings.warnings, *(readings.uncalibrated if method.absolute else ())]
    described = (curve for each in readings.antennas.values() for curve in (each.factors, each.phase_center))
    warnings += _table_warnings([*values.values(), *described])
    warnings += [*_flag_warnings(readings), *result.warnings]
    return replace(
        result, warnings=list(dict.fromkeys(warnings)), inputs=[readings.source], options=_as_written(given)
    )


def _table_warnings(values: Iterable[object]) -> list[str]:
    """What was assumed in reading the tables among these values."""
    tables = (each for each in values if isinstance(each, TableCurve | Result))
    return [warning for table in tables for warning in table.warnings if NOT_READ not in warning]


def _flag_warnings(readings: Readings) -> Iterator[str]:
    scans: list[HeightScan | PatternScan] = [*readings.height_scans, *readings.pattern_scans]
    total = sum(scan.flags.size for scan in scans)
    for flag, doubt in _DOUBTS.items():
        counts = [np.count_nonzero(scan.flags & flag.value, axis=0) for scan in scans]
        if flagged := sum(int(each.sum()) for each in counts):
            frequency_hz = np.concatenate(
                [scan.frequency_hz[n > 0] for scan, n in zip(scans, counts, strict=True)]
            )
            depth = _depth(scans) if flag is Flag.NEAR_NOISE else ""
            yield f"{flagged} of {total} readings {doubt}, at {frequency_list(frequency_hz)}.{depth}"


def _depth(scans: Sequence[HeightScan | PatternScan]) -> str:
    """Noise in a null or a cross-polar reading matters less than noise near the peak."""
    shares = []
    for scan in scans:
        level = np.nan_to_num(np.abs(scan.s21))
        noisy = np.where(scan.flags & Flag.NEAR_NOISE.value, level, 0).max(axis=0)
        shares.append(noisy / np.maximum(level.max(axis=0), np.finfo(float).tiny))
    share = float(np.concatenate(shares).max())
    return (
        f" The strongest of them lies {-20 * np.log10(share):.0f} dB below the peak."
        if 0 < share < 0.5
        else ""
    )
