"""Logarithms, spans, filters, gaps and joins, against the same work done with pandas."""

import json

import numpy as np
import pandas as pd
import pytest

import simlib
from simlib.errors import SimlibError

DAYS = pd.bdate_range("2021-01-04", periods=120, name="date")
MONTHS = pd.date_range("2001-01-01", periods=120, freq="MS", name="date")


def frame(index=MONTHS):
    levels = 100 + np.random.default_rng(3).normal(size=(120, 3)).cumsum(axis=0)
    return pd.DataFrame(levels, index, list("abc"))


def assert_same(result, clean, **options):
    expected = simlib.test(clean.reset_index(drop=True), **options)
    assert result.nobs == expected.nobs
    np.testing.assert_allclose(result.trace, expected.trace, rtol=1e-9)


def test_logarithms_are_taken_of_all_variables_but_not_of_dummies():
    data = frame().assign(d=1.0 * (np.arange(120) == 50))
    result = simlib.test(data, log=True, dummies="d", exogenous="c")
    assert_same(result, np.log(frame()).assign(d=data.d), dummies="d", exogenous="c")
    assert result.preparation == ("Took natural logarithms of a, b, c.",)


def test_logarithms_are_taken_of_some_columns():
    assert_same(simlib.test(frame(), log="A,c"), np.log(frame()).assign(b=frame().b))


def test_an_identity_among_the_logarithms_of_rounded_series_is_found():
    data = frame().assign(c=lambda f: f.a * f.b).astype("float32")
    with pytest.raises(SimlibError, match='"c" is collinear with "a", "b"'):
        simlib.test(data, log=True)


@pytest.mark.parametrize(
    ("index", "start", "end", "rows"),
    [
        (MONTHS, 2003, "2008", slice("2003-01", "2008-12")),
        (MONTHS, "2003Q2", "Nov 2008", slice("2003-04", "2008-11")),
        (MONTHS, pd.Timestamp("2003-02-01"), None, slice("2003-02", None)),
        (MONTHS, "1990", "2050", slice(None)),
        (DAYS, "2021-01-09", "2021-05", slice("2021-01-11", "2021-05-31")),
        (pd.RangeIndex(120), 11, 100, slice(10, 99)),
    ],
)
def test_a_span_includes_both_its_ends(index, start, end, rows):
    result = simlib.test(frame(index), start=start, end=end)
    assert_same(result, frame(index).loc[rows])
    assert result.preparation[0].startswith("Kept the rows from")


def test_a_fault_outside_the_span_does_no_harm():
    data = frame().astype(object).drop(MONTHS[3])
    data.iloc[6, 0] = "1..5"
    assert_same(simlib.test(data, start=2002), frame().loc["2002":])


@pytest.mark.parametrize("where", [{"unit": "B, c"}, "UNIT=b, C", ["unit=B, c", "kind=1"]])
def test_rows_are_chosen_by_a_value(where):
    parts = [frame().assign(unit="B, c", kind=1), (frame() ** 2).assign(unit="A", kind=1)]
    result = simlib.test(pd.concat(parts), "a,b,c", where=where)
    assert_same(result, frame())
    assert 'where "unit" is "B, c"' in result.preparation[0]


def test_several_values_make_several_series_of_a_long_table():
    long = frame().reset_index().melt("date").sample(frac=1, random_state=0)
    for where in "variable=a,c", {"variable": ["a", "c"]}:
        assert_same(simlib.test(long, where=where), frame()[["a", "c"]])
    with pytest.raises(SimlibError, match=r'the period .* repeats in row .*same "variable"'):
        simlib.test(pd.concat([long, long[:1]], ignore_index=True))


def test_a_frequency_can_be_chosen():
    years = frame(pd.Index(map(str, range(1900, 2020))))[::-1]
    both = pd.concat([years[:60], frame(MONTHS.strftime("%Y %b"))])
    assert_same(simlib.test(both), frame())
    assert_same(simlib.test(both, where="frequency=annual"), years[:60][::-1])


def test_gaps_are_closed_only_when_asked():
    data = frame().drop(MONTHS[[30, 31]])
    data.iloc[60, 1] = np.nan
    with pytest.raises(SimlibError, match=r'column "b": a value is missing.*--close-gaps'):
        simlib.test(data)
    result = simlib.test(data, close_gaps=True)
    assert_same(result, data.dropna())
    assert result.preparation == ("Closed 2 gap(s) in the data, the first before 2003-09-01.",)
    with pytest.raises(SimlibError, match="seasons would shift"):
        simlib.test(data, close_gaps=True, seasons=12)


@pytest.mark.parametrize("index", [MONTHS, pd.date_range("2021", periods=120)])
def test_an_empty_row_is_a_holiday_only_among_trading_days(index):
    data = frame(index)
    data.iloc[40] = np.nan
    with pytest.raises(SimlibError, match=r"row 41 .* a value is missing"):
        simlib.test(data)
    assert_same(simlib.test(data.set_index(DAYS)), data.dropna())


def test_files_are_joined_on_their_dates_however_those_are_spelt():
    data = frame()
    data.a.set_axis(MONTHS.strftime("%YM%m"))[5:].to_csv("a.csv")
    data[["b", "c"]].set_axis(MONTHS + pd.offsets.MonthEnd())[-4::-1].to_excel("b.xlsx")
    result = simlib.test(["a.csv", "b.xlsx"])
    assert_same(result, data[5:-3])
    assert "Joined a.csv, b.xlsx on the 112 dates that all have." in result.preparation


def test_markets_with_other_holidays_meet_on_the_days_that_both_have(caplog):
    data = frame(DAYS)
    home, abroad = data[["a"]].drop(DAYS[10]), data[["b"]].tz_localize("Asia/Tokyo")
    abroad.iloc[50] = np.nan
    assert_same(simlib.test([home, abroad]), data[["a", "b"]].drop(DAYS[[10, 50]]))
    assert "Left out 2 date(s)" in caplog.text


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (frame()[::3], "frequencies differ: table 1 has monthly.*table 2 has quarterly"),
        (frame().shift(200, "MS"), "no dates in common"),
        (frame().reset_index(drop=True), "table 2 has no dates"),
        (frame().drop(MONTHS[50]), r"table 2, row 51 .* periods are missing"),
    ],
)
def test_files_that_do_not_match_are_refused(other, message):
    with pytest.raises(SimlibError, match=message):
        simlib.test([frame()[["a"]], other[["b"]]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"log": True}, r'\(2001-01-01\), column "c": -\d+.* has no logarithm'),
        ({"log": "z"}, 'unknown column "z"'),
        ({"log": "c", "columns": "a,b"}, "no series of the model"),
        ({"start": "soon"}, '--start "soon" is no period'),
        ({"start": "01/02/2003"}, "ambiguous"),
        ({"end": 2008, "no_dates": True}, "number of a row, 1 to 120"),
        ({"start": 2030}, "Its rows run from 2001-01-01 to 2010-12-01"),
        ({"start": 2005, "end": 2004}, "no complete row"),
        ({"where": "a"}, "COLUMN=VALUE"),
        ({"where": "unitt=A"}, 'Did you mean "unit"'),
        ({"where": "unit=Z"}, "Choose from: A"),
        ({"where": "frequency=annual"}, "Choose from: monthly"),
        ({"sheet": 1}, "for workbooks"),
        ({"date_format": "dd/mm/yyyy"}, "strptime"),
        ({"date": "date", "no_dates": True}, "Keep one"),
        ({"close_gaps": "perhaps"}, "neither true nor false"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(SimlibError, match=message):
        simlib.test(frame().assign(c=-frame().c, unit="A"), **options)


def test_names_with_commas_serve_in_every_option(cli):
    frame().set_axis(["x, real", "y,z", "w, 2"], axis=1).to_csv("data.csv")
    words = "--exogenous 'w, 2' --log 'y,z' --format json"
    found = json.loads(cli(f"test data.csv {words}").out)
    assert (found["columns"], found["exogenous"]) == (["x, real", "y,z"], ["w, 2"])
    assert found["preparation"] == ["Took natural logarithms of y,z."]
    assert cli("test data.csv --rank 1 --submatrix 'x, real'").status == 0


@pytest.mark.parametrize("form", ["text", "markdown", "latex", "html", "csv", "json"])
def test_every_format_says_what_was_done(form):
    table = simlib.test(frame().rename(columns={"a": "a_1%"}), log=True).table(form)
    assert "Took natural logarithms of " + (r"a\_1\%" if form == "latex" else "a") in table


def test_days_that_a_zone_has_shifted_are_not_joined():
    data = frame(DAYS)
    assert_same(simlib.test([data.a, data.b]), data[["a", "b"]])
    with pytest.raises(SimlibError, match="midnights of another zone"):
        simlib.test([data.a, data.b.tz_localize("Europe/Berlin").tz_convert("UTC")])


def test_a_file_that_falls_into_the_hole_of_another_is_refused():
    data = frame(DAYS)
    holed = data.a.mask((np.arange(120) > 10) & (np.arange(120) < 40))
    with pytest.raises(SimlibError, match="no dates in common"):
        simlib.test([holed, data.b[15:30]], close_gaps=True)
