"""Running a method: its options and inputs read from users' words and files, and its result completed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from oatslab import quantities
from oatslab.analysis import find_method
from oatslab.analysis.method import Method, Option
from oatslab.analysis.wording import frequency_list
from oatslab.errors import InputError
from oatslab.formats.curves import read_factors
from oatslab.inputs import Input, read_inputs
from oatslab.plans.plan import Plan, parse_plan
from oatslab.readings import Flag, HeightScan, PatternScan, Readings
from oatslab.result import Result
from oatslab.session.records import Header
from oatslab.session.session import Session, as_document
from oatslab.suggest import one_of

_DIMENSIONS = {"length": quantities.LENGTH, "angle": quantities.ANGLE}
_DOUBTS = {
    Flag.NOT_FINITE: "are not finite, and are left out",
    Flag.OVERLOAD: "may have overloaded the receiver",
    Flag.NEAR_NOISE: "are near the noise floor",
}


def analyze(method: str, *inputs: Input, **options: str | bool | PathLike[str] | None) -> Result:
    """Analyze sessions or tables. Options are those of the command line: `as_published=True`."""
    found = find_method(method)
    given = {name: value for name, value in options.items() if value is not None}
    values = {}
    for name, value in given.items():
        try:
            values[name] = _option_value(found, name, value, Path())
        except ValueError as error:
            raise InputError(f"--{name.replace('_', '-')} {error}") from error
    return _run(found, read_inputs(inputs), values, given)


def analyze_as_planned(session: Input) -> Result | None:
    """Run the analysis that a session's plan names, if it names one."""
    session = session if isinstance(session, Session) else Session(session)
    plan = stored_plan(session.contents.header)
    if plan is None or plan.analysis is None:
        return None
    method = find_method(plan.analysis.method)
    return _run(method, session.readings(), planned_options(plan, method), plan.analysis.options)


def stored_plan(header: Header) -> Plan | None:
    if header.plan is None:
        return None
    antenna_file = header.antenna_file or header.plan  # asked for only if there is one
    return parse_plan(as_document(header.plan), lambda _: as_document(antenna_file))


def planned_options(plan: Plan, method: Method) -> dict[str, Any]:
    values = {}
    for name, value in plan.analysis.options.items() if plan.analysis else ():
        try:
            values[name] = _option_value(method, name, value, plan.document.folder)
        except ValueError as error:
            raise plan.document.error(("analysis", name), str(error)) from error
    return values


def _option_value(method: Method, name: str, value: object, folder: Path) -> Any:
    """Raises ValueError with the cure."""
    options: dict[str, Option] = {option.name: option for option in method.options}
    if name not in options:
        raise ValueError(f"is not an option of this analysis. {one_of(name, options)}")
    kind = options[name].kind
    if kind in _DIMENSIONS:
        return _DIMENSIONS[kind].parse(value)
    if kind == "flag":
        answers = {"true": True, "yes": True, "false": False, "no": False}
        if str(value).lower() not in answers:
            raise ValueError(f"is {value!r}. Write true or false.")
        return answers[str(value).lower()]
    if not isinstance(value, str | PathLike):
        raise ValueError("must be text. Give one name.")
    if kind == "text":
        return str(value)
    try:
        return read_factors(folder / value)
    except InputError as error:
        raise ValueError(f"cannot be used: {error}") from error


def _run(
    method: Method, readings: Readings, values: Mapping[str, Any], given: Mapping[str, object]
) -> Result:
    try:
        result = method.analyze(readings, **values)
    except InputError as error:  # an incomplete session is often the reason
        raise InputError("\n".join([str(error), *readings.warnings])) from error
    warnings = [*readings.warnings, *(readings.uncalibrated if method.absolute else ())]
    warnings += [*_flag_warnings(readings), *result.warnings]
    options = {name: value if isinstance(value, bool) else str(value) for name, value in given.items()}
    return replace(result, warnings=list(dict.fromkeys(warnings)), inputs=[readings.source], options=options)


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
