from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from simlib.data import Preparation, read_data
from simlib.errors import SimlibError

QUARTERS = pd.date_range("1995-04-01", periods=30, freq="QS")
MONTHS = pd.date_range("1998-11-01", periods=30, freq="MS")
VALUES = np.random.default_rng(1).normal(size=30).round(6)
GERMAN = ["Jan", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"]


def spelt(dates, *patterns, name="date"):
    return [
        (
            name,
            [
                pattern.format(
                    d=d,
                    q=d.quarter,
                    roman=["I", "II", "III", "IV"][d.quarter - 1],
                    german=GERMAN[d.month - 1],
                    fraction=d.year + (d.month - 1) / 12,
                    serial=(d.date() - date(1899, 12, 30)).days,
                    unix=int(d.timestamp()),
                )
                for d in dates
            ],
        )
        for pattern in patterns
    ]


SPELLINGS = [
    *spelt(QUARTERS, "{d:%Y}Q{q}", "{d:%Y}-q{q}", "Q{q} {d:%Y}", "{q}Q{d:%y}", "{d:%y}Q{q}"),
    *spelt(QUARTERS, "{d:%Y}:{q}", "{d:%Y}:0{q}", "{d:%Y}.{q}", "{d:%Y}{q}", "{d:%Y}K{q}"),
    *spelt(QUARTERS, "{d:%Y} {roman}", "{d:%Y-%m}", "{d:%d/%m/%Y}", "{d:%m/%d/%Y}", "{fraction}"),
    *spelt(MONTHS, "{d:%YM%m}", "{d.year}m{d.month}", "{d:%Y:%m}", "{d:%m/%Y}", "{d:%Y%m}"),
    *spelt(MONTHS, "{d:%b-%y}", "{d:%B %Y}", "{german} {d:%Y}", "{d:%Y %b}", "{fraction:.3f}"),
    *spelt(MONTHS, "{d:%Y.%m}", "{d:%d.%m.%y}", "{d:%d%b%Y}", "{d:%B 1st, %Y}", "{d:%Y%m%d}"),
    *spelt(MONTHS, "{d:%Y/%m/%d 00:00:00}", "{d:%m/%d/%Y 12:00 AM}", "{serial}", "{unix}"),
    *spelt(MONTHS, "{fraction:.4f}", "{d:%Y%m}", "{d:%Y-%m-%d}", name="when"),
    *spelt(QUARTERS, "{d:%Y};{q}", "{d:%Y};Q{q}", name="Year;Quarter"),
    *spelt(MONTHS, "{d:%Y};{d.month}", "{d:%Y};{d:%b}", name="YEAR;month"),
    *spelt(MONTHS, "{d:%Y};{d.month}", name="a;b"),
    *spelt(pd.date_range("1999-12-20", periods=30), "{d:%Y;%m;%d}", name="year;month;day"),
    *spelt(pd.date_range("1960", periods=30, freq="YS"), "{d:%Y}", name="vuosi"),
    *spelt(pd.date_range("1960", periods=30, freq="YS"), "{d:%Y-%m-%d}"),
    *spelt(pd.date_range("1999-01", periods=30, freq="BME"), "{d:%d/%m/%Y}"),
    *spelt(pd.date_range("2020-10-05", periods=30, freq="7D"), "{d:%G-W%V}", "{d:%a, %d %b %Y}"),
    *spelt(
        pd.date_range("2021-03-27 12:00", periods=30, freq="h", tz="CET"), "{d:%Y-%m-%dT%H:%M%z}"
    ),
    *spelt(MONTHS, "{d.year}年{d.month}月", name="日期"),
    *spelt(
        pd.date_range("2001-01-15", periods=30, freq="3h"), "{d:%d.%m.%Y;%H:%M}", name="Date;Time"
    ),
    ("year", [f"{year}/{year % 100 + 1:02}" for year in range(1960, 1990)]),
    ("date", [f"{d:%Y.%m}".rstrip("0") for d in MONTHS]),
]


def rows(name, texts):
    return [(name, "y"), *zip(texts, VALUES, strict=False)]


@pytest.mark.parametrize(("name", "texts"), SPELLINGS, ids=[texts[0] for _, texts in SPELLINGS])
def test_dates_in_any_spelling_order_the_rows_and_show_gaps(name, texts, read, caplog):
    header, *body = rows(name, texts)
    forward = read([header, *body], ";").select(None)
    assert not caplog.text
    backward = read([header, *body[::-1]], ";").select(None)
    assert "run backwards" in caplog.text
    assert forward.names == ("y",)
    assert forward.periods == backward.periods
    assert forward.values[:, 0].tolist() == backward.values[:, 0].tolist() == VALUES.tolist()
    with pytest.raises(SimlibError, match=r"line 16 .* missing after .* of line 15"):
        read([header, *body[:14], *body[15:]], ";").select(None)
    with pytest.raises(SimlibError, match=r"line 17 .* repeats .* of line 16"):
        read([header, *body[:15], *body[14:]], ";").select(None)


def test_a_year_may_be_written_once(read):
    texts = [
        f"{d.year if d.quarter == 1 or d == QUARTERS[0] else ''},{d.quarter}" for d in QUARTERS
    ]
    sample = read(rows("year,quarter", texts)).select(None)
    assert sample.periods == tuple(map(str, QUARTERS.to_period()))


def test_rows_sorted_as_text_are_put_in_order(read, caplog):
    header, *body = rows("date", MONTHS.strftime("%b %Y"))
    assert read([header, *sorted(body)]).select(None).values[:, 0].tolist() == VALUES.tolist()
    assert "out of order" in caplog.text


def test_trading_days_skip_weekends_and_holidays_but_not_weeks(read, caplog):
    days = pd.bdate_range("2024-01-01", periods=45).strftime("%m/%d/%Y")
    assert len(read(rows("date", days)).select(None).values) == 30
    assert not caplog.text
    assert len(read(rows("date", days.delete(10))).select(None).values) == 30
    assert "first before 01/16/2024" in caplog.text
    with pytest.raises(SimlibError, match="periods are missing"):
        read(rows("date", days.delete(range(10, 20)))).select(None)


def test_dates_whose_order_is_in_doubt_are_refused(read):
    with pytest.raises(SimlibError, match=r'line 2, column "date": "01/04/2024" is ambiguous'):
        read(rows("date", ["01/04/2024", "02/03/2024", "03/02/2024", "04/01/2024"]))


@pytest.mark.parametrize(("text", "message"), [("1997Q5", "not a period"), ("", "no period")])
def test_a_faulty_period_is_named(text, message, read):
    texts = [str(q).replace("1997Q1", text) for q in QUARTERS.to_period()]
    with pytest.raises(SimlibError, match=f'line 9.*column "date": .*{message}'):
        read(rows("date", texts)).select(None)


def test_series_with_dates_of_their_own_must_line_up(read):
    texts = [f"{q},{i**2},{q + 1}" for i, q in enumerate(QUARTERS.to_period())]
    with pytest.raises(SimlibError, match='line 2: the two columns "date"'):
        read(rows("date,x,date", texts)).select(None)
    data = read(rows("Date X,x,Date Y", texts))
    with pytest.raises(SimlibError, match='"Date X" and "Date Y" have "1995Q2" and "1995Q3"'):
        data.select(None)
    assert data.select(["x"]).periods[0] == "1995Q2"
    assert read(rows("date,x,expiry", texts)).select(None).names == ("x", "y")


def test_a_row_for_today_is_no_further_month(read):
    texts = [*MONTHS[:-1].strftime("%Y-%m-%d"), f"{MONTHS[-2]:%Y-%m}-24"]
    with pytest.raises(SimlibError, match=r"line 31 .* too soon"):
        read(rows("date", texts)).select(None)


def test_a_series_near_2000_is_not_taken_for_years(read):
    prices = 2000 + np.random.default_rng(2).integers(-3, 6, 30).cumsum()
    assert read(rows("price", prices)).select(None).names == ("price", "y")


def test_a_count_of_time_is_followed(read):
    assert read(rows("t", range(30, 0, -1))).select(None).values[::-1, 0].tolist() == list(VALUES)
    with pytest.raises(SimlibError, match='line 11, column "t"'):
        read(rows("t", [*range(1, 10), *range(11, 32)])).select(None)


@pytest.mark.parametrize(
    "period",
    [
        "1983Q1",
        "1983q1",
        "1983:1",
        "1983:01",
        "Q1 1983",
        "1983-02",
        "1983M03",
        "1983-03-31",
        "37",
        37,
        np.int64(37),
        date(1983, 1, 1),
        pd.Period("1983Q1"),
        np.datetime64("1983-01-01"),
    ],
)
def test_a_quarter_is_found_in_any_spelling(period):
    assert read_data("denmark").select(None).row(period) == 36


@pytest.mark.parametrize("pattern", ["%YM%m", "%Y-%m", "%Y-%m-28", "28/%m/%Y", "%b %y"])
def test_a_month_is_found_however_the_file_spells_it(pattern, read):
    sample = read(rows("date", MONTHS.strftime(pattern))).select(None)
    for period in ["1999M04", "1999-04", "1999:4", "Apr 1999", "199904", datetime(1999, 4, 19), 6]:
        assert sample.row(period) == 5


def test_a_year_comes_before_an_observation_number(read):
    sample = read(rows("year", range(1960, 1990))).select(None)
    assert (sample.row(1970), sample.row("1970"), sample.row(3)) == (10, 10, 2)


@pytest.mark.parametrize(
    ("period", "message"),
    [
        ("1983", "may mean"),
        ("01/04/1983", "may mean"),
        ("1990Q1", "1974Q1 to 1987Q3"),
        (0, "1 to 55"),
    ],
)
def test_a_period_that_is_not_one_row_is_refused(period, message):
    with pytest.raises(SimlibError, match=message):
        read_data("denmark").select(None).row(period)


@pytest.mark.parametrize("count", [60, 2400, 9000])
def test_a_long_count_of_time_is_no_column_of_years(count):
    data = read_data({"time": np.arange(1, count + 1), "y": np.sin(np.arange(count))})
    assert (data.select(None).periods, data.select(None).values.shape) == (None, (count, 1))


def test_series_may_be_named_like_dates_or_row_numbers():
    series = np.random.default_rng(4).integers(-40, 90, (30, 4)).cumsum(axis=0) + 1200
    frame = pd.DataFrame(series, range(1900, 1930), ["YR", "MON", "N", "T"])
    sample = read_data(frame.assign(date=QUARTERS)).select(None)
    assert (sample.names, sample.periods[0]) == (("YR", "MON", "N", "T"), "1995-04-01")


def test_a_timestamp_beside_irregular_dates_is_no_series():
    days = pd.Timestamp("2021") + pd.to_timedelta(np.arange(30) ** 2, "D")
    frame = pd.DataFrame({"day": days, "x": days.astype("M8[s]").astype(int), "y": VALUES})
    assert read_data(frame, Preparation(close_gaps=True)).select(None).names == ("y",)
