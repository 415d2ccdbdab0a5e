"""The verdicts of `compare`."""

import csv
from pathlib import Path

import pytest
from scipy import stats

import simlib
from simlib.shipped import shipped_folder

CAMPAIGN = """published = "values.csv"
[[experiment]]
design = "wishart"
rows = 1
columns = 1
"""
HEADER = "design,statistic,rows,columns,quantity,published,unreproduced,obtained,obtained_se\n"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Chi-squared with one degree of freedom."""
    folder = tmp_path_factory.mktemp("comparison")
    (folder / "c.toml").write_text(CAMPAIGN.split("\n", 1)[1])
    simlib.run(folder / "c.toml", store=folder / "s", replications=4000, workers=1)
    return folder / "s"


def compare(cli, store, row):
    Path("c.toml").write_text(CAMPAIGN)
    Path("values.csv").write_text(f"{HEADER}wishart,smallest-eigenvalue,1,1,{row}\n")
    return cli(f"compare c.toml --store {store}")


@pytest.mark.parametrize(("errors", "status"), [(-5, 1), (-3.5, 0), (3.5, 0), (5, 1)])
def test_a_quantile_is_judged_on_the_scale_of_probabilities(cli, store, errors, status):
    """The density is steep at the 1% point, so on its own scale the error is lopsided."""
    probability = 0.01 + errors * stats.bernoulli(0.01).std() / 4000**0.5
    found = simlib.quantiles("wishart", probs=probability, store=store).value.values.flat[0]
    assert compare(cli, store, f"q1,{found:.12f},,,").status == status


@pytest.mark.parametrize(("obtained", "status"), [(1.0, 0), (1.2, 1)])
def test_an_unreproduced_value_still_catches_a_regression(cli, store, obtained, status):
    done = compare(cli, store, f"mean,1.5,a misprint,{obtained},0.001")
    assert (done.status, "obtained before" in done.out) == (status, bool(status))


def test_an_unreproduced_value_without_its_own_says_that_anything_passes(cli, store):
    assert "any value passes" in compare(cli, store, "mean,1.5,a misprint,,").out


def test_each_unreproduced_value_that_ships_has_its_own():
    rows = [
        row
        for path in (shipped_folder("experiments") / "published").glob("*.csv")
        for row in csv.DictReader(x for x in path.read_text().splitlines() if x[:1] != "#")
        if row.get("unreproduced")
    ]
    assert rows and all(row["obtained"] and row["obtained_se"] for row in rows)


def test_a_quantile_beyond_the_replications_does_not_count_as_agreeing(cli, store):
    done = compare(cli, store, "q99.9,1000,,,")
    assert "0 of 1 values agree" in done.out and "Not checked: 1." in done.out
    assert compare(cli, store, "q99.9,3,,,").status == 1
