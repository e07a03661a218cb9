"""Bad input: exit 2 with the file, the line and the cure, and nothing written."""

import pytest

PLAN = """\
antennas: [D1, D2]
separation: 10 m
polarization: horizontal
sweep: {start: 50 MHz, stop: 200 MHz, points: 4}
scans:
  - kind: equal-height
    from: 1 m
    to: 2 m
    step: 10 cm
analysis: hsa
"""
STATION = """\
devices:
  analyzer: {driver: keysight-pna, address: simulated}
  mast1: {driver: emco-2090, address: simulated, limits: [1 m, 4 m]}
  mast2: {driver: emco-2090, address: simulated, limits: [1 m, 6 m]}
simulation:
  speedup: 5000
"""
LAUGHS = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


def refusal(lab, plan=PLAN, station=STATION):
    (lab.folder / "plan.yaml").write_text(plan, encoding="utf-8")
    (lab.folder / "station.yaml").write_text(station, encoding="utf-8")
    checked = lab.command("check", "plan.yaml", "--station", "station.yaml", "--json")
    ran = lab.command("run", "plan.yaml", "--station", "station.yaml", "--out", "new.h5", "--events")
    assert (checked.status, checked.out, ran.status) == (2, "", 2)
    assert ran.err.endswith(checked.err)
    assert (ran.events[-1]["event"], ran.events[-1]["reason"]) == ("end", "refused")
    assert {path.name for path in lab.folder.iterdir()} == {"plan.yaml", "station.yaml"}
    return checked.err


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("10 cm", "10", 9, "with no unit. Add one"),
        ("10 cm", "10 MHz", 9, "not a unit of a length"),
        ("10 cm", "0,1 m", 9, "decimal point"),
        ("10 cm", "0 cm", 9, "is zero"),
        ("10 cm", "-1 cm", 9, "is negative"),
        ("10 cm", ".nan", 9, "not a length"),
        ("10 cm", "nan m", 9, "not a length"),
        ("10 cm", "1e999 m", 9, "too large"),
        ("10 cm", "1e-9 m", 9, "1,000,000 points"),
        ("10 cm", "", 9, "is empty"),
        ("step:", "stpe:", 9, "Did you mean 'step'?"),
        ("    to: 2 m\n", "    to: 2 m\n    to: 3 m\n", 9, "given twice (first on line 8)"),
        ("    to: 2 m\n", "", 6, "to is missing"),
        ("2 m", "5 m", 8, "mast1 stops at 4 m (station.yaml:3). Lower it"),
        ("equal-height", "equal-hight", 6, "Did you mean 'equal-height'?"),
        ("horizontal", "theta", 3, "does not suit equal-height"),
        ("[D1, D2]", "[D1, D1]", 1, "two antennas"),
        ("points: 4", "points: 200000", 4, "at most 100,001"),
        ("points: 4", "points: 4.5", 4, "whole number"),
        ("200 MHz", "20 MHz", 4, "below `start`"),
        ("hsa", "hsb", 10, "Did you mean 'hsa'?"),
        ("hsa", "{method: hsa, as_publshed: true}", 10, "Did you mean 'as_published'?"),
        ("hsa", "pattern", 10, "cannot use this plan"),
        ("hsa", "!!python/object/apply:os.getcwd []", 10, "tag"),
        ("    from", "\tfrom", 7, "spaces, not tabs"),
        ("analysis: hsa", "antenna_file: none.yaml", 10, "none.yaml"),
        ("analysis: hsa", "notes: " + "[" * 5000, 10, "nested more than"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_plan(lab, old, new, line, words):
    message = refusal(lab, plan=PLAN.replace(old, new))
    assert message.startswith(f"plan.yaml:{line}: ")
    assert words in message


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        (", limits: [1 m, 6 m]", "", 4, "Every motorized axis needs them"),
        ("[1 m, 6 m]", "[6 m, 1 m]", 4, "lower one first"),
        ("[1 m, 6 m]", "[1 deg, 6 deg]", 4, "not a unit of a length"),
        ("mast2", "mast3", 4, "is not a role"),
        ("keysight-pna", "keysight-pnb", 2, "Did you mean"),
        ("keysight-pna", "emco-2090", 2, "cannot be the analyzer"),
        ("pna, address: simulated", "pna, address: 127.0.0.1", 2, "not an address"),
        ("5000", "0", 6, "more than 0"),
        ("5000", ".nan", 6, "number"),
        ("speedup: 5000", "recording: none.csv", 6, "none.csv"),
        ("speedup: 5000", "faults: [{device: mast1, kind: overload}]", 6, "cannot suffer"),
        ("speedup: 5000", "scene: {antennas: {D1: {type: dipole, length: 1 m, radius: 1 m}}}", 5, "radius"),
    ],
)
def test_a_bad_station(lab, old, new, line, words):
    message = refusal(lab, station=STATION.replace(old, new))
    assert message.startswith(f"station.yaml:{line}: ")
    assert words in message


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ("", "empty"),
        ("- a", "set of keys"),
        (LAUGHS, "expands"),
        ("#" * 3_000_000, "MB"),
        (STATION, "--station"),
    ],
    ids=["empty", "a list", "aliases", "huge", "a station"],
)
def test_a_file_that_is_no_plan(lab, plan, words):
    assert words in refusal(lab, plan=plan)


def test_a_role_that_the_station_lacks(lab):
    assert "needs the role mast2" in refusal(lab, station=STATION.replace("mast2", "#"))


def test_an_existing_file_is_kept(lab):
    lab.session.write_text("precious")
    outcome = lab.command("run", lab.plan(), "--station", lab.station(), "--out", lab.session)
    assert (outcome.status, lab.session.read_text()) == (2, "precious")
    assert "already exists" in outcome.err


def test_a_full_disk_is_foreseen(lab, monkeypatch):
    import shutil

    nearly_full = shutil.disk_usage(lab.folder)._replace(free=100_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: nearly_full)
    outcome = lab.command("run", lab.plan(), "--station", lab.station(), "--out", lab.session)
    assert (outcome.status, "0.1 MB free" in outcome.err, lab.session.exists()) == (2, True, False)
