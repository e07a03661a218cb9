import re

import pytest
from pytest import approx

import oatslab
import reference
from lab import SHORT_SCAN
from oatslab.analysis import METHODS
from oatslab.cli.commands import COMMANDS
from oatslab.session.results import read_results

HSA = reference.FOLDER / "hsa-dipoles.csv"


def test_the_demo_finds_the_truth(lab, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    outcome = lab.command("demo")
    assert outcome.status == 0
    factors, centers, patterns = (
        [[float(cell) for cell in re.findall(r"(?<!\w)-?[\d.]+", line)] for line in table.splitlines()[3:]]
        for table in re.split(r"\n(?=Phase center by|Radiation pattern)", outcome.out)
    )
    for rows, truth, tolerance in ((factors, 3, 0.15), (centers, 3, 15), (patterns, 2, 0.15)):
        assert len(rows) >= 4
        assert [row[1] for row in rows] == approx([row[truth] for row in rows], abs=tolerance)
    for value, uncertainty, truth in [row[1:4] for row in factors + centers] + [row[3:] for row in patterns]:
        assert abs(value - truth) < uncertainty
    assert outcome.out.count("from example values") == 3
    assert "Warning" not in outcome.err
    folder = lab.folder / "oatslab-demo"
    page = (folder / "report.html").read_text("utf-8")
    assert "Simulated data" in page
    assert page.count("<h3>Uncertainty budget</h3>") == 3
    assert (folder / "certificate.pdf").read_bytes().startswith(b"%PDF")
    assert [len(read_results(session)) for session in folder.glob("*.h5")] == [1, 1, 1]


def test_every_bundled_plan_suits_the_station_that_it_names(lab):
    assert lab.command("init", "mine").status == 0
    plans = list((lab.folder / "mine" / "plans").glob("*.yaml"))
    assert len(plans) >= 3
    for plan in plans:
        station = re.search(r"Station: (\S+\.yaml)", plan.read_text("utf-8"))[1]
        outcome = lab.command("check", plan, "--station", f"mine/stations/{station}", "--json")
        assert (outcome.status, outcome.json["points"] > 0) == (0, True), outcome.err
    assert lab.command("init", "mine").status == 2


def test_check_counts_times_and_warns_of_a_short_range(lab):
    plan = lab.plan(sweep={"frequencies": ["30 MHz"]}, scans=[SHORT_SCAN | {"to": "4 m"}], analysis="hsa")
    forecast = lab.command("check", plan, "--station", lab.station(), "--json").json
    assert forecast["points"] == 31
    assert forecast["duration_s"] == approx(30 * (0.1 / 0.1 + 0.5 + 0.5), rel=0.1)
    assert any("30 MHz" in warning and "8.8 m" in warning for warning in forecast["warnings"])


def test_run_shows_progress_on_stderr_and_the_result_on_stdout(lab):
    outcome = lab.command("run", lab.plan(analysis="hsa"), "--station", lab.station(), "--out", lab.session)
    assert outcome.status == 0
    assert re.search(r"\d+/11 points, \d+:\d\d:\d\d remaining", outcome.err)
    assert outcome.out.startswith("Antenna factor by height-scan averaging")
    assert "complete, 11 of 11 points" in lab.command("info", lab.session, "--log").out


def test_a_prompt_that_nobody_can_answer_is_not_taken_for_answered(lab):
    process = lab.start("run", lab.plan(through=True), "--station", lab.station(), "--out", lab.session)
    assert "add --yes" in process.communicate()[1]
    assert (process.returncode, oatslab.open_session(lab.session).points) == (1, 0)


def test_import_then_export_changes_no_value(lab):
    assert lab.command("import", HSA, "--out", lab.session).status == 0
    assert lab.command("info", lab.session, "--json").json["points"] == 781
    assert lab.command("export", lab.session, "--out", "back.csv").status == 0
    there, back = (
        sorted(tuple(row.values()) for row in reference.read_rows(each)) for each in (HSA, "back.csv")
    )
    assert back == there


def test_analyze_takes_a_table_and_the_methods_options(lab):
    outcome = lab.command("analyze", "hsa", HSA, "--as-published", "--json", "--out", "factors.csv")
    for given, written in zip(outcome.json["rows"], reference.read_rows("factors.csv"), strict=True):
        assert {name: cell for name, cell in given.items() if cell is not None}.items() <= written.items()
    assert outcome.json["options"] == {"as_published": True}
    table = reference.FOLDER / "opposite-dipoles-600.csv"
    plain, shifted = (
        lab.command("analyze", "phase-match", table, "--json", *more).json["rows"][0]["dx_m"]
        for more in ([], ["--reference-dx", "-10mm"])
    )
    assert shifted - plain == approx(0.01, abs=1e-4)


@pytest.mark.parametrize(
    "words", [[], *([name] for name in COMMANDS), *(["analyze", name] for name in METHODS)]
)
def test_help(lab, words):
    outcome = lab.command(*words, "--help")
    assert (outcome.status, outcome.out.startswith("usage: oatslab")) == (0, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["rnu"], "Did you mean 'run'?"),
        (["run"], "required"),
        (["analyze", "hsb", "x.csv"], "Did you mean 'hsa'?"),
        (["analyze", "phase-match", HSA, "--reference-dx", "5"], "--reference-dx is 5, with no unit"),
        (["info", "none.h5"], "none.h5: cannot be read"),
        (["replay", "none.h5"], "none.h5: cannot be read"),
    ],
)
def test_bad_usage_has_a_traceback_only_on_request(lab, words, message):
    outcome = lab.command(*words)
    assert (outcome.status, message in outcome.err, "Traceback" in outcome.err) == (2, True, False)
    if words != ["run"]:
        assert "Traceback" in lab.command(*words, "--debug").err


def test_every_public_name_exists():
    assert all(getattr(oatslab, name) for name in oatslab.__all__)
