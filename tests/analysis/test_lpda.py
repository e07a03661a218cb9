from math import log10

import numpy as np
import pytest

import oatslab
import reference
from oatslab.errors import InputError
from oatslab_simulators.wires import Ground, make_antenna, site_s, truth

# The apex lies 0.1 m before the tip and tan α = 0.5, so X_F = 142.4/f_MHz − 0.1: 0.612 m and 0.0424 m.
ANTENNA = {
    "long": ["80cm", "70cm"],
    "short": ["20cm", "10cm"],
    "frequencies": "200MHz,1GHz",
    "separation": "3m",
}
TRUTH = reference.FOLDER / "lpda-b.truth.csv"


def lpda(**options):
    return oatslab.calculate("lpda", **ANTENNA | options)


def test_the_formulas_of_the_annex():
    low, high = lpda(reference_point="30cm").rows
    worst_db = -20 * log10((3 - (0.612 - 0.0424) / 2) / 3)
    expected = {
        "phase_center_m": 0.312,
        "phase_center_from_tip_m": 0.612,
        "arp958_db": 10 * log10(4.224 / 3),
        "arp958_1m_db": 10 * log10(2.224),
        "reference_point_db": 20 * log10(3.312 / 3),
        "fixed_phase_center_m": 0.3272 - 0.3,
        "fixed_uncertainty_db": worst_db,
    }
    assert {name: low[name] for name in expected} == pytest.approx(expected)
    assert high["fixed_error_db"] == pytest.approx(-worst_db)


def test_arp958_at_another_distance_than_one_meter_says_so():
    assert lpda().warnings == [
        "arp958_db is for 3 m from tip to tip. For the usual ARP958 factor, at 1 m, add arp958_1m_db."
    ]
    assert lpda(separation="1m", frequencies="1GHz").warnings == []


def test_the_formula_is_near_the_phase_center_of_a_solved_array():
    array = make_antenna(
        {"type": "lpda", "longest_m": 0.8, "shortest_m": 0.1, "boom_m": 0.65, "elements": 16}
    )
    rows = lpda(long=["80cm", "65cm"], short=["10cm", "0"], frequencies="200MHz:1GHz:50MHz").rows
    solved_m = truth(array, [row["frequency_hz"] for row in rows])["dx_m"]
    assert [row["phase_center_m"] for row in rows] == pytest.approx(solved_m, abs=0.055)


def test_one_frequency_is_no_band():
    assert lpda(frequencies="300MHz").rows[0]["fixed_phase_center_m"] is None
    assert lpda(frequencies="300MHz", band="200MHz,1GHz").rows[0]["fixed_phase_center_m"] == pytest.approx(
        0.3272
    )


@pytest.mark.parametrize("polarization", ["horizontal", "vertical"])
def test_the_correction_over_ground_is_what_a_dipole_loses_by_stepping_back(polarization):
    wire = make_antenna({"type": "dipole", "length_m": 0.1, "radius_m": 0.001})
    site = {"height1_m": 1, "polarization": polarization, "ground": Ground()}
    near, far = (
        max(
            abs(site_s(wire, wire, [200e6], separation_m=r, height2_m=h, **site)[0, 1, 0])
            for h in np.arange(1, 4, 0.05)
        )
        for r in (3, 3.612)
    )
    correction_db = lpda(polarization=polarization).rows[0]["edmax_correction_db"]
    assert correction_db == pytest.approx(20 * log10(near / far), abs=0.15)


def test_a_measured_result_gives_factors_frequencies_and_phase_centers():
    rows = oatslab.calculate(
        "lpda", af=TRUTH, phase_centers=TRUTH, separation="10m", reference_point="10cm"
    ).rows
    expected = {
        "phase_center_m": 0.61,
        "af_1m_db_per_m": 10.148 + 10 * log10(2.42),
        "af_3m_db_per_m": 10.148 + 20 * log10(3.61 / 3),
        "af_10m_db_per_m": 10.148 + 20 * log10(1.061),
        "af_reference_point_db_per_m": 10.148 + 20 * log10(1.061),
    }
    assert len(rows) == 9
    assert {name: rows[0][name] for name in expected} == pytest.approx(expected)


def test_tables_are_not_extrapolated():
    result = lpda(long=None, short=None, af=TRUTH, phase_centers=TRUTH, frequencies="300MHz,2GHz")
    assert {name for name, cell in result.rows[1].items() if cell is not None} == {
        "frequency_hz",
        "resonance",
    }
    assert "No phase center is known at 2000 MHz" in result.warnings[0]


def test_a_resonance_is_flagged_between_the_frequencies_asked_for(tmp_path):
    path = tmp_path / "af.csv"
    path.write_text(
        "f_mhz,af_db_per_m\n" + "".join(f"{f},{17 if f == 400 else 15}\n" for f in range(350, 450, 2))
    )
    result = lpda(af=path, frequencies="395MHz,407MHz")
    assert [row["resonance"] for row in result.rows] == [True, False]
    assert "from 394.0 to 406.0 MHz" in result.warnings[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"separation": "50cm"}, "At 200 MHz the phase center is less than one wavelength"),
        ({"separation": "1m"}, "At 200 MHz the phase center is less than two wavelengths"),
        ({"tapered": True}, "tapered array"),
        ({"frequencies": "2GHz"}, "ahead of the tip"),
        ({"frequencies": "100MHz"}, "behind the long element"),
        ({"short": ["70cm", "60cm"]}, "so alike"),
        ({"phase_centers": TRUTH, "frequencies": "1.1GHz"}, "comes from the two elements"),
    ],
)
def test_the_limits_of_validity_are_warned_of(options, message):
    assert message in " ".join(lpda(**options).warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"short": None}, "both --long and --short"),
        ({"short": ["80cm", "10cm"]}, "must be longer"),
        ({"short": ["20cm", "70cm"]}, "farther from the tip"),
        ({"frequencies": None}, "--frequencies is missing"),
        ({"separation": "0"}, "--separation is 0 m"),
        ({"reference_point": "4m"}, "beyond the source"),
        ({"band": "200MHz"}, "two different"),
        (
            {"long": None, "short": None, "phase_centers": TRUTH, "frequencies": "2GHz"},
            "no phase center at 2000",
        ),
    ],
)
def test_impossible_antennas_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        lpda(**options)
