import numpy as np
import pytest

import oatslab
from analyzer_bench import AnalyzerBench, megahertz, recorded, trace
from lab import until
from oatslab.errors import LinkError
from proxy import once


def test_a_stop_on_a_second_connection_displaces_the_first_which_recovers(lab):
    rig = AnalyzerBench(lab, "librevna", faults=[{"device": "analyzer", "kind": "hang"}])
    analyzer = rig.open(timeout_s=1)
    analyzer.configure(megahertz(50, 80))
    analyzer.trigger()
    assert not analyzer.is_stopped()
    rig.create().stop()
    until(lambda: not rig.state()["sweeping"])
    with pytest.raises(LinkError):
        analyzer.ping()
    analyzer.open()
    assert analyzer.is_stopped()


@pytest.mark.parametrize(
    ("found", "put", "cure"),
    [(b"1.6.2", b"1.4.0", "Update LibreVNA-GUI"), (b"SIMULATED\n", b"Not connected\n", "Plug it in")],
)
def test_a_program_that_could_give_stale_or_empty_traces_is_refused(lab, found, put, cure):
    with pytest.raises(oatslab.DeviceError, match=cure):
        AnalyzerBench(lab, "librevna", change=lambda _, reply: reply.replace(found, put)).open()


def test_a_trace_is_found_by_what_it_measures(lab):
    renamed = once(b"LIST?", lambda _: b"S11,S12,my path;*RST,S22\n")
    rig = AnalyzerBench(lab, "librevna", change=renamed)
    analyzer = rig.open()
    analyzer.configure(megahertz(50, 80))
    np.testing.assert_allclose(trace(analyzer), recorded(50, 80), rtol=1e-5)
    assert b"*RST" not in rig.sent


def test_a_paused_trace_is_refused(lab):
    analyzer = AnalyzerBench(lab, "librevna", change=once(b"PAUSED?", lambda _: b"TRUE\n")).open()
    with pytest.raises(oatslab.DeviceError, match="no running trace of S21"):
        analyzer.configure(megahertz(50, 80))


@pytest.mark.parametrize("reply", [b"EMPTY\n", b"[50000000,1,0],[90000000,1,0]\n"])
def test_an_empty_trace_or_one_of_other_frequencies_is_a_fault(lab, reply):
    analyzer = AnalyzerBench(lab, "librevna", change=once(b"DATA?", lambda _: reply)).open()
    analyzer.configure(megahertz(50, 80))
    with pytest.raises(LinkError):
        trace(analyzer)
