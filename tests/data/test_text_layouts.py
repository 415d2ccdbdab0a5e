import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from simlib.data import Preparation, read_data
from simlib.errors import SimlibError

NAMES = ("LRM", "LRY", "LPY", "IBO", "IDE")


def each_line(change):
    return lambda text: "".join(f"{change(i, s)}\n" for i, s in enumerate(text.splitlines()))


def german(text):
    return text.replace(",", ";").replace(".", ",")


def undated(text):
    return re.sub(r"(?m)^[^,]*,", "", text)


SAVED = {
    "tabs": lambda t: t.replace(",", "\t"),
    "bars": lambda t: t.replace(",", " | "),
    "blanks": lambda t: t.replace(",", " "),
    "aligned": each_line(lambda i, s: "".join(f"{field:>15}" for field in s.split(","))),
    "aligned by tabs": each_line(
        lambda i, s: re.sub(r"(?<=,)(\S{0,7}?),", r"\1\t\t", s).replace(",", "\t")
    ),
    "blanks and decimal commas": lambda t: german(t).replace(";", " "),
    "blanks inside dates": lambda t: t.replace(",", "  ").replace("Q", " Q"),
    "semicolons": lambda t: t.replace(",", ";"),
    "decimal commas": german,
    "quoted decimal commas": lambda t: re.sub(r"[^;\n]+", r'"\g<0>"', german(t)).replace(";", ","),
    "declared separator": lambda t: "sep=;\n" + german(t),
    "padded": lambda t: t.replace(",", " , "),
    "trailing separators": lambda t: t.replace("\n", ",,\n"),
    "trailing separators below the header": each_line(lambda i, s: s + "," * bool(i)),
    "title": lambda t: "Danish data\nTable 1, quarterly, 1974-1987\n\n" + t,
    "title in the grid": lambda t: "Danish data,,,,,\n2024-01-31,,,,,\nRows,55,,,,\n,,,,,\n" + t,
    "title with commas": lambda t: "Money, income, prices, two rates, Denmark, 1974\n" + german(t),
    "sizes above": lambda t: "55 5\n" + undated(t).replace(",", " "),
    "units": lambda t: t.replace("\n", "\n,log,log,log,%,%\n", 1),
    "units, no dates": lambda t: undated(t).replace("\n", "\n(log),(log),(dkk),(%),(% pa)\n", 1),
    "signs for units": lambda t: undated(t).replace("\n", "\n-,$,€,%,‰\n", 1),
    "no-break spaces": lambda t: t.replace(",", "\u00a0"),
    "long title, blanks": lambda t: (
        "Money and income in Denmark by the quarter\n" + undated(t).replace(",", " ")
    ),
    "lines as single cells": each_line(lambda i, s: f'"{s}"'),
    "JMulTi": lambda t: "/* Denmark\n5 series */\n<1974 Q1>\n" + undated(t).replace(",", " "),
    "footer": lambda t: t + "\nSource: Danmarks Nationalbank, Copenhagen\n1) Provisional\n",
    "empty rows": lambda t: t.replace("1980Q1", "\n,,,,,\n1980Q1") + ",,,,,\n\n",
    "repeated header": lambda t: t.replace("1980Q1", t.split()[0] + "\n1980Q1"),
    "comments": lambda t: '# "Denmark\n' + t.replace("1980Q1", "# revised, 1, 2\n1980Q1"),
    "header as a comment": lambda t: "# " + undated(t).replace(",", " "),
    "R's row names": each_line(
        lambda i, s: (f'"{i}" ' if i else "") + undated(s).replace(",", " ")
    ),
    "pandas's index": each_line(lambda i, s: f"{i - 1 if i else ''},{s}"),
    "row numbers": each_line(lambda i, s: f"{i or '#'},{s}"),
    "dates last": lambda t: re.sub(r"(?m)^([^,]*),(.*)$", r"\2,\1", t),
    "minus signs": lambda t: t.replace("-", "\u2212"),
    "bracketed negatives": lambda t: re.sub(r"-([\d.]+)", r"(\1)", t),
    "Fortran exponents": lambda t: re.sub(r"\d\.\d+", r"\g<0>D+00", t),
    "old Mac lines": lambda t: t.replace("\n", "\r"),
    "UTF-8 mark": lambda t: t.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda t: t.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": lambda t: t.encode("utf-16-be"),
    "code page": lambda t: ("Pengemængde\n" + t).encode("cp1252"),
}


@pytest.fixture
def text(danish):
    return "".join(",".join(row) + "\n" for row in danish)


@pytest.mark.parametrize("how", SAVED)
def test_a_file_gives_the_clean_numbers_however_it_is_saved(how, read, text, danish_values, caplog):
    sample = read(SAVED[how](text)).select(None)
    assert sample.names == NAMES
    np.testing.assert_array_equal(sample.values, danish_values)
    assert not caplog.text


def test_the_example_is_statsmodels_danish_data():
    from statsmodels.datasets import danish_data

    sample = read_data("denmark").select(None)
    np.testing.assert_allclose(sample.values, danish_data.load().data, rtol=1e-7)
    assert (sample.names, sample.periods[0], sample.periods[-1]) == (NAMES, "1974Q1", "1987Q3")


def test_a_file_of_the_examples_name_comes_first():
    assert read_data("denmark.csv").names == NAMES
    Path("denmark.csv").write_text("a,b\n1,2\n4,3\n")
    assert read_data("denmark.csv").names == ("a", "b")


def test_text_files_load_neither_pandas_nor_openpyxl():
    code = (
        "import sys; from simlib.data import read_data;"
        "read_data('denmark').select(None); print({'pandas', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize("change", [str, undated, lambda t: undated(t).replace(",", " ")])
def test_without_a_header_the_first_row_is_kept(change, read, text, danish_values):
    sample = read(change(text.split("\n", 1)[1])).select(None)
    assert sample.names == ("x1", "x2", "x3", "x4", "x5")
    np.testing.assert_array_equal(sample.values, danish_values)


@pytest.mark.parametrize("header", ["date,3,6,12,24,60", ",3,6,12,24,60", ",0,1,2,3,4"])
def test_names_may_be_numbers(header, read, text, danish_values):
    sample = read(header + "\n" + text.split("\n", 1)[1]).select(None)
    assert sample.names == tuple(header.split(",")[1:])
    np.testing.assert_array_equal(sample.values, danish_values)


def test_one_column_with_decimal_commas_is_not_two(read):
    assert read("x\n1,5\n2,25\n3\n-4,5\n").select(None).values.T.tolist() == [[1.5, 2.25, 3, -4.5]]


def test_a_name_in_another_code_page_is_found(read, text):
    data = read(text.replace("LRM", "Деньги").encode("cp1251"))
    assert data.select(["Деньги", "ibo"]).names == ("Деньги", "IBO")


@pytest.mark.parametrize("row", ["Total,1,2,3,4,5", "Std. dev.,1,2,3,4,5", ",1,2,3,4,5"])
def test_a_summary_row_is_left_out_with_a_notice(row, read, text, danish_values, caplog):
    np.testing.assert_array_equal(read(text + row).select(None).values, danish_values)
    assert "left out" in caplog.text


def test_an_empty_row_without_dates_gets_a_notice(read, text, caplog):
    assert len(read(undated(text.replace("1980Q1", ",,,,,\n1980Q1"))).select(None).values) == 55
    assert "line 26 is empty" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.replace("1980Q1,11.", "1980Q1,11,"), "line 26 has 7 fields for 6"),
        (lambda t: re.sub(r"1980Q1,[^,]*", "1980Q1", t), "line 26 has 5 fields for 6"),
        (lambda t: re.sub(r"1974Q1,[^,]*", "1974Q1", t).replace(",", " "), "line 2 has 5 fields"),
        (lambda t: t.replace(".", ","), "line 2 has 11 fields for 6"),
        (lambda t: t.replace("1980Q1,", '1980Q1,"'), "line 26: a quotation mark"),
        (lambda t: "3,6,12,24,60\n" + undated(t).split("\n", 1)[1], "names or the first obs"),
        (lambda t: t.split()[0], "no table of numbers"),
        (lambda t: "when,a\n1974Q1,1,5\n1974Q2,2,25\n1974Q3,3,5\n", "line 2 has 3 fields for 2"),
        (lambda t: "1,5\n2,25\n3,5\n1,75\n", "columns or decimals"),
        (lambda t: "", "no table of numbers"),
        (lambda t: b"\xd0\xcf\x11\xe0" + bytes(100), "cannot be read as a workbook"),
        (lambda t: b"PK\3\4" + bytes(100), "cannot be read as a workbook"),
        (lambda t: bytes(100), "not a text file"),
        (lambda t: bytes(21 << 20), "limit of 20 MB"),
        (lambda t: "1,2,3,4\n" * 700_000, "limit of 2,000,000 cells"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(change, message, read, text):
    with pytest.raises(SimlibError, match=message):
        read(change(text))


@pytest.mark.parametrize(
    ("row", "at"),
    [("1.5x,2.5x", 0), ("1.5x,2.5x", 9), ("#ДЕЛ/0!,2", 4), ("####,2", 4), ("#N/A,2", 4)],
)
def test_a_faulty_row_is_taken_for_no_header_note_or_comment(row, at, read):
    lines = [f"{i * i}.5,{i % 4}" for i in range(9)]
    with pytest.raises(SimlibError, match=f'line {at + 2}, column "a"'):
        read("\n".join(["a,b", *lines[:at], row, *lines[at:]])).select(None)


def test_an_unlabelled_row_of_sums_is_refused(read, text, danish_values):
    sums = ",".join(f"{total:.9f}" for total in danish_values.sum(axis=0))
    with pytest.raises(SimlibError, match="line 57 is the sum"):
        read(undated(text) + sums).select(None)


PIECES = ["1", "2.5", "1,234", "1974", "1974Q1", "1/2/75", "date", "year", "NA", "x", '"', "#", "%"]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(st.sampled_from([*PIECES, ""]), max_size=4)), st.sampled_from(",;\t "))
def test_any_text_gives_finite_numbers_or_a_message(read, rows, delimiter):
    try:
        sample = read(rows, delimiter).select(None)
    except SimlibError:
        return
    assert np.isfinite(sample.values).all()


@pytest.mark.parametrize("first", ["Public debt", "End of period", "Release date"])
def test_a_header_is_no_row_of_release_notes(first, read, text):
    title = "Source: OECD,Norway,2024,,,\n"
    data = read(
        title
        + (
            undated(text).replace("LRM", first)
            if "debt" in first
            else first + text[text.index(",") :]
        )
    )
    assert data.select(None).names[1:] == NAMES[1:]


@pytest.mark.parametrize("change", [str, undated])
def test_a_second_table_is_not_appended_even_when_gaps_may_be_closed(change, read, text):
    read(change(text.replace("1980Q1", "date,LRY,LRM,LPY,IBO,IDE\n1980Q1")))
    with pytest.raises(SimlibError, match=r"line 26.* (not a period|another table)"):
        read_data("data.csv", Preparation(close_gaps=True)).select(None)


def test_a_series_may_be_called_total(read, danish, danish_values):
    rows = [
        (key, row[0], row[i]) for i, key in enumerate(["Men", "Total"], 1) for row in danish[1:]
    ]
    sample = read([("sex", "date", "value"), *rows]).select(None)
    np.testing.assert_array_equal(sample.values, danish_values[:, :2])


def test_periods_across_the_page_may_have_flags_but_no_gap_or_second_header(
    read, danish, danish_values
):
    header, *series = (list(row) for row in zip(*danish, strict=True))
    header[-1] += " (p)"
    np.testing.assert_array_equal(read([header, *series]).select(None).values, danish_values)
    with pytest.raises(SimlibError, match="line 6 has 55 fields"):
        read([header, *series[:-1], series[-1][:9] + series[-1][10:]])
    with pytest.raises(SimlibError, match="line 3 begins a table with other periods"):
        read([header, series[0], ["name", *range(1900, 1955)], series[1]])


def test_data_that_read_as_a_comment_get_a_notice(read, text, caplog):
    read(text.replace("1987Q3", "#1987Q3"))
    assert "line 56 looks like data" in caplog.text
