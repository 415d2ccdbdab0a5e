import bz2
import gzip
import lzma
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simlib.data import Preparation, read_data
from simlib.errors import SimlibError

FRAME = pd.DataFrame(
    np.random.default_rng(6).normal(size=(24, 2)).cumsum(axis=0).round(4),
    pd.date_range("2000", periods=24, freq="QS", name="date"),
    ["a", "b"],
)
TEXT = FRAME.to_csv().encode()


def assert_clean(path, **asked):
    sample = read_data(path, Preparation(**asked)).select(None)
    np.testing.assert_array_equal(sample.values, FRAME)
    assert (sample.names, sample.row("2001Q2")) == (("a", "b"), 5)


def zipped(members):
    with zipfile.ZipFile("data.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return "data.zip"


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_compressed_file_is_read_within_the_limit(module, read):
    np.testing.assert_array_equal(read(module.compress(TEXT)).select(None).values, FRAME)
    with pytest.raises(SimlibError, match="cannot be read as a compressed file"):
        read(module.compress(TEXT)[:-30])
    with pytest.raises(SimlibError, match="unpacks to more than the limit of 20 MB"):
        read(module.compress(bytes(1 << 20)) * 21)


def test_the_file_of_an_archive_is_found_or_chosen():
    assert_clean(zipped({"Metadata_Country.csv": "code\nA\n", "API.csv": TEXT}))
    path = zipped({"daily.csv": "x\n1\n", "quarterly.csv": TEXT})
    with pytest.raises(SimlibError, match=r"daily.csv, quarterly.csv. Choose one with --sheet"):
        read_data(path)
    assert_clean(path, sheet="quarterly.csv")
    assert_clean(zipped({"metadata.csv": TEXT, "other.csv": "x\n1\n"}), sheet="metadata.csv")
    with pytest.raises(SimlibError, match='unknown sheet "absent"'):
        read_data("data.zip", Preparation(sheet="absent"))


def test_a_shared_name_is_followed_by_its_files_without_the_extensions():
    paths = ["BRK.A.csv", "BRK.B.csv.gz"]
    for path in paths:
        FRAME.a.to_csv(path)
    assert read_data(paths).names == ("a BRK.A", "a BRK.B")


def test_an_opendocument_workbook_is_read():
    office, table = (f"urn:oasis:names:tc:opendocument:xmlns:{n}:1.0" for n in ("office", "table"))
    cell = '<table:table-cell office:value-type="{}" office:{}value="{}"/>'.format
    rows = ["".join(cell("string", "string-", name) for name in ["date", *FRAME])]
    for day, values in FRAME.iterrows():
        rows.append(
            cell("date", "date-", day.date()) + "".join(cell("float", "", v) for v in values)
        )
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    content = (
        f'<office:document-content xmlns:office="{office}" xmlns:table="{table}"><office:body>'
        f'<office:spreadsheet><table:table table:name="Data">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    path = zipped(
        {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content}
    )
    assert_clean(path)
    with pytest.raises(SimlibError, match=r'unknown sheet "Dat"\. Did you mean "Data"'):
        read_data(path, Preparation(sheet="Dat"))
    far = '<table:table-row table:number-rows-repeated="900000"/><table:table-row>'
    with pytest.raises(SimlibError, match="limit of 2,000,000 cells"):
        read_data(zipped({"content.xml": content.replace("<table:table-row>", far, 1)}))


def test_parquet_keeps_the_index_and_asks_for_its_extra(monkeypatch):
    FRAME[::-1].to_parquet("data.parquet")
    assert_clean("data.parquet")
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(SimlibError, match=r"coint-simlib\[parquet\]"):
        read_data("data.parquet")


@pytest.mark.parametrize("version", [114, 118])
def test_statas_left_aligned_dates_are_dates(version):
    FRAME[::-1].rename_axis("q").to_stata("d.dta", convert_dates={"q": "tq"}, version=version)
    data = Path("d.dta").read_bytes()
    assert data.count(b"%tq\0") == 1
    Path("renamed").write_bytes(data.replace(b"%tq\0", b"%-tq"))
    assert_clean("renamed")


def gretl(attributes, rows=None):
    rows = rows or [f"<obs>{a} {b} </obs>" for a, b in FRAME.to_numpy().tolist()]
    return (
        f'<?xml version="1.0"?>\n<gretldata {attributes}><variables><variable name="a"/>'
        f'<variable name="b"/></variables><observations>{"".join(rows)}</observations></gretldata>'
    )


@pytest.mark.parametrize(
    ("frequency", "start", "last"),
    [
        (1, "1960", "1983"),
        (4, "1974.2", "1980Q1"),
        (12, "1999:11", "2001M10"),
        (5, "2021-01-04", "2021-02-04"),
        (52, "2021/01/05", "2021-06-15"),
        (1, "1", None),
    ],
)
def test_a_gretl_file_has_its_calendar(frequency, start, last, read):
    text = gretl(f'frequency="{frequency}" startobs="{start}" type="time-series"')
    sample = read(gzip.compress(text.encode())).select(None)
    np.testing.assert_array_equal(sample.values, FRAME)
    assert (sample.periods and sample.periods[-1]) == last


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (
            gretl('frequency="12" startobs="1:01" type="stacked-time-series"'),
            "--where .panel unit=1., or",
        ),
        (gretl('type="cross-section"', ["<obs>1 2</obs><obs>3</obs>"]), "observation 2 lacks"),
        (gretl('frequency="0" type="stacked-time-series"'), "blocks of 0"),
        (gretl('type="cross-section"')[:-20], "cannot be read as a gretl file"),
        (FRAME.to_html(), "a web page"),
        ('<?xml version="1.0"?>\n<data count="80">\n<obs>1.5 2.5</obs>\n</data>', "is XML"),
        (FRAME.to_json(indent=1, date_format="iso"), "is JSON"),
        (gzip.compress(b"RDX3\nX\n\0\0"), "a file of R"),
        (b"PAR1" + bytes(50), "cannot be read as a Parquet file"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 40 else "",
)
def test_a_file_that_is_not_read_is_named_for_what_it_is(contents, message, read):
    with pytest.raises(SimlibError, match=message):
        read(contents).select(None)


def test_eurostats_table_is_split_at_its_keys_and_turned(read):
    periods = FRAME.index.to_period().strftime("%Y-Q%q ")
    rows = [["unit,geo\\TIME_PERIOD", "1999-Q4 ", *periods]]
    for unit, factor in ("EUR", 1), ("USD", 2):
        rows += [[f"{unit},{n}", ": c", *(f"{v * factor} p" for v in FRAME[n])] for n in FRAME]
    assert read(rows, "\t").names == ("EUR a", "EUR b", "USD a", "USD b")
    assert_clean("data.csv", where={"unit": ["EUR"]})


def test_years_may_stand_above_their_quarters(read):
    years = ["", *(day.year if day.quarter == 1 else "" for day in FRAME.index)]
    read(
        [
            years,
            ["Line", *(f"Q{day.quarter}" for day in FRAME.index)],
            *([n, *FRAME[n]] for n in FRAME),
        ]
    )
    assert_clean("data.csv")


def test_a_frame_with_periods_for_columns_is_turned():
    assert_clean(FRAME.T)


def test_merged_header_cells_name_all_their_columns():
    pd.concat({"Open": FRAME + 1, "Close": FRAME}, axis=1).to_excel("data.xlsx")
    sample = read_data("data.xlsx").select(["Close"])
    np.testing.assert_array_equal(sample.values, FRAME)
    assert sample.names == ("Close a", "Close b")


def test_stray_quotation_marks_swallow_no_row(read):
    lines = [f"{a},{b}," + '"' * (row in (3, 4)) for row, (a, b) in enumerate(FRAME.to_numpy())]
    with pytest.raises(SimlibError, match="line 5: a quotation mark"):
        read("\n".join(["a,b,note", *lines]))


def test_a_quoted_note_may_have_lines_like_comments_and_numbers(read, caplog):
    noted = FRAME.reset_index(drop=True).assign(note='see\n# 4, "p. 2"\n1990')
    np.testing.assert_array_equal(read(noted.to_csv(index=False)).select(["a", "b"]).values, FRAME)
    assert not caplog.text


def test_a_key_may_be_written_once_and_may_look_like_a_missing_value():
    pd.concat({"NA": FRAME, "ZA": FRAME + 1}, names=["geo"]).to_csv("data.csv")
    assert_clean("data.csv", where={"geo": ["NA"]})
    pd.concat({"North": FRAME + 1, "South": FRAME}, names=["geo"]).to_excel("data.xlsx")
    assert_clean("data.xlsx", where={"geo": ["South"]})


def test_a_timestamp_without_a_header_keeps_its_number_among_the_columns(read):
    rows = zip(FRAME.index.astype("M8[ms]").astype(int), FRAME.a, FRAME.b, strict=True)
    sample = read(list(rows)[::-1]).select(["x2", "x3"])
    np.testing.assert_array_equal(sample.values, FRAME)


@pytest.mark.parametrize(("year", "month"), [("{},M13", "%Y,M%m"), ("{}", "%Y%m")])
def test_annual_averages_among_months_are_left_out(year, month, read):
    months = pd.date_range("2000", periods=24, freq="MS").strftime(month)
    rows = [*zip(months, FRAME.a, strict=True), *((year.format(2000 + i), i + 0.5) for i in (0, 1))]
    sample = read([("year,period" if "," in year else "", "a"), *rows]).select(None)
    np.testing.assert_array_equal(sample.values, FRAME[["a"]])
