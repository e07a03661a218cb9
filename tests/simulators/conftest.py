"""A bench, reached over raw sockets only."""

import json
import socket
import time
from contextlib import ExitStack

import numpy as np
import pytest

from oatslab_simulators.bench import Bench

DEVICES = {
    "analyzer": {"driver": "keysight-pna"},
    "receiver": {"driver": "scpi-spectrum"},
    "switch": {"driver": "scpi-switch"},
    **{role: {"driver": "emco-2090", "limits": (1, 4)} for role in ("mast1", "mast2")},
    **{role: {"driver": "emco-2090", "limits": (-360, 360)} for role in ("turntable", "roll", "arm")},
}


class Client:
    def __init__(self, port, stack):
        self.socket = stack.enter_context(socket.create_connection(("127.0.0.1", port), 20))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.replies = stack.enter_context(self.socket.makefile("rb"))

    def send(self, *messages):
        self.socket.sendall("".join(f"{message}\n" for message in messages).encode("latin-1"))

    def ask(self, *messages):
        self.send(*messages)
        return self.replies.readline().decode("latin-1").strip()

    def until(self, query, reply):
        end_s = time.monotonic() + 20
        while self.ask(query) != reply:
            assert time.monotonic() < end_s

    def error(self, *messages):
        return int(self.ask(*messages, "SYST:ERR?").split(",")[0])

    def seek(self, position):
        return float(self.ask(f"N2;SK {position};*WAI;CP?"))

    def measure(self, start_hz=1e8, stop_hz=2e8, points=2):
        sweep = f"SENS:FREQ:STAR {start_hz};STOP {stop_hz};:SENS:SWE:POIN {points};MODE HOLD"
        assert self.error("CALC:PAR:MOD:EXT S21", sweep) == 0
        return self

    def trace(self):
        return np.array(self.ask("CALC:DATA? SDATA").split(","), float).view(complex)

    def sweep(self, mode="SING"):
        assert self.ask(f"SENS:SWE:MODE {mode};*OPC?") == "+1"
        return self.trace()


class Lab:
    def __init__(self, stack, roles, options=None, **spec):
        devices = {role: DEVICES[role] | {"options": options} for role in roles}
        self.bench, self._stack = Bench({"speedup": 1e5, "devices": devices} | spec), stack
        self.bench.start()
        stack.callback(self.bench.close)
        self.control = Client(self.bench.control_port, stack)

    def connect(self, role):
        return Client(int(self.bench.addresses[role].split("::")[2]), self._stack)

    def arrange(self, **setup):
        return json.loads(self.control.ask(json.dumps({"setup": setup})))

    def state(self, role):
        return json.loads(self.control.ask('{"state": true}'))[role]


@pytest.fixture
def lab():
    with ExitStack() as stack:
        yield lambda *roles, **spec: Lab(stack, roles, **spec)


@pytest.fixture
def ladder():
    """A recording whose value tells where it was read: height1 + j height2, and ten times that at 200 MHz."""
    first, second = (grid.ravel() for grid in np.meshgrid(*2 * [np.linspace(1, 4, 31)]))
    entry = {
        "antennas": ["A", "B"],
        "separation_m": 10.0,
        "frequency_hz": np.array([1e8, 2e8]),
        "positions": {"height1_m": first, "height2_m": second},
    }
    s21 = np.outer(first + 1j * second, [1, 10])
    return [
        entry | {"polarization": "horizontal", "s21": s21},
        entry | {"polarization": "vertical", "s21": -s21},
    ]
