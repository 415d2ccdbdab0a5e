"""What a sample cannot show is a bound or a range, and never a plain figure."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import simlib
from simlib.queries.estimates import Distribution, GammaApproximation
from simlib.store.summary import Summary

FAR = "quantiles finite c=0 statistic=trace --probs 0.999999"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """At c = 18, the samples with the largest statistics fail."""
    path = tmp_path_factory.mktemp("unsupported") / "s"
    experiment = {"design": "finite", "p": 2, "T": 100, "c": [0, 18], "keep_draws": 4000}
    simlib.run({"experiment": [experiment]}, store=path, replications=4000, workers=1)
    return path


@pytest.mark.parametrize("probability", [0.0001, 0.01, 0.99, 0.995, 0.999999])
def test_a_bound_on_a_quantile_has_its_confidence(probability):
    generator, truth, count = np.random.default_rng(1), stats.norm.ppf(probability), 400
    found = [
        Distribution(Summary.of(generator.normal(size=200))).quantile(probability)
        for _ in range(count)
    ]
    assert {each.bound for each in found} == {">" if probability > 0.5 else "<"}
    missed = sum(not each.ends[0] <= truth <= each.ends[1] for each in found)
    assert missed <= stats.binom(count, 0.05).ppf(0.9999)


def test_a_quantile_beyond_the_sample_is_a_bound_in_every_format(cli, store):
    largest = simlib.draws("finite", c=0, statistic="trace", store=store).max().item()
    for form, sign in {"text": ">", "markdown": r"\>", "latex": r"\textgreater{}"}.items():
        assert f"{sign}{largest:.5g} " in cli(f"{FAR} --store {store} --format {form}").out
    first = next(csv.DictReader(cli(f"{FAR} --store {store} --format csv").out.split()))
    assert (first["bound"], first["se"]) == (">", "")
    first = json.loads(cli(f"{FAR} --store {store} --format json").out)[0]
    assert (first["bound"], first["se"]) == (">", None)
    found = simlib.quantiles("finite", c=0, statistic="trace", probs=0.999999, store=store)
    assert found.bound.squeeze().values.tolist() == [">", "", ""]
    assert f">{largest:.5g} " in simlib.table(found)
    simlib.export("out.nc", store=store, probs=0.999999)
    with xr.open_dataset("out.nc") as exported:
        assert set(exported.bound.sel(quantity="q99.9999").values) == {">"}


def test_a_critical_value_beyond_the_sample_leaves_a_range(store):
    options = {"c": 0, "statistic": "trace", "critical": "size-adjusted", "store": store}
    found = simlib.power("finite", level=1e-6, **options)
    assert found.bound.item() == "<"
    assert np.isnan(found.critical_value.item())


def explosive_traces(count):
    """By QR factors of the samples, which keep the digits that moments lose."""
    x = np.zeros((count, 101, 2))
    for t, shock in enumerate(np.random.default_rng(4).standard_normal((100, count, 2))):
        x[:, t + 1] = x[:, t] * [1.18, 1] + shock
    changes = np.diff(x, axis=1)
    left = np.linalg.qr(np.dstack([x[:, :-1], changes]), "r")[:, 2:, 2:]
    return 200 * (np.linalg.slogdet(np.linalg.qr(changes, "r"))[1] - np.linalg.slogdet(left)[1])


def test_failures_leave_a_range_that_holds_the_truth(cli, store):
    truth = (explosive_traces(4000) >= 2800).mean()
    assert truth == pytest.approx(0.091, abs=0.02)
    found = simlib.pvalue("finite", 2800, c=18, statistic="trace", store=store)
    assert found.at_least.item() < truth < found.at_most.item()
    assert found.at_most.item() == pytest.approx(found.failed.item() / 4000, abs=0.001)
    assert found.value.item() == found.at_most.item()
    for query in "pvalue finite --value 2800", "power finite --critical 2800":
        assert " to 0.1" in cli(f"{query} c=18 --store {store}").out
    assert " to 0.1" in simlib.table(found)


@pytest.mark.parametrize("lost", ["largest", "smallest", "middle"])
@pytest.mark.parametrize("kind", [Distribution, GammaApproximation])
def test_a_range_holds_the_figure_wherever_the_failures_lie(lost, kind):
    values = np.sort(np.random.default_rng(2).chisquare(3, 5000))
    whole, start = Distribution(Summary.of(values)), {"smallest": 0, "middle": 2000}.get(lost, 4600)
    values[start : start + 400] = np.nan
    rest = kind(Summary.of(values))
    pairs = [(whole.quantile(q), rest.quantile(q)) for q in (0.05, 0.5, 0.9, 0.95)]
    for tail in "upper", "lower", "both":
        pairs += [(whole.pvalue(x, tail), rest.pvalue(x, tail)) for x in (0.2, 2.0, 9.0)]
    for truth, found in pairs:
        low, high = found.span
        assert low - truth.se / 2 <= truth.value <= high + truth.se / 2


def test_a_failure_that_cannot_matter_leaves_a_plain_figure():
    values = np.random.default_rng(3).normal(size=100_000)
    values[7] = np.nan
    found = Distribution(Summary.of(values))
    assert not found.quantile(0.95).span and not found.pvalue(1.6).span
    assert found.quantile(0.99999).span


def test_a_plot_shows_a_range_as_a_bar(store):
    figure = simlib.plot("finite", kind="power", statistic="trace", critical=2800, store=store)
    assert np.isnan(figure.axes[0].lines[0].get_ydata()).tolist() == [False, True]
    assert "range" in figure.get_supxlabel()


@pytest.mark.system
def test_a_bartlett_factor_does_not_take_the_mean_of_the_survivors(cli):
    Path("heavy.py").write_text(
        'LABELS = {"case": "constant", "fail": 0.0}\nSTATISTICS = ["trace"]\n'
        "def simulate(rng, size, case, fail):\n"
        "    x = rng.chisquare(1, size)\n"
        '    x[x > 5] *= float("nan") if fail else 10\n'
        '    return {"trace": x}\n'
    )
    cli("run heavy.py fail=0,1 --replications 4000 --workers 1")
    found = simlib.power("heavy", critical="bartlett")
    truth, rest = found.value.sel(fail=0).item(), found.sel(fail=1)
    assert rest.at_least.item() <= truth <= rest.at_most.item() < 0.1


def test_a_precision_that_failures_prevent_is_reported(caplog):
    precision = {"quantity": "rejection", "critical": 2700, "se": 0.02}
    experiment = {"design": "finite", "p": 2, "T": 100, "c": [0, 18], "precision": precision}
    simlib.run({"experiment": [experiment]}, workers=1)
    assert "failed replications leave a wider range open: 2." in caplog.text
