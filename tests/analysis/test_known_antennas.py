"""Which rows of a factor table are whose, on the three unlike LPDAs of NEC-2."""

import csv

import pytest

import oatslab
import reference
from oatslab.errors import InputError

TRUTH = reference.FOLDER / "three-lpdas.truth.csv"
LPDA = {"af": TRUTH, "phase_centers": TRUTH, "separation": "1m"}


def rows_in(path):
    return list(csv.DictReader(path.read_text().splitlines()))


TRUE_AF = {(row["antenna"], float(row["frequency_hz"])): float(row["af_db_per_m"]) for row in rows_in(TRUTH)}


def written(path, rows):
    path.write_text("\n".join(map(",".join, [rows[0].keys(), *(row.values() for row in rows)])))
    return path


@pytest.fixture
def scans(tmp_path):
    def write(*pairs, **aliases):
        rows = [
            row | {mast: aliases.get(row[mast], row[mast]) for mast in ("antenna1", "antenna2")}
            for row in rows_in(reference.FOLDER / "three-lpdas.csv")
            if row["antenna1"] + row["antenna2"] in pairs
        ]
        return written(tmp_path / f"{'-'.join(pairs)}.csv", rows)

    return write


@pytest.fixture
def factors(tmp_path):
    def write(antenna, called):
        rows = [row | {"antenna": called} for row in rows_in(TRUTH) if row["antenna"] == antenna]
        return written(tmp_path / "factors.csv", rows)

    return write


def assert_finds(result, antennas, within_db=0.6):
    assert {row["antenna"] for row in result.rows} == set(antennas)
    for row in result.rows:
        assert row["af_db_per_m"] == pytest.approx(
            TRUE_AF[row["antenna"], row["frequency_hz"]], abs=within_db
        )


@pytest.mark.parametrize(
    ("pairs", "standard", "unknown"),
    [("BC BE", "C", "E"), ("BC BE", "E", "C"), ("BE CE", "B", "C"), ("BE CE", "C", "B")],
)
def test_sam_takes_the_standard_that_the_table_names(scans, factors, pairs, standard, unknown):
    result = oatslab.analyze("sam", *map(scans, pairs.split()), reference_af=factors(standard, standard))
    assert_finds(result, unknown)
    assert "taken as the standard" not in " ".join(result.warnings)


def test_sam_says_when_it_goes_by_a_name(scans, factors):
    result = oatslab.analyze("sam", scans("BC", "BE", E="STD1"), reference_af=factors("E", ""))
    assert_finds(result, "C")
    assert "STD1 is taken as the standard, because of its name" in " ".join(result.warnings)


def test_sam_does_not_take_a_dut_for_the_standard(scans, factors):
    result = oatslab.analyze("sam", scans("BC", "BE", C="DUT"), reference_af=factors("E", ""))
    assert {row["standard"] for row in result.rows} == {"E"}
    assert "E is taken as the standard" in " ".join(result.warnings)


def test_sam_takes_the_first_session_for_the_standard_and_says_so(scans, factors, tmp_path):
    sessions = [oatslab.import_files(scans(pair), out=tmp_path / f"{pair}.h5") for pair in ("BE", "BC")]
    result = oatslab.analyze("sam", *sessions, reference_af=factors("E", ""))
    assert_finds(result, "C")
    assert "E is taken as the standard, because it comes first" in " ".join(result.warnings)


def test_sam_refuses_the_factors_of_the_common_antenna(scans, factors):
    with pytest.raises(InputError, match="has the factors of B, but the standard is"):
        oatslab.analyze("sam", scans("BC", "BE"), reference_af=factors("B", "B"))


@pytest.mark.parametrize("method", ["ssm", "cfnsa"])
def test_a_table_of_several_antennas_gives_that_of_antenna_2(scans, method):
    assert_finds(oatslab.analyze(method, scans("BC"), reference_af=TRUTH), "B", within_db=1.0)
    with pytest.raises(InputError, match="no rows of X"):
        oatslab.analyze(method, scans("BC", C="X", B="Y"), reference_af=TRUTH)


def test_of_three_antennas_the_known_one_is_that_which_the_table_names(scans, factors):
    result = oatslab.analyze("cfnsa", scans("BC", "BE", "CE"), reference_af=factors("B", "B"))
    assert_finds(result, "CE", within_db=0.3)


@pytest.mark.parametrize("called", ["SN 17", "B"])
def test_a_table_under_another_name_is_warned_of(scans, factors, called):
    result = oatslab.analyze("ssm", scans("BC"), reference_af=factors("C", called))
    assert f"rows of {called}, which are used for C" in " ".join(result.warnings)


def test_two_factors_at_one_frequency_are_not_averaged(scans, tmp_path):
    table = written(tmp_path / "mixed.csv", [row | {"antenna": "C"} for row in rows_in(TRUTH)])
    with pytest.raises(InputError, match="two different values of af_db_per_m of C at 300 MHz"):
        oatslab.analyze("ssm", scans("BC"), reference_af=table)


def test_calc_lpda_takes_the_antenna_that_is_named():
    assert [row["af_db_per_m"] for row in oatslab.calculate("lpda", antenna="C", **LPDA).rows] == [
        value for (name, _), value in TRUE_AF.items() if name == "C"
    ]
    with pytest.raises(InputError, match="Name one with --antenna"):
        oatslab.calculate("lpda", **LPDA)


def test_ssm_warns_of_vertical_polarization_alone():
    result = oatslab.analyze("ssm", reference.FOLDER / "lpda-b-vertical.csv")
    assert "In vertical polarization" in " ".join(result.warnings)
