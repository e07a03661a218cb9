import numpy as np
import pytest

from analyzer_bench import AnalyzerBench, megahertz, recorded, trace
from lab import until
from proxy import once


def test_a_line_feed_inside_or_after_a_block_is_harmless(lab):
    values = np.frombuffer(b"?\n\n\r\n\n\n\n" * 6, ">c16")
    block = once(b"OUTPDATA", lambda reply: reply[:4] + values.tobytes() + b"\n")
    analyzer = AnalyzerBench(lab, "hp-8753", change=block).open()
    analyzer.configure(megahertz(50, 80, 110))
    assert np.array_equal(trace(analyzer), values)
    np.testing.assert_allclose(trace(analyzer), recorded(50, 80, 110))


def test_the_last_position_is_not_in_the_average(lab):
    rig = AnalyzerBench(lab, "hp-8753")
    analyzer = rig.open()
    found = analyzer.configure(megahertz(50, 80, averages=4, if_bandwidth_hz=250, power_dbm=-7))
    assert (found.if_bandwidth_hz, found.power_dbm) == (300, -7)
    trace(analyzer)
    rig.bench.arrange({"through": True})
    np.testing.assert_allclose(trace(analyzer), 1)


def test_a_stop_does_not_queue_behind_the_sweep(lab):
    rig = AnalyzerBench(lab, "hp-8753", faults=[{"device": "analyzer", "kind": "hang"}])
    analyzer = rig.open()
    analyzer.configure(megahertz(50))
    analyzer.trigger()
    until(lambda: rig.state()["sweeping"])
    analyzer.stop()
    until(lambda: not rig.state()["rf_on"])
    assert analyzer.is_stopped()


@pytest.mark.parametrize(("form", "size"), [(2, 1612), (3, 3220), (4, 201 * 50)])
def test_the_simulator_sends_as_many_bytes_as_the_manual_says(lab, form, size):
    peer = AnalyzerBench(lab, "hp-8753").connect()
    peer.sendall(f"FORM{form};OUTPDATA;\nIDN?;\n".encode())
    with peer.makefile("rb") as replies:
        replies.read(size)
        assert replies.readline().startswith(b"HEWLETT PACKARD,8753E")
