"""The simulated part of a station: starting it, and doing there what the operator would do by hand."""

import json
import socket
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from oatslab.errors import DeviceError
from oatslab.plans.itinerary import Setup
from oatslab.station.bench import start_bench
from oatslab.station.entries import SIMULATED
from oatslab.station.station import Station

_TIMEOUT_S = 10.0


class Stage:
    """Does nothing on a station whose analyzer is real."""

    def __init__(self, station: Station, addresses: Mapping[str, str], control_port: int | None) -> None:
        self.addresses = addresses
        self._station = station
        self._port = control_port if station.simulates_signal else None
        self._real_roles = [role for role in station.wired if role not in station.simulated_roles]

    def arrange(self, setup: Setup) -> None:
        facts = {
            "kind": "pattern" if setup.is_pattern else "site",
            "antennas": setup.antennas,
            "separation_m": setup.separation_m,
            "through": setup.through_db is not None,
            "attenuator_db": setup.through_db or 0.0,
            "polarized_by_hand": setup.polarized_by_hand,
            "polarization": setup.polarization,
            "positions": dict(setup.positions),
            "aligned": setup.aligned,
            "axes": self._station.pattern_axes,
        }
        self._send(facts)

    def mirror(self, positions: Mapping[str, float], polarization: str) -> None:
        """Tell a simulated analyzer where the real machinery of a mixed station is."""
        if self._real_roles:
            unseen = {role: at for role, at in positions.items() if role not in self._station.simulated_roles}
            switched = {"polarized_by_hand": ["mast2"]} if "switch" in self._real_roles else {}
            self._send({"positions": unseen, "polarization": polarization} | switched)

    def _send(self, setup: Mapping[str, Any]) -> None:
        if self._port is None:
            return
        where = self._station.document.where("simulation")
        try:
            with (
                socket.create_connection(("127.0.0.1", self._port), _TIMEOUT_S) as link,
                link.makefile("rb") as replies,
            ):
                link.sendall(json.dumps({"setup": setup}).encode() + b"\n")
                reply = json.loads(replies.readline())
        except (OSError, ValueError) as error:
            raise DeviceError(
                f"{where}: the simulation does not answer. Start `oatslab simulate` again."
            ) from error
        if "error" in reply:
            raise DeviceError(f"{where}: {reply['error']}")


@contextmanager
def set_stage(station: Station) -> Iterator[Stage]:
    with ExitStack() as stack:
        if any(entry.address == SIMULATED for entry in station.wired.values()):
            bench = stack.enter_context(closing(start_bench(station)))
            yield Stage(station, bench.addresses, bench.control_port)
        else:
            served = station.simulation.served
            yield Stage(station, {}, served.control_port if served else None)
