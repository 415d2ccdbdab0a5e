"""Where no dates order the rows, a column like time or like a panel's key must be understood."""

import numpy as np
import pandas as pd
import pytest

import simlib
from simlib.data import Preparation, read_data
from simlib.errors import SimlibError

COUNT = 48
ROWS = np.arange(COUNT)
RANDOM = np.random.default_rng(8)
VALUES = RANDOM.normal(size=(COUNT, 2)).cumsum(axis=0).round(4)
HOURS = pd.date_range("2021-03-01", periods=COUNT, freq="h")


def saved(columns, step=1):
    table = pd.DataFrame({**columns, "a": VALUES[:, 0], "b": VALUES[:, 1]})
    table[::step].to_csv("data.csv", index=False)
    return "data.csv"


SUSPECTS = {
    "date": HOURS.strftime("%d %b %Y um %H Uhr"),
    "when": HOURS.strftime("%Y-%m-%d %Hh"),
    "time": RANDOM.uniform(size=COUNT).cumsum(),
    "x": 21_000_000 + ROWS + 2 * (ROWS // 5),  # working days
    "y": ROWS // 4 + 1.1 + ROWS % 4 / 10,  # 1.1 to 1.4, then 2.1
    "t": ROWS % 24,
    "row": ROWS % 24,
    "week": ROWS % 24 + 1,
    "month": np.roll(ROWS + 1, 24),
    "Country": np.repeat(["North", "South"], 24),
    "place": np.tile(["North", "South", "East"], 16),
    "id": np.repeat([7, 9], [30, 18]),
    "k": np.repeat([111, 112, 134], 16),
}


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("columns", [None, ["a", "b"]])
@pytest.mark.parametrize("name", SUSPECTS)
def test_a_column_that_is_not_understood_stops_the_test_chosen_or_not(name, columns, step):
    path = saved({name: SUSPECTS[name]}, step)
    with pytest.raises(SimlibError, match=f'column "{name}" looks like .*--no-dates'):
        read_data(path).select(columns)
    sample = read_data(path, Preparation(no_dates=True)).select(columns)
    np.testing.assert_array_equal(sample.values, VALUES[::step])
    assert "as consecutive" in sample.preparation[0]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "columns",
    [
        {"t": ROWS},
        {"period": 10 * ROWS},
        {"date": [f"wave {row}" for row in ROWS]},
        {"time": [f"{9 + row // 6}:{row % 6}0" for row in ROWS]},
        {"year": 74 + ROWS // 4, "quarter": ROWS % 4 + 1},
        {"month": pd.date_range("2000", periods=COUNT, freq="MS").strftime("%b")},
        {"stamp": HOURS.astype("M8[us]").astype(int)},
        {"d": 44200 + ROWS + 2 * (ROWS // 5)},
        {"text": "x", "when": 200001 + ROWS // 12 * 100 + ROWS % 12},
    ],
    ids=lambda columns: "+".join(columns),
)
def test_a_count_of_time_is_understood_in_both_directions(columns, step):
    np.testing.assert_array_equal(read_data(saved(columns, step)).select(None).values, VALUES)


@pytest.mark.parametrize("name", ["row", "z"])
def test_falling_numbers_under_no_name_of_time_need_a_word_from_the_user(name):
    path = saved({name: ROWS}, -1)
    with pytest.raises(SimlibError, match=r"runs backwards\. Give --date"):
        read_data(path)
    np.testing.assert_array_equal(
        read_data(path, Preparation(date=[name])).select(None).values, VALUES
    )


@pytest.mark.parametrize(
    "series",
    [
        (100 * 1.01**ROWS).round(2),
        (50 + RANDOM.uniform(0.1, 0.2, COUNT).cumsum()).round(1),
        (2e8 + RANDOM.uniform(1e6, 1.2e6, COUNT).cumsum()).round(),  # as large as Unix time
        (40_000 + RANDOM.uniform(25, 35, COUNT).cumsum()).round(),  # as a spreadsheet's months
        np.interp(ROWS, [0, 20, 47], [50, 60, 64]),
        np.interp(ROWS, [0, 44, 47], [100, 150, 153]),
        (5000 + 12.1 * ROWS + 0.002 * ROWS**2).round(),
        np.repeat([5, 4, 6, 3], [9, 20, 7, 12]),
    ],
)
def test_an_ordinary_series_that_only_rises_or_seldom_moves_is_a_series(series):
    assert read_data(saved({"z": series})).select(None).names == ("z", "a", "b")


@pytest.mark.parametrize(
    "dummy",
    [
        ROWS >= 24,
        ROWS % 2,
        ROWS % 4 == 0,
        (ROWS % 4 == 0) - 0.25,
        np.maximum(ROWS - 2, 0),
        ROWS / 4,
    ],
)
def test_a_dummy_or_a_trend_is_no_key(dummy):
    sample = read_data(saved({"z": dummy + 0})).select(None, ["z"])
    np.testing.assert_array_equal(np.c_[sample.values, sample.beside], np.c_[VALUES, dummy])


@pytest.mark.parametrize(
    ("columns", "asked"),
    [
        ({"when": SUSPECTS["when"]}, {"date_format": "%Y-%m-%d %Hh"}),
        ({"date": SUSPECTS["date"]}, {"date": ["DATE"], "date_format": "%d %b %Y um %H Uhr"}),
        (
            {"q": [f"{r % 4 + 1}. Vj. {(98 + r // 4) % 100:02}" for r in ROWS]},
            {"date_format": "%q. Vj. %y"},
        ),
        (
            {"day": HOURS.date, "h": HOURS.hour},
            {"date": ["day", "h"], "date_format": "%Y-%m-%d %H"},
        ),
        ({"x": SUSPECTS["x"]}, {"date": ["1"], "close_gaps": True}),
        ({"published": HOURS[::-1], "z": HOURS}, {"date": ["z"]}),
    ],
)
def test_the_user_can_say_how_the_rows_are_dated(columns, asked):
    sample = read_data(saved(columns, -1), Preparation(**asked)).select(None)
    np.testing.assert_array_equal(sample.values, VALUES)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"date": ["when"]}, "is no date in a known spelling.*--date-format"),
        ({"date": ["when", "wen"]}, 'Did you mean "when"'),
        ({"date_format": "%d/%m/%Y"}, "no column has dates in the format"),
        ({"date": ["a"]}, "skips or repeats"),
    ],
)
def test_a_wrong_word_on_the_dates_is_refused(asked, message):
    with pytest.raises(SimlibError, match=message):
        read_data(saved({"when": SUSPECTS["when"]}), Preparation(**asked)).select(["b"])


def test_a_unit_of_an_undated_panel_can_be_chosen():
    path = saved({"id": np.repeat([7, 9], 24), "t": ROWS % 24})
    with pytest.raises(SimlibError, match="--where id=7"):
        read_data(path)
    sample = read_data(path, Preparation(where={"id": ["9"]})).select(None)
    np.testing.assert_array_equal(sample.values, VALUES[24:])


def test_the_hours_of_a_day_are_not_made_into_series():
    table = {"date": HOURS.date, "hour": HOURS.hour, "load": VALUES[:, 0]}
    with pytest.raises(SimlibError, match='column "hour" tells apart'):
        read_data(pd.DataFrame(table)).select(None)


@pytest.mark.parametrize(("name", "values"), [("debt", 50_000 - 500 * ROWS), ("t", 40 - ROWS / 4)])
def test_a_falling_line_never_turns_the_rows_round(name, values):
    with pytest.raises(SimlibError, match="runs backwards"):
        read_data(saved({name: values}))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("post_period", 1 * (ROWS > 20)),
        ("break_time", np.maximum(0, ROWS - 10)),
        ("z", 1 - ROWS / COUNT),
        ("z", ROWS % 24 + 1),
        ("z", ROWS // 24 + 1),
    ],
)
def test_a_column_that_is_given_as_a_dummy_is_understood(name, values):
    result = simlib.test(saved({name: values}), dummies=name)
    assert (result.columns, result.dummies, result.preparation) == (("a", "b"), (name,), ())


def test_missing_quarters_get_a_notice_and_a_new_year_none(caplog):
    table = pd.read_csv(saved({"year": 74 + ROWS // 4, "quarter": ROWS % 4 + 1}))
    assert len(read_data(table).select(None).values) == COUNT and not caplog.text
    read_data(table.drop([9, 10]).reset_index(drop=True)).select(None)
    assert 'column "quarter": the numbering of the rows skips' in caplog.text


def test_quarters_under_another_name_are_not_made_into_series():
    table = {"q": [f"Q{row % 4 + 1}" for row in ROWS], "year": 1990 + ROWS // 4, "a": VALUES[:, 0]}
    with pytest.raises(SimlibError, match="a part of the date"):
        read_data(table).select(None)
    sample = read_data(table, Preparation(date=["year", "q"])).select(None)
    np.testing.assert_array_equal(sample.values, VALUES[:, :1])


@pytest.mark.parametrize(
    "index", [pd.to_timedelta(ROWS, "s"), pd.MultiIndex.from_product([["x"], ROWS]), ROWS[::-1]]
)
def test_a_frames_index_may_count_its_rows(index):
    np.testing.assert_array_equal(
        read_data(pd.DataFrame(VALUES, index)).select(None).values, VALUES
    )


@pytest.mark.parametrize(("header", "name"), [([("z", "a", "b")], "z"), ([], "x1")])
def test_a_column_of_even_steps_is_left_out_with_a_notice(header, name, read, caplog):
    sample = read([*header, *np.c_[ROWS / 4, VALUES].tolist()]).select(None)
    np.testing.assert_array_equal(sample.values, VALUES)
    assert f'left out "{name}" (even steps' in caplog.text
