"""From the groups of an open session file back to the records that `layout` wrote."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import h5py
import numpy as np

from oatslab.devices import Sweep, SweepSettings
from oatslab.session.records import Event, Header, Instrument, Run, SourceFile
from oatslab.steps import Scan


def read_attachments(group: h5py.Group) -> dict[str, bytes]:
    return {each.attrs["key"]: each[:].tobytes() for each in group.get("attachments", {}).values()}


def read_header(file: h5py.File) -> Header:
    return Header(
        **{name: file.attrs[name] for name in ("origin", "name", "operator", "notes", "derived_from")},
        plan=_source(file, "plan"),
        antenna_file=_source(file, "antenna_file"),
        through_attenuator_db=_number(file, "through_attenuator_db"),
        closing_through=bool(file.attrs["closing_through"]),
        attachments=read_attachments(file),
        import_warnings=tuple(file.attrs.get("import_warnings", "").splitlines()),
    )


def read_settings(group: h5py.Group) -> SweepSettings | None:
    if "if_bandwidth_hz" not in group.attrs:
        return None
    return SweepSettings(
        frequency_hz=group["frequency_hz"][:],
        if_bandwidth_hz=float(group.attrs["if_bandwidth_hz"]),
        power_dbm=_number(group, "power_dbm"),
        averages=int(group.attrs["averages"]),
        duration_s=float(group.attrs["sweep_duration_s"]),
        corrected=bool(group.attrs["corrected"]),
        quantity=_quantity(group),
        dwell_s=_number(group, "dwell_s"),
    )


def read_scan(group: h5py.Group, settings: SweepSettings | None) -> Scan:
    targets = group["target"]
    return Scan(
        kind=group.attrs["kind"],
        antennas=tuple(group.attrs[name] for name in ("antenna1", "antenna2") if name in group.attrs),
        separation_m=_number(group, "separation_m"),
        sweep=settings.sweep if settings else Sweep(group["frequency_hz"][:], quantity=_quantity(group)),
        targets={name: each[:] for name, each in targets.items()},
        polarization=group["polarization"][:].astype(np.str_),
        roles={name: each.attrs["role"] for name, each in targets.items() if "role" in each.attrs},
        plan_index=int(group.attrs["plan_index"]),
        has_phase=bool(group.attrs["has_phase"]),
        swept=tuple(group.get("swept", ())),
    )


def _quantity(group: h5py.Group) -> str:
    return str(group.attrs.get("quantity", "s21"))


def read_run(group: h5py.Group) -> Run:
    station = _source(group, "station")
    if station is None:
        raise KeyError("a run has no station")
    return Run(
        station=station,
        instruments={role: _instrument(each.attrs) for role, each in group["instruments"].items()},
        unattended=bool(group.attrs["unattended"]),
        started=group.attrs["started"],
        software_version=group.attrs["software_version"],
        log=tuple(_log(group["log"][:].tobytes())),
    )


def _instrument(facts: Any) -> Instrument:
    return Instrument(
        facts["driver"], facts["address"], facts["identity"], bool(facts["used"]), bool(facts["simulated"])
    )


def _log(data: bytes) -> Iterator[Event]:
    # What follows the last line end is free space, or an entry that a kill cut short.
    for line in data.split(b"\n")[:-1]:
        with suppress(ValueError):
            yield json.loads(line)


def _source(group: h5py.Group, name: str) -> SourceFile | None:
    return SourceFile(group[name].attrs["path"], group[name].asstr()[()]) if name in group else None


def _number(group: h5py.Group, name: str) -> float | None:
    return float(group.attrs[name]) if name in group.attrs else None
