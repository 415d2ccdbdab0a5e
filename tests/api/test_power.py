from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import simlib
from simlib.experiments.critical.rules import Recipe
from simlib.queries.estimates import Distribution
from simlib.queries.power import Region, rejection_rate
from simlib.store.summary import Summary

RULES = ["asymptotic", "size-adjusted", "bartlett", "reinsel-ahn", "local", "local-bartlett"]
GRID = {"design": "finite", "p": 2, "T": [25, 50], "c": [-10, -5, 0], "critical": RULES}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("power") / "store"
    simlib.run({"keep_draws": 70_000, "experiment": [GRID]}, store=path, replications=70_000)
    return path


def test_each_rule_gives_its_critical_value_and_the_share_above_it(store):
    labels = {"store": store, "statistic": "trace", "p": 2}
    found = simlib.power("finite", critical=[*RULES, 11.5], T=25, c=-10, **labels).squeeze()
    null, cell = (simlib.draws("finite", T=25, c=c, **labels).values.ravel() for c in (0, -10))
    simlib.merge(store)  # so that a query without a store pools it with the reference store
    expected = {}
    for design, names in (
        ("limit", ("asymptotic", "bartlett")),
        ("local", ("local", "local-bartlett")),
    ):
        limit = simlib.quantiles(design, statistic="trace", p=2, r=0, case="none")
        q95, mean = limit.value.sel(quantity=["q95", "mean"]).squeeze().values
        expected |= dict(zip(names, (q95, q95 * null.mean() / mean), strict=True))
    expected |= {"size-adjusted": np.quantile(null, 0.95), "11.5": 11.5}
    expected["reinsel-ahn"] = expected["asymptotic"] * 25 / 23
    for rule, value in expected.items():
        figure = found.sel(critical=rule)
        assert figure.critical_value.item() == pytest.approx(value, rel=1e-3)
        assert abs(figure.value - (cell > figure.critical_value.item()).mean()) < figure.se / 5


def test_the_standard_error_includes_that_of_the_critical_value():
    generator, rates = np.random.default_rng(1), []
    for _ in range(300):
        critical = Distribution(Summary.of(generator.normal(size=3000))).quantile(0.95)
        summary = Summary.of(generator.normal(1.5, size=3000))
        rates.append(rejection_rate(summary, Recipe(1.645), Region(upper=critical)))
    values = [rate.value for rate in rates]
    assert abs(np.mean(values) - stats.norm.sf(1.645 - 1.5)) < 4 * stats.sem(values)
    assert abs(np.mean([rate.se for rate in rates]) / np.std(values) - 1) < 4 / np.sqrt(600)


def test_a_missing_null_cell_comes_with_its_command(cli):
    cli("run finite p=2 T=30 c=-5 --replications 100 --store mine")
    error = cli("power finite statistic=trace --critical size-adjusted --store mine").err
    command = error.split("Add it with: simlib ")[1].splitlines()[0]
    assert cli(f"{command} --replications 1000").status == 0
    assert cli("power finite statistic=trace --critical size-adjusted --store mine").status == 0


def test_kept_draws_are_aligned_and_can_be_replayed(store):
    kept = simlib.draws("finite", store=store, T=50, c=-5).squeeze()
    assert kept.sizes == {"statistic": 2, "replication": 70_000}
    assert (kept.sel(statistic="trace") >= kept.sel(statistic="max-eigenvalue")).all()
    again = simlib.replay({"experiment": [GRID]}, 69_999, T=50, c=-5)
    assert again.value.values.tolist() == kept.sel(replication=69_999).values.tolist()
    assert again["data"].shape == (51, 2)


def test_failed_replications_are_counted_shown_and_replayable(cli):
    labels = "finite statistic=trace p=2 T=100 c=17"
    assert "failed" in cli(f"run {labels} --replications 2000").out
    cell = simlib.cells("finite", store="simlib.zarr").squeeze()
    assert 0 < cell.failed < 2000
    for form in ("markdown", "latex", "csv"):
        shown = cli(f"power finite --critical 12 --format {form}").out
        assert "failed" in shown
        assert str(cell.failed.item()) in shown.replace(",", "")
    number = cell.failed_numbers.item().split()[0]
    assert "failed" in cli(f"replay {labels} --number {number}").out


def test_tables_take_their_rows_and_columns(store):
    found = simlib.power("finite", store=store, statistic="trace")
    markdown = simlib.table(found, "markdown", rows="T", columns="c").splitlines()
    assert [word.strip() for word in markdown[2].split("|")[1:-1]] == ["T", "c=-10", "c=-5", "c=0"]
    latex = simlib.table(found, "latex", rows="c", columns="T")
    assert "\\toprule" in latex
    assert latex.count(r"\\") == 4


def test_a_users_text_stays_text():
    name = r"=5% \input{x}_&"
    experiment = {"design": "vecm", "process": name, "T": 20}
    simlib.run({"process": {name: {"p": 1}}, "experiment": [experiment]}, replications=100)
    found = simlib.quantiles("vecm")
    assert r"=5\% \textbackslash{}input\{x\}\_\&" in simlib.table(found, "latex")
    assert f",'{name}," in simlib.table(found, "csv")


def test_a_process_keeps_its_numbers(snapshot):
    def run(speed):
        process = {"x": {"alpha": [speed, 0], "beta": [1, -1]}}
        simlib.run(
            {"process": process, "experiment": [{"design": "vecm", "process": "x", "T": 20}]},
            replications=100,
        )

    run(-0.1)
    before = snapshot(".")
    with pytest.raises(simlib.SimlibError, match='process "x" with other numbers'):
        run(-0.2)
    assert snapshot(".") == before
    with pytest.raises(simlib.SimlibError, match="the process sets s"):
        simlib.quantiles("vecm", least_favourable=True)


def test_plots_draw_the_stored_figures(store):
    labels = {"store": store, "statistic": "trace", "T": 50}
    curve = simlib.plot("finite", kind="power", output="power.pdf", **labels).axes[0].lines[0]
    assert (
        curve.get_ydata().tolist() == simlib.power("finite", **labels).value.values.ravel().tolist()
    )
    x, cdf = simlib.plot("finite", kind="cdf", c=0, **labels).axes[0].lines[0].get_data()
    assert 1 - cdf[100] == pytest.approx(
        simlib.pvalue("finite", x[100], c=0, **labels).value.item()
    )


def test_simulate_fills_a_cache_and_no_store(cli, tmp_path):
    line = "power finite p=1 T=20 c=-3 statistic=trace --critical size-adjusted --simulate"
    first, second = cli(line), cli(line)
    assert (first.out, "Simulating" in first.err, second.err) == (second.out, True, "")
    assert [path.name for path in tmp_path.iterdir()] == ["cache"]


@pytest.mark.system
def test_a_campaign_tests_what_it_can_and_tabulates_the_rest(cli):
    shown = cli("run threshold-power --replications 1000 --workers 1").out
    assert "rejection: statistic=trace" in shown
    assert "threshold: statistic=outside" in shown
    assert "adjustment, outside" in cli("power threshold").err


def test_a_run_prints_what_a_query_then_finds(cli):
    Path("a.toml").write_text('[[experiment]]\ndesign="finite"\np=2\nT=30\ncritical="asymptotic"')
    shown = cli("run a.toml --replications 500 --seed 3 --format csv").out
    assert shown == cli("power finite --seed 3 --format csv").out


def test_percentages_keep_their_counts(store):
    assert "70,000 replications" in simlib.table(100 * simlib.power("finite", store=store))


def test_a_cell_that_always_fails_can_be_plotted(cli):
    cli("run finite p=2 T=100 c=0,90 --replications 100")
    assert cli("plot finite --kind cdf").status == 0


def test_critical_values_are_the_same_whether_or_not_the_store_is_named(cli):
    Path("a.toml").write_text('[[experiment]]\ndesign="finite"\np=2\nT=30\ncritical="asymptotic"')
    cli("run a.toml --replications 500")
    assert cli("power finite --store simlib.zarr").out == cli("power finite").out
    assert simlib.quantiles("limit", store="simlib.zarr").replications.max() == 500
    cli("run finite p=3 T=30 --replications 500 --store mine")
    assert cli("power finite --store mine --simulate p=3 T=30").err == ""
