import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st


@pytest.fixture
def pna(lab, ladder):
    return lab("analyzer", recording=ladder).connect("analyzer")


@pytest.mark.parametrize(
    "message",
    [
        "SENSe1:BANDwidth:RESolution 250",
        ":sens:bwid 0.25 kHz\r",
        "SENS:SWE:POIN 3;:SENS:BAND 2.5e2",
        "SENS:AVER OFF;*CLS;BWID 201",
    ],
)
def test_every_spelling_sets_a_bandwidth_rounded_up(pna, message):
    assert pna.ask(message, "", "SENS1:BWID?;:SYST:ERR?") == '+3.00000000000E+002;+0,"No error"'


@pytest.mark.parametrize(
    ("message", "code"),
    [
        ("SENS:BANDW 10", -113),
        ("SENS2:BWID 10", -113),
        ("SENS:AVER:CLE;SENS:SWE:MODE SING", -113),
        ("SENS:BWID", -109),
        ("SENS:BWID 1,2", -108),
        ("SENS:FREQ:STAR 1e12", -222),
        ("TRIG:SOUR BUS", -224),
        ("INIT:IMM", -213),
        ("SENS:SWE:TYPE SEGM", -221),
        ("CALC:PAR:SEL 'ch1_s11_1'", -224),
        ("CALC:PAR:DEF:EXT 'CH1_S11_1',S21", -221),
        ("FORM REAL,64;:SENS:SEGM:LIST SSTOP,1,1,1,1e8,1e8", -104),
        ("SENS:SEGM:LIST SSTOP,2,1,1,2e8,2e8,1,1,1e8,1e8", -221),
        ("SENS:CORR ON", -221),
    ],
)
def test_mistakes_go_to_the_error_queue(pna, message, code):
    assert [pna.error(message), pna.error()] == [code, 0]


def test_a_new_measurement_is_not_selected(pna):
    pna.send("CALC:PAR:DEF:EXT 'a;b,''c',S21")
    assert pna.ask("CALC:PAR:CAT:EXT?;:CALC:PAR:SEL?") == '"CH1_S11_1,S11,a;b,\'c,S21";"CH1_S11_1"'


def test_both_ways_of_listing_give_the_same_axis(pna):
    for k, hz in enumerate((5e7, 8e7), 1):
        pna.send(f"SENS:SEGM{k}:ADD;FREQ:STAR {hz};STOP {hz};:SENS:SEGM{k}:SWE:POIN 1;:SENS:SEGM{k} ON")
    axis = pna.ask("SENS:SWE:TYPE SEGM;:CALC:X?")
    assert [float(hz) for hz in axis.split(",")] == [5e7, 8e7]
    assert pna.ask("SENS:SEGM:DEL:ALL;:SENS:SWE:TYPE?") == "LIN"
    assert pna.ask("SENS:SEGM:LIST SSTOP,2,1,1,5e7,5e7,1,1,8e7,8e7;:SENS:SWE:TYPE SEGM;:CALC:X?") == axis


@pytest.mark.parametrize(
    ("form", "header", "dtype"), [("REAL,32", b"#216", ">f4"), ("REAL,64;:FORM:BORD SWAP", b"#232", "<f8")]
)
def test_blocks_follow_format_and_byte_order(pna, form, header, dtype):
    pna.measure().sweep()
    pna.send(f"FORM {form}", "CALC:DATA? SDATA")
    assert pna.replies.read(4) == header
    assert np.frombuffer(pna.replies.read(int(header[2:])), dtype).tolist() == [1, 1, 10, 10]
    assert pna.replies.read(1) == b"\n"


def test_a_trace_is_stale_until_the_next_sweep(lab, ladder):
    site = lab("analyzer", "mast1", recording=ladder)
    pna = site.connect("analyzer").measure()
    pna.sweep()
    site.connect("mast1").seek(300)
    assert pna.trace()[0] == 1 + 1j
    assert pna.sweep()[0] == 3 + 1j
    assert pna.ask("SENS:SWE:MODE?") == "HOLD"


def test_an_average_keeps_the_old_position_unless_cleared(lab, ladder):
    site = lab("analyzer", "mast1", recording=ladder)
    pna = site.connect("analyzer").measure()
    pna.send("SENS:AVER ON;AVER:COUN 4;CLE;:SENS:SWE:GRO:COUN 4")
    pna.sweep("GRO")
    site.connect("mast1").seek(300)
    assert pna.sweep("GRO")[0].real == pytest.approx(3 - 2 * 0.75**4)
    pna.send("SENS:AVER:CLE")
    assert pna.sweep("GRO")[0].real == 3


def test_a_long_sweep_holds_up_only_the_connection_that_waits(lab, ladder):
    site = lab("analyzer", recording=ladder, speedup=100)
    waiting, other = site.connect("analyzer").measure(points=10001), site.connect("analyzer")
    waiting.send("SENS:BWID 1;SWE:MODE SING;*OPC?")
    other.until("SENS:SWE:MODE?", "SING")
    while not (trace := other.trace())[0]:
        pass
    assert (trace[0], trace[-1]) == (1 + 1j, 0)
    assert other.ask("OUTP OFF;OUTP?;:ABOR") == "0"
    assert waiting.ask() == "+1"
    assert site.state("analyzer")["rf_off_at"]


def test_a_manual_source_waits_for_its_trigger(pna):
    assert pna.measure().ask("INIT:CONT OFF;:SENS:SWE:MODE SING;MODE?") == "SING"
    assert pna.ask("INIT:IMM;*OPC?;:SENS:SWE:MODE?") == "+1;HOLD"


@pytest.mark.parametrize(
    ("change", "indicator"),
    [
        ("SENS:BWID 10", "MAST"),
        ("SENS:FREQ:STAR 1e8", "INT"),
        ("SENS:FREQ:STAR 1e6", "NONE"),
        ("SENS:FREQ:STOP 2e10", "NONE"),
        ("SENS:CORR:INT OFF;:SENS:SWE:POIN 3", "NONE"),
        ("SENS:SEGM:LIST SSTOP,1,1,1,1e8,1e8;:SENS:SWE:TYPE SEGM", "NONE"),
    ],
)
def test_correction_switches_itself_off(pna, change, indicator):
    assert pna.error("MMEM:LOAD 'Cables.csa'", change) == 0
    assert pna.ask("CALC:CORR:IND?;:SENS:CORR?") == f"{indicator};{int(indicator != 'NONE')}"


WORDS = (
    "SENS:SEGM1 SENS:SWE:POIN SENS:SEGM:LIST FORM SOUR:POW CALC:PAR:SEL SK LL N2 : ; , ' \" ( # 1 -1e999 MAX"
)


@pytest.mark.parametrize("role", ["analyzer", "mast1", "switch"])
def test_no_nonsense_ends_a_connection(lab, role):
    client = lab(role).connect(role)
    pieces = st.sampled_from([*WORDS.split(), " "]) | st.text(
        st.characters(max_codepoint=255, exclude_characters="?")
    )

    @settings(derandomize=True, deadline=None, max_examples=100, suppress_health_check=list(HealthCheck))
    @given(st.lists(pieces, max_size=6))
    def survives(parts):
        assert "SIMULATED" in client.ask("".join(parts), "*IDN?")

    survives()
