"""Antennas that are described once, with their known values."""

import shutil

import pytest
from pytest import approx

import oatslab
import reference
from lab import SHORT_SCAN

TRUTH = {row["frequency_hz"]: row["af_db_per_m"] for row in reference.truth("hsa-dipoles")}
LONG = {"length": "80 cm", "distance": "65 cm"}


def factors(lab, error_db):
    rows = "".join(f"{frequency},{value + error_db}\n" for frequency, value in TRUTH.items())
    (lab.folder / "known.csv").write_text("frequency_hz,af_db_per_m\n" + rows)
    return "known.csv"


@pytest.mark.parametrize("named_in", ["antenna file", "plan"])
def test_a_session_keeps_the_known_factors_that_it_needs(lab, named_in):
    known = factors(lab, error_db=1)
    if named_in == "plan":
        keys = {"analysis": {"method": "hsa", "reference_af": known}}
    else:
        keys = {
            "analysis": "hsa",
            "antenna_file": lab.write("a.yaml", {"antennas": {"D2": {"factors": known}}}).name,
        }
    lab.run(lab.plan(scans=[SHORT_SCAN | {"to": "8.8 m"}], **keys), lab.station())
    (lab.folder / known).unlink()
    (lab.folder / "far").mkdir()
    rows = oatslab.analyze_as_planned(shutil.move(lab.session, lab.folder / "far")).rows
    assert [(row["antenna"], row["af_db_per_m"]) for row in rows] == [
        ("D1", approx(TRUTH[frequency] - 1, abs=0.25)) for frequency in (50e6, 110e6, 200e6)
    ]


def test_a_table_can_be_given_its_antennas(lab):
    lab.write("a.yaml", {"antennas": {"D1": {"model": "Bicone"}, "D2": {"model": "Dipole"}}})
    outcome = lab.command("analyze", "hsa", reference.FOLDER / "hsa-dipoles.csv", "--antenna-file", "a.yaml")
    assert "different models" in outcome.err


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"long_element": LONG}, "short_element is missing"),
        ({"long_element": LONG, "short_element": LONG}, "must be longer than short_element"),
        ({"factors": "none.csv"}, "factors cannot be used"),
        ({"phase_center": "0.3"}, "with no unit"),
        ({"modle": "X"}, "Did you mean 'model'?"),
    ],
)
def test_a_bad_description(lab, keys, words):
    plan = lab.plan(antenna_file=lab.write("a.yaml", {"antennas": {"D1": keys}}).name)
    outcome = lab.command("check", plan, "--station", lab.station())
    assert (outcome.status, "a.yaml:" in outcome.err, words in outcome.err) == (2, True, True), outcome.err
