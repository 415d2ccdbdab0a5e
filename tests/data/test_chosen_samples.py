import numpy as np
import openpyxl
import pandas as pd
import pytest

from simlib.data import read_data
from simlib.errors import SimlibError


@pytest.fixture
def frame(danish, danish_values):
    index = pd.period_range("1974Q1", periods=55, freq="Q")
    return pd.DataFrame(danish_values.copy(), index, list(danish[0][1:]))


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f,
        lambda f: f[::-1],
        lambda f: f.to_timestamp(),
        lambda f: f.to_timestamp(how="end").tz_localize("CET"),
        lambda f: f.set_axis(f.index.end_time.strftime("%Y-%m-%d 23:59:59.999999999")),
        lambda f: f.reset_index(),
        lambda f: f.set_index([f.index.year, f.index.quarter]),
        lambda f: f.assign(year=f.index.year, quarter=f.index.quarter).reset_index(drop=True),
        lambda f: f.astype("Float64"),
        lambda f: f.astype(str),
        lambda f: f.to_timestamp().to_records(),
    ],
)
def test_a_frame_keeps_its_numbers_and_dates(change, frame, danish_values):
    sample = read_data(change(frame)).select(None)
    np.testing.assert_array_equal(sample.values, danish_values)
    assert (sample.names, sample.row("1983Q1")) == (tuple(frame), 36)


def test_arrays_and_series_are_read(frame, danish_values):
    for source in (danish_values, danish_values.tolist(), pd.DataFrame(danish_values)):
        sample = read_data(source).select(None)
        np.testing.assert_array_equal(sample.values, danish_values)
        assert (sample.periods, sample.beside.shape, sample.row(55)) == (None, (55, 0), 54)
    assert read_data(danish_values[:, 0]).names == ("x1",)
    assert read_data(frame["IBO"]).select(None).names == ("IBO",)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.ones((2, 2, 2)), "shape"),
        (None, "NoneType"),
        ([[1, 2], [3]], "differ in length"),
        (pd.DataFrame(), "empty"),
        (np.arange(9) * 1j, "not a number"),
        (np.random.default_rng(0).normal(size=(3, 50)), "too few observations for 50 series"),
        (np.ma.masked_equal([1.5, 2, 7, 3, 9], 7), 'row 3, column "x1": a value is missing'),
        ([1.5, 2, np.inf, 3, 9], 'row 3, column "x1": "inf" is not finite'),
        ("absent.csv", "cannot read absent.csv"),
    ],
)
def test_what_is_no_sample_is_refused(source, message):
    with pytest.raises(SimlibError, match=message):
        read_data(source).select(None)


def test_a_workbook_is_read_past_its_notes_title_and_margins(frame, danish_values):
    book = openpyxl.Workbook()
    book.active.append(["Revised in", 1990])
    sheet = book.create_sheet("Data")
    for row in ([None, "Denmark"], [], [None, "Date", *frame]):
        sheet.append(row)
    for period, values in frame.iterrows():
        sheet.append([None, period.start_time, str(values.iloc[0]), *values.iloc[1:]])
    sheet["J9"], sheet["B61"] = 3.5, "DesignCell: the bank"
    book.save("book.xlsx")
    sample = read_data("book.xlsx").select(None)
    np.testing.assert_array_equal(sample.values, danish_values)
    assert (sample.names, sample.periods[0]) == (tuple(frame), "1974-01-01")
    sheet["D10"] = "=1+1"
    book.save("book.xlsx")
    with pytest.raises(SimlibError, match=r'sheet "Data", row 10 \(1975-07-01\), column "LRY"'):
        read_data("book.xlsx").select(None)


@pytest.mark.parametrize("version", [114, 118])
def test_a_stata_file_is_read_with_its_dates(version, frame, danish_values):
    dated = frame.to_timestamp().rename_axis("qdate").assign(peg=np.arange(55) // 30)
    labels = {"peg": {0: "no", 1: "yes"}}
    dated.to_stata("d.dta", convert_dates={"qdate": "tq"}, version=version, value_labels=labels)
    sample = read_data("d.dta").select(None, ["peg"])
    np.testing.assert_array_equal(sample.values, danish_values)
    assert (sample.row("1983Q1"), sample.beside.sum()) == (36, 25)


def test_columns_are_chosen_in_any_case_and_order(danish_values):
    sample = read_data("denmark").select(["ibo", " Lrm"], ["IDE"])
    assert (sample.names, sample.beside_names) == (("IBO", "LRM"), ("IDE",))
    np.testing.assert_array_equal(np.c_[sample.values, sample.beside], danish_values[:, [3, 0, 4]])


def test_text_and_row_numbers_are_no_series(frame, caplog):
    data = read_data(frame.assign(country="DK", trend=range(55), blank=np.nan))
    assert data.select(None, ["ide"]).names == ("LRM", "LRY", "LPY", "IBO")
    assert 'left out "country" ("DK" is not a number), "blank" (empty)' in caplog.text
    assert data.select(["LRM"], ["trend"]).beside[-1] == 54


@pytest.mark.parametrize(
    ("columns", "beside", "message"),
    [
        (["LRN"], [], 'unknown column "LRN".*Did you mean "LR[MY]"'),
        (["LRY", "lry"], [], "chosen twice"),
        (["LRY"], ["LRY"], "chosen twice"),
        (["ibo"], [], '2 columns are called "ibo"'),
        (["date"], [], "labels the rows"),
        ([], [], "no column is chosen"),
    ],
)
def test_a_wrong_choice_is_refused(columns, beside, message, frame):
    with pytest.raises(SimlibError, match=message):
        read_data(frame.rename_axis("date").assign(Ibo=1.0)).select(columns, beside)


def test_incomplete_ends_are_trimmed_for_the_chosen_columns_alone(frame, danish_values, caplog):
    frame.iloc[:2, 0] = frame.iloc[-1, 1] = frame.iloc[20, 2] = np.nan
    frame.to_csv("data.csv", na_rep="NA")
    data = read_data("data.csv")
    sample = data.select(["LRM", "IBO"], ["LRY"])
    np.testing.assert_array_equal(sample.values, danish_values[2:-1, [0, 3]])
    assert "3 incomplete row(s) at the ends. The sample is 1974Q3 to 1987Q2" in caplog.text
    assert (sample.row("1974Q3"), sample.row(1)) == (0, 0)
    with pytest.raises(SimlibError, match=r'line 22 \(1979Q1\), column "LPY": a value is missing'):
        data.select(None)


@pytest.mark.parametrize("scale", [1e-200, 1e-12, 1, 1e12, 1e200])
def test_constant_and_collinear_columns_are_found_at_any_scale(scale, frame):
    frame = frame.assign(mix=(3 + frame.LRM - 2 * frame.IBO) * scale, flat=0.1 * scale)
    data = read_data(frame.assign(LRM=frame.LRM / scale))
    assert data.select(["LRM", "LRY", "mix"], ["flat"]).values.shape == (55, 3)
    with pytest.raises(SimlibError, match='"mix" is collinear with "LRM", "IBO" in rows 1 to 55'):
        data.select(["LRM", "LRY", "IBO", "mix"])
    with pytest.raises(SimlibError, match='"flat" is constant'):
        data.select(["LRM", "flat"])


def test_close_cointegration_is_not_collinearity():
    shocks = np.random.default_rng(3).normal(size=(2, 20_000))
    trend = 1e3 * shocks[0].cumsum().cumsum()
    assert read_data(np.c_[trend, trend + shocks[1]]).select(None).values.shape == (20_000, 2)
