"""Replaying a `--trace` file: given the same calls and replies, a driver must send and return the same."""

import json
import socket
import threading
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from oatslab.devices import Sweep, Wiring
from oatslab.engine.trace import plain
from oatslab.errors import OatslabError
from oatslab.station.station import find_driver, parse_station
from oatslab.yamlfiles.document import Document


def replay(path):
    """Up to the first stop, which comes from another thread. Returns how many calls were checked."""
    entries = [json.loads(line) for line in Path(path).read_text("utf-8").splitlines()]
    end = next((n for n, entry in enumerate(entries) if entry.get("name") == "stop"), len(entries))
    addresses = {entry["role"]: entry["address"] for entry in entries if entry["kind"] == "device"}
    by_link = defaultdict(list)
    for entry in entries[:end]:
        by_link[addresses[entry["role"]]].append(entry)
    return sum(map(_replay_link, by_link.values()))


def _replay_link(entries):
    wrong, devices, shared, calls = [], {}, {}, 0
    with socket.create_server(("127.0.0.1", 0)) as server, ExitStack() as stack:
        address = f"TCPIP::127.0.0.1::{server.getsockname()[1]}::SOCKET"
        instrument = threading.Thread(target=_play, args=(server, entries, wrong, stack), daemon=True)
        instrument.start()
        for entry in entries:
            if entry["kind"] == "device":
                devices[entry["role"]] = _create(entry, address, shared)
                stack.callback(devices[entry["role"]].close)
            elif entry["kind"] == "call":
                call = entry
            elif entry["kind"] in ("returned", "raised"):
                _check(getattr(devices[call["role"]], call["name"]), call["arguments"], entry, wrong)
                calls += 1
        instrument.join(5)
    assert not wrong, wrong
    return calls


def _check(method, arguments, outcome, wrong):
    arguments = [
        Sweep(**each | {"frequency_hz": np.array(each["frequency_hz"])}) if isinstance(each, dict) else each
        for each in arguments
    ]
    if outcome["kind"] == "raised":
        with pytest.raises(OatslabError) as caught:
            method(*arguments)
        assert type(caught.value).__name__ == outcome["error"], wrong
        return
    try:
        value = method(*arguments)
    finally:
        assert not wrong, wrong
    assert json.dumps(value, default=plain) == json.dumps(outcome["value"])


def _create(entry, address, shared):
    text = json.dumps({"devices": {entry["role"]: entry["keys"]}})
    options = parse_station(Document.parse(text, Path("trace"))).devices[entry["role"]]
    wiring = Wiring(entry["role"], address, options.timeout_s, options, print, shared=shared, speedup=1e6)
    return find_driver(options.driver).create(wiring)


def _play(server, entries, wrong, stack):
    for entry in entries:
        data = entry.get("data", "").encode("latin-1")
        if entry["kind"] == "connected":
            peer = stack.enter_context(server.accept()[0])
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        elif entry["kind"] == "received":
            peer.sendall(data)
        elif entry["kind"] == "sent" and (got := peer.recv(len(data), socket.MSG_WAITALL)) != data:
            wrong.append(f"the driver sent {got}, and the trace has {data}")
            return
