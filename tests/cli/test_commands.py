import csv
import json
from pathlib import Path

import pytest

CAMPAIGN = """replications = 20_000
published = "values.csv"
[[experiment]]
design = "limit"
p = 2
case = ["none", "constant-no-drift"]
"""


def test_a_run_ends_with_its_tables_and_queries_find_them(cli):
    done = cli("run limit p=1..2 case=constant --replications 1e4")
    assert done.status == 0
    assert "q95" in done.out
    assert "Finished" in done.err
    found = cli(
        "quantiles limit p=1 statistic=trace --probs 0.975 --format csv --store simlib.zarr"
    )
    rows = list(csv.DictReader(found.out.splitlines()))
    assert [row["quantity"] for row in rows] == ["q97.5", "mean", "var"]
    assert {row["replications"] for row in rows} == {"10000"}
    assert abs(float(rows[0]["value"]) - 5.024) < 4 * float(rows[0]["se"])
    assert len(json.loads(cli("list --format json --store simlib.zarr").out)) == 4
    assert cli("status").out.startswith("100%")
    assert cli("status bernstein-nielsen-2019").out.startswith("0%")


@pytest.mark.parametrize(("case", "status"), [("none", 0), ("constant-no-drift", 1)])
def test_compare_fails_on_a_wrong_distribution(cli, case, status):
    Path("mine.toml").write_text(CAMPAIGN)
    values = f"design,statistic,p,case,quantity,published\nlimit,trace,2,{case},q95,12.32\n"
    Path("values.csv").write_text(values)
    cli("run mine.toml")
    done = cli("compare mine.toml --store simlib.zarr")
    assert (done.status, "DIFFERS" in done.out) == (status, bool(status))


@pytest.mark.parametrize("name", ["bernstein-nielsen-2019", "nielsen-1998"])
@pytest.mark.system
def test_a_small_run_agrees_with_the_published_tables(cli, name):
    assert "Others: 0." in cli(f"run {name} --replications 20000").out
    assert cli(f"compare {name} --store simlib.zarr").status == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run limit p=2 r=2", "choose r < p"),
        ("run finite p=4 T=5", "choose T >= 8"),
        ("run limit p=2 cas=none", 'Did you mean "case"?'),
        ("run limit p=101", "p <= 100"),
        ("run bernstein", 'Did you mean "bernstein-nielsen-2019"?'),
        ("run limit p=2 --replications many", "not a whole number"),
        ("run limit p=2 --workers 0", "Choose 1 to"),
        ("run limit p=2 --store papers", "is not a simlib store"),
        ("quantiles limit p=44 case=trend", "Add it with: simlib run limit p=44 case=trend"),
        ("quantiles limit --store nowhere", "there is no store"),
        ("quantiles limit --probs 95", "Give a probability"),
        ("quantiles limit p 2", "is not LABEL=VALUES"),
        ("quantiles limit p=1 --format tex", "unknown format"),
        ("pvalue limit --value high", "not a number"),
        ("compare bernstein-nielsen-2019", "First run: simlib run bernstein-nielsen-2019"),
    ],
)
def test_a_mistake_gets_cause_and_cure_and_changes_nothing(cli, snapshot, line, message):
    Path("papers").mkdir()
    Path("papers/draft.tex").write_text("mine")
    cli("run limit p=1 --replications 100")
    before = snapshot(".")
    done = cli(line)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert snapshot(".") == before
    assert [path.name for path in Path("papers").iterdir()] == ["draft.tex"]


def test_list_explains_each_design_statistic_process_and_label(cli):
    for topic, some in {
        "designs": {"limit", "gonzalo"},
        "statistics": {"trace", "dols", "beta-rows"},
        "processes": {"finite", "vecm process=kurozumi-2"},
        "labels": {"T", "breaks", "bandwidth", "a1"},
    }.items():
        records = json.loads(cli(f"list {topic} --format json").out)
        assert some <= {next(iter(record.values())) for record in records}
        assert all(all(record.values()) for record in records)
