"""Campaigns and published values, as other editors and spreadsheets save them."""

from pathlib import Path

import pytest

from simlib.errors import SimlibError
from simlib.experiments.campaigns.files import load_campaign
from simlib.experiments.campaigns.published import read_published
from simlib.text.decoding import decode

CAMPAIGN = '# Søren\nseed = 7\n[[experiment]]\ndesign = "finite"\np = 2\nT = 50\nrho = 0.5\n'
VALUES = """table,design,statistic,p,T,c,quantity,published,replications
Table 1,finite,trace,2,1000,-2.5,q95,12.30,100000
"""


@pytest.mark.parametrize(
    ("data", "text"),
    [
        ("på én\r\n".encode("utf-8-sig"), "på én\n"),
        ("på én\r".encode("utf-16-le"), "på én\n"),
        ("på én €".encode("cp1252"), "på én €"),
        ("på én ".encode() + b"\xf8", "på én ø"),
        (b"\xef\xbb\xbf\xf8", "ø"),
        ("# -*- coding: cp1251 -*- да".encode("cp1251"), "# -*- coding: cp1251 -*- да"),
    ],
)
def test_text_is_decoded_as_it_was_saved(data, text):
    assert decode(data, Path("f")) == text


def test_a_stray_nul_is_named_and_not_taken_for_utf16():
    with pytest.raises(SimlibError, match="line 2 has a NUL"):
        decode(b"first,second\n1.25,2.5\0\n3,4", Path("f"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_campaign_may_come_from_windows_or_a_web_page(encoding):
    text = CAMPAIGN.replace("\n", "\r\n").replace(" = ", "\u00a0= ")
    Path("c.toml").write_bytes(text.encode(encoding))
    campaign = load_campaign("c.toml")
    assert (campaign.seed, campaign.experiments[0].grid.cells[0]["rho"]) == (7, 0.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"finite"', "\u201cfinite\u201d", "left double quotation mark"),
        ("0.5", "\u22120.5", "minus sign"),
        ("0.5", "0,5", "(?s)rho = 0,5.*numbers as 0.5"),
        ('"finite"', r'"C:\Users\mine.py"', "with / in place"),
    ],
)
def test_invalid_toml_gets_its_likely_cure(old, new, message):
    Path("c.toml").write_text(CAMPAIGN.replace(old, new), encoding="utf-8")
    with pytest.raises(SimlibError, match=message):
        load_campaign("c.toml")


def published(text):
    Path("v.csv").write_text(text, encoding="utf-8")
    experiment = {"design": "finite", "p": 2, "T": 50}
    return read_published(load_campaign({"published": "v.csv", "experiment": [experiment]}))


@pytest.mark.parametrize(
    "text",
    [
        VALUES.replace(",", "\t"),
        "sep=;\n" + VALUES.replace(",", ";").replace(".", ","),
        "From a paper, by design\n\n" + VALUES.replace("-", "\u2212"),
        VALUES.replace("design", "Design").replace(",p,T", ",P,t"),
        VALUES.replace("ions\n", "ions,Remarks\n").replace("100000", "100000,see p. 3"),
    ],
)
def test_published_values_may_come_from_a_spreadsheet(text):
    (value,) = published(text)
    assert (value.printed, value.replications, value.table) == ("12.30", 100_000, "Table 1")
    assert (value.cell["p"], value.cell["T"], value.cell["c"]) == (2, 1000, -2.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VALUES.replace("12.30", "12,30"), "line 2: a field has no column name"),
        (VALUES.replace("100000", "100.000"), "line 2: replications.*ambiguous"),
        (VALUES.replace(",1000,", ',"1,000",'), "line 2: T.*ambiguous"),
        (VALUES.replace(",c,", ",p,"), 'line 1: two columns are called "p"'),
    ],
)
def test_published_values_that_could_be_misread_are_refused(text, message):
    with pytest.raises(SimlibError, match=message):
        published(text)
