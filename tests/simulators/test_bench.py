import socket
import threading

import numpy as np
import pytest

from oatslab_simulators.bench import Bench

MAST = {"driver": "emco-2090", "limits": (1, 4)}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"speedup": 0}, "speedup"),
        ({"devices": {"mast1": MAST | {"driver": "abacus"}}}, "abacus has no simulator"),
        ({"devices": {"analyzer": MAST}}, "cannot be the analyzer"),
        ({"devices": {"mast1": MAST | {"limits": (4, 1)}}}, "limits of mast1"),
        ({"devices": {"mast1": {}}}, "driver"),
        ({"scene": {"antennas": {"D1": {"type": "dipole", "length_m": 1, "radius_m": 1}}}}, "antenna D1"),
        ({"scene": {"ground": "lava"}}, "lava"),
        ({"faults": [{"device": "mast1", "kind": "hang"}]}, "cannot suffer 'hang'"),
        ({"faults": [{"device": "roll", "kind": "drop"}]}, "not simulated"),
    ],
)
def test_a_wrong_description_is_refused(change, words):
    with pytest.raises(ValueError, match=words):
        Bench({"devices": {"mast1": MAST}} | change)


def test_building_opens_no_socket_and_knows_the_truth(monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    truth = Bench({"devices": {"mast1": MAST}}).truth("any name", np.array([30e6]))
    assert truth["directivity_dbi"] == pytest.approx(1.76, abs=0.05)  # a short dipole


def test_closing_leaves_no_thread_even_with_clients_waiting(lab):
    before = set(threading.enumerate())
    site = lab("analyzer", "mast1", "switch", speedup=1e-3)
    site.connect("analyzer").send("SENS:SWE:MODE SING;*OPC?")
    site.connect("mast1").send("SK 400;*WAI")
    while not (site.state("analyzer")["sweeping"] and site.state("mast1")["moving"]):
        pass
    site.bench.close()
    assert set(threading.enumerate()) <= before
