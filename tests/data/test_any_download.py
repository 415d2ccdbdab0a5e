"""One data set, in random combinations of layouts, spellings and formats."""

import csv
import gzip
import io
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from simlib.data import Preparation, read_data
from simlib.errors import SimlibError

COUNT = 40
VALUES = (50 + np.random.default_rng(5).normal(size=(COUNT, 2)).cumsum(axis=0)).round(2)
SPELLINGS = {  # by pandas's frequency; the last of each is not known to simlib
    "YS": ["%Y", "%Y-%m-%d", "%Y [YR%Y]", "anno %Y"],
    "QS": ["%YQ%q", "%Y Q%q", "%Y-Q%q", "%d/%m/%Y", "serial", "%q. Vj. %Y"],
    "MS": ["%Y-%m", "%YM%m", "%Y %b", "%b-%y", "%Y%m", "%m/%d/%Y", "unix", "%Y/%m mes"],
    "B": ["%Y-%m-%d", "%b %d, %Y", "%d.%m.%Y", "%Y%m%d", "serial", "unix", "%Y day %j"],
    "h": ["%Y-%m-%d %H:%M:%S", "%Y-%m-%d %I-%p", "%d.%m.%Y %H:%M", "unix000", "%Y-%m-%d %Hh"],
}
LAYOUTS = ["plain", "two headers", "release rows", "long", "stacked", "panel", "across", "files"]
EXTRAS = ["title", "footer", "flags", "ends", "holidays", "timestamp", "years", "padded", "commas"]


def spelt(moment, pattern):
    if pattern == "serial":
        return str((moment - pd.Timestamp("1899-12-30")).days)
    if pattern.startswith("unix"):
        return f"{moment.timestamp():.0f}{pattern[4:]}"
    return moment.strftime(pattern.replace("%q", str(moment.quarter)))


def observations(frequency, pattern, extras, word, comma):
    """Rows of a moment, its spelling and two values, in time order."""
    cells = [
        [f"{value:.2f}".replace(".", "," if comma else ".") for value in row] for row in VALUES
    ]
    if "flags" in extras:
        cells[-1][0], cells[7][1] = cells[-1][0] + " p", cells[7][1] + " (r)"
    if "holidays" in extras and frequency == "B":
        cells[11:11] = [[word, word]]
    if "ends" in extras:
        cells = [[word, word], [word, cells[0][1]], *cells, [cells[-1][1], word]]
    moments = pd.date_range("1981-01-01", periods=len(cells), freq=frequency)
    rows = [
        (moment, spelt(moment, pattern), *row) for moment, row in zip(moments, cells, strict=True)
    ]
    if "years" in extras and pattern in ("%Y Q%q", "%Y %b"):
        sums = zip(pd.date_range("1981", periods=3, freq="YS"), cells[5:], strict=False)
        rows = [(moment, str(moment.year), *row) for moment, row in sums] + rows
    return rows


def laid_out(layout, rows, date, names, extras):
    """The tables of one file, or of two."""
    if layout == "across":
        periods, *series = zip(*(row[1:] for row in rows), strict=True)
        named = zip(names, series, strict=True)
        return [[["Country", "Series", *periods], *(["North", n, *values] for n, values in named)]]
    stamped = "timestamp" in extras
    head = ["unix"] * stamped + [date]
    pad = "\n  " * ("padded" in extras)
    keys = [[spelt(row[0], "unix000")] * stamped + [f"{pad}{row[1]}{pad}"] for row in rows]
    pairs = [(key, row[2:]) for key, row in zip(keys, rows, strict=True)]
    body = [[*key, *values] for key, values in pairs]
    if layout == "files":
        return [[[*head, names[i]], *([*k, values[i]] for k, values in pairs)] for i in (0, 1)]
    if layout in ("long", "stacked"):
        long = [[names[i], *key, values[i], "A"] for key, values in pairs for i in (0, 1)]
        long = long[::2] + long[1::2] if layout == "stacked" else long
        return [[["geo", *head, "OBS_VALUE", "OBS_STATUS"], *long]]
    if layout == "panel":
        both = [
            line for row in body for line in (["North", *row], ["South", *row[:-2], *row[:-3:-1]])
        ]
        return [[["Country", *head, *names], *both]]
    blank = [""] * stamped
    above = {
        "plain": [[*head, *names]],
        "two headers": [
            ["Price", *blank, "Close", "Close"],
            ["Ticker", *blank, *names],
            [*head, "", ""],
        ],
        "release rows": [
            ["Title", *blank, "First series", "Second series"],
            ["CDID", *blank, *names],
            ["Release Date", *blank, "05/02/2020", "05/02/2020"],
            ["Next release", *blank, "10-May-20", "11-May-20"],
        ],
    }
    return [above[layout] + body]


def saved(table, name, container, delimiter):
    path = Path(name)
    if container == "xlsx":
        book = openpyxl.Workbook()
        for row in table:
            book.active.append(row)
        book.save(path)
        return path
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(table)
    data = text.getvalue().encode("utf-16" if container == "utf-16" else "utf-8")
    path.write_bytes(gzip.compress(data) if container == "gzip" else data)
    if container == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("Metadata.csv", "code,note\n1,none\n")
            archive.writestr("data.csv", data)
    return path


def check_download(random):
    frequency = random.choice(list(SPELLINGS))
    pattern, layout = random.choice(SPELLINGS[frequency]), random.choice(LAYOUTS)
    extras = {extra for extra in EXTRAS if random.random() < 0.3}
    word = random.choice([".", "", "ND", "null", "k.A.", "not available", "#DIV/0!"])
    delimiter, comma = random.choice([(",", False), (";", True), (";", False), ("\t", False)])
    container = random.choice(["text", "text", "utf-16", "gzip", "zip", "xlsx"])
    date = random.choice(["date", "TIME_PERIOD", "when"])
    names = ["Prices, all", "Exports, total"] if "commas" in extras else ["AAA", "BBB"]
    rows = observations(frequency, pattern, extras, word, comma)[:: random.choice([1, -1])]
    tables = laid_out(layout, rows, date, names, extras)
    title = [["Some data"], ["Updated", "2024-01-31"], []] * ("title" in extras)
    footer = [[], ["Source: made up"]] * ("footer" in extras)
    files = [
        saved(title + t + footer, f"{i}.dat", container, delimiter) for i, t in enumerate(tables)
    ]
    columns = random.choice([None, ",".join(names).split(",")])

    def values(asked):
        sample = read_data(files, asked).select(columns)
        assert [name.removeprefix("Close ") for name in sample.names] == names, sample.names
        return sample.values

    asked = Preparation(where={"Country": ["North"]} if layout == "panel" else {})
    if layout == "panel":
        with pytest.raises(SimlibError, match='"Country"'):
            values(Preparation())
    try:
        found = values(asked)
    except SimlibError as error:
        # Only dates in an unknown spelling, or numbers under no telling name, may be refused.
        unknown = pattern == SPELLINGS[frequency][-1]
        assert unknown or spelt(rows[0][0], pattern).isdigit(), error
        assert "--date" in str(error) or layout == "across", error
        if layout == "across":
            assert "across" in str(error), error
            return "refused"
        column = (
            str(tables[0][layout == "two headers" and 2].index(date) + 1)
            if layout != "release rows"
            else str(1 + ("timestamp" in extras))
        )
        found = values(replace(asked, date=[column], date_format=pattern if unknown else None))
        np.testing.assert_array_equal(found, VALUES)
        return "settled"
    np.testing.assert_array_equal(found, VALUES)
    return "read"


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.randoms(use_true_random=True))
def test_a_download_gives_the_clean_numbers_or_a_message_whose_cure_does(random):
    check_download(random)
