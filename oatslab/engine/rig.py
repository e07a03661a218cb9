"""A station's devices, connected for the length of a run and always left stopped."""

from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any

from oatslab.engine import windows
from oatslab.engine.handle import HALT_S, Handle
from oatslab.engine.journal import Journal
from oatslab.engine.stop import Stop
from oatslab.errors import DeviceError, LinkError
from oatslab.session.records import Instrument
from oatslab.station.station import Station

Rig = Mapping[str, Handle[Any]]  # by role


@contextmanager
def connect(
    station: Station, addresses: Mapping[str, str], needed: Collection[str], stop: Stop, journal: Journal
) -> Iterator[Rig]:
    """Devices that the plan does not need are connected too, if they answer, so that a stop reaches them."""
    rig: dict[str, Handle[Any]] = {}
    with windows.guarded(stop):
        try:
            for role, entry in station.wired.items():
                rig[role] = Handle(role, entry, addresses.get(role, str(entry.address)), stop, journal)
            _open_all(rig, station, needed, journal)
            yield rig
        finally:
            _shut_down(rig, station, journal)


def instruments(rig: Rig, station: Station, needed: Collection[str]) -> dict[str, Instrument]:
    found = {}
    for role, entry in station.devices.items():
        identity = (rig[role].identity or "") if role in rig else ""
        simulated = role in station.simulated_roles or "SIMULATED" in identity
        found[role] = Instrument(entry.driver, entry.address or "", identity, role in needed, simulated)
    return found


def _open_all(rig: Rig, station: Station, needed: Collection[str], journal: Journal) -> None:
    faults = []
    for role, job in {role: handle.start_opening() for role, handle in rig.items()}.items():
        try:
            _finish_opening(rig[role], job, journal)
        except DeviceError as error:
            fault = f"{station.document.where('devices', role)}: {error}"
            if role in needed:
                faults.append(fault)
            else:
                journal.warn(f"{fault} This plan does not need it.")
    if faults:
        raise DeviceError("\n".join(faults))


def _finish_opening(handle: Handle[Any], job: Future[None], journal: Journal) -> None:
    try:
        handle.wait(job)
    except LinkError as error:
        # Once more: a killed run may have left a reply behind. Beyond that, someone is waiting to be told.
        journal.log("retry", device=handle.role, attempt=1, message=str(error))
        try:
            handle.wait(handle.start_opening())
        except LinkError as again:
            raise DeviceError(f"{again} Check the address, and that the device is switched on.") from again


def _shut_down(rig: Rig, station: Station, journal: Journal) -> None:
    halts = {role: handle.halt() for role, handle in rig.items() if handle.identity is not None}
    wait(halts.values(), HALT_S + 0.5)
    rested = {role for role, job in halts.items() if job.done() and not job.exception() and job.result()}
    closing = {role: handle.finish(release=role in rested) for role, handle in rig.items()}
    for role in halts.keys() - rested:
        if role in station.axes:
            danger = "did not confirm the stop, and may still be moving. Use the emergency stop."
        elif role == "analyzer":
            danger = "did not confirm that its RF is off. Switch it off by hand."
        else:
            continue
        journal.record_despite_failure("warning", message=f"{role} {danger}", affects_results=False)
    wait([closing[role] for role in rested], 1.0)
