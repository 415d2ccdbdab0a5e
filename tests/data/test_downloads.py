"""Made-up numbers in the layouts of real downloads. Each file has a clean twin."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

import simlib

FOLDER = Path(__file__).with_name("downloads")


@pytest.fixture
def report(cli):
    """The JSON of `simlib test WORDS` among the files, and the notices."""
    shutil.copytree(FOLDER, ".", dirs_exist_ok=True)

    def run(words):
        outcome = cli("test", *shlex.split(words), "--format", "json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out), outcome.err

    return run


@pytest.mark.parametrize(
    ("words", "twin", "said"),
    [
        (
            "01_holiday_rows.csv",
            "holidays",
            "3 row(s) of 01_holiday_rows.csv without values, as hol",
        ),
        ("02_two_header_rows.csv --columns 'Close AAA,Close BBB'", "daily", ""),
        ("02_two_header_rows.csv --columns close", "daily", ""),
        ("03_AAA.csv 03_BBB.csv", "daily", "Joined 03_AAA.csv, 03_BBB.csv on the 80 dates"),
        ("03_AAA.csv 03_BBB.csv --columns Close", "daily", "Joined"),
        ("04a_newest_first_odd_hours.csv", "hourly", "in time order"),
        ("04b_newest_first_unix.csv", "hourly", "Read 1614556800000 as 2021-03-01, in Unix milli"),
        ("05_unix_beside_date.csv", "daily", "in time order"),
        (
            "06a_years_then_quarters.csv",
            "quarterly",
            "quarterly rows of 06a_years_then_quarters.csv, not the annual",
        ),
        ("06a_years_then_quarters.csv --columns AAA,BBB", "quarterly", "quarterly"),
        ("06b_release_rows.csv", "quarterly", ""),
        ("06b_release_rows.csv --columns ABCD,EFGH", "quarterly", ""),
        ("06b_release_rows.csv --columns 'First series,Second series'", "quarterly", ""),
        ("08_gretl.gdt", "quarterly", ""),
        ("09a_long.csv", "monthly", 'Made a series of each "geo"'),
        ("09b_years_across.csv", "annual", "each line of 09b_years_across.csv as a series"),
        ("09b_years_across.csv --columns X.A,X.B", "annual", "as a series"),
        ("10_comma_in_name.csv --columns 'Prices, all items,Exports, total'", "annual", ""),
        (
            "10_comma_in_name.csv --columns 'Prices, all items' --columns 'Exports, total'",
            "annual",
            "",
        ),
        ("""10_comma_in_name.csv --columns '"Prices, all items","Exports, total"'""", "annual", ""),
        ("11_second_sheet.xlsx --sheet Quarterly", "quarterly", 'sheet "Quarterly"'),
        ("11_second_sheet.xlsx --sheet 2", "quarterly", 'sheet "Quarterly"'),
        ("12a_two_hours_missing.csv --close-gaps", "hourly", "Closed 1 gap(s)"),
        ("12b_one_day_missing.csv --close-gaps", "daily", "Closed 1 gap(s)"),
        ("13a_flags.csv", "monthly", ""),
        ("13c_padded_quoted.csv", "daily", ""),
        ("14a_old.xls", "daily", ""),
        ("14b.parquet", "daily", ""),
    ],
)
def test_a_download_gives_the_result_of_its_twin(words, twin, said, report):
    found, clean = report(words)[0], report(f"twin_{twin}.csv")[0]
    assert (found["nobs"], round(found["trace"][0], 2)) == (78, 21.90)
    assert found["trace"] == clean["trace"] and len(found["columns"]) == 2
    assert said in " ".join(found["preparation"]) and not clean["preparation"]


@pytest.mark.parametrize(
    ("words", "twin", "nobs", "trace"),
    [
        ("07_panel_newest_first.csv --where Country=North", "north", 38, 14.40),
        ("twin_daily.csv --log", "logs", 78, 21.59),
        ("--log twin_daily.csv", "logs", 78, 21.59),
        ("twin_daily.csv --log AAA,bbb", "logs", 78, 21.59),
        ("twin_daily.csv --start 2021-02-01", "from_february", 58, 24.48),
    ],
)
def test_prepared_data_give_the_result_of_their_twin(words, twin, nobs, trace, report):
    found, clean = report(words)[0], report(f"twin_{twin}.csv")[0]
    assert (found["nobs"], round(found["trace"][0], 2)) == (nobs, trace)
    assert found["trace"] == pytest.approx(clean["trace"], rel=1e-9) and found["preparation"]


@pytest.mark.parametrize(
    ("words", "names"),
    [
        ("02_two_header_rows.csv --columns Close", ["Close AAA", "Close BBB"]),
        ("03_AAA.csv 03_BBB.csv", ["Close 03_AAA", "Close 03_BBB"]),
        ("06b_release_rows.csv", ["ABCD", "EFGH"]),
        ("07_panel_newest_first.csv --columns AAA", ["AAA North", "AAA South"]),
        ("09a_long.csv", ["AA", "BB"]),
        ("09b_years_across.csv", ["AAA", "BBB"]),
    ],
)
def test_series_are_named_by_what_tells_them_apart(words, names, report):
    assert report(words)[0]["columns"] == names


@pytest.mark.parametrize("mark", [".", "ND", "null", "", "Bank holiday"])
def test_holidays_are_left_out_with_a_notice(mark, report):
    text = Path("01_holiday_rows.csv").read_text().replace(",.,.", f",{mark},{mark}")
    Path("rates.csv").write_text(text)
    found, notices = report("rates.csv")
    assert (found["nobs"], round(found["trace"][0], 2)) == (78, 21.90)
    assert "3 row(s) of rates.csv without values, as holidays; the first is 2021-01-18" in notices


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("07_panel_newest_first.csv", 'column "Country" tells apart.*--where Country=North'),
        ("07_panel_newest_first.csv --columns AAA,BBB", 'column "Country" tells apart'),
        ("12a_two_hours_missing.csv", "periods are missing.*--close-gaps"),
        ("12b_one_day_missing.csv", "periods are missing.*--close-gaps"),
    ],
)
def test_a_panel_or_a_gap_is_refused_with_a_way_on(words, message):
    name, *columns = words.split(" --columns ")
    with pytest.raises(simlib.SimlibError, match=message):
        simlib.test(FOLDER / name, *columns)


def test_short_independent_walks_get_a_caution_and_the_bootstrap_finds_no_relation(report):
    found, _ = report("15_short_independent_walks.csv --lags 3")
    assert found["rank"] == 3 and "The sample is short" in found["cautions"][0]
    resampled = report(
        "15_short_independent_walks.csv --lags 3 --bootstrap wild --replications 1999"
    )
    bootstrap = resampled[0]["bootstrap"]
    error = (0.26 * 0.74 / 1999) ** 0.5
    assert bootstrap["rank"] == 0 and abs(bootstrap["trace"][0]["pvalue"] - 0.26) < 4 * error
