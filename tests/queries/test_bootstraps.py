"""What stores and queries make of cells with a bootstrap."""

import numpy as np
import pytest
import xarray as xr

import simlib
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import (
    case_regression,
    unnormalised_estimate,
)
from simlib.econometrics.processes import characteristic_roots

SMALL = {"p": 2, "T": 30, "statistics": "trace", "replications": 500, "workers": 1}


def test_explosive_estimates_are_counted_and_reported():
    labels = {"p": 2, "r": 1, "s": 0, "T": 20, "lags": 2}
    simlib.run("finite", **SMALL | labels, bootstrap="iid", samples=19, seed=1)
    roots = []
    for x in simlib.sample("finite", 500, seed=1, **labels):
        fit = unnormalised_estimate(case_regression(x, 2, CASES["none"]), 1)
        roots.append(abs(characteristic_roots(fit.pi, fit.gammas)[0]))
    share, found = np.mean(np.array(roots) > 1 + 1e-6), simlib.power("finite")
    assert share > 0.05 and found.explosive.item() == pytest.approx(share)
    assert f"In {100 * share:.3g}% of the replications" in simlib.table(found)
    assert simlib.quantiles("finite", statistic="explosive-fit").value.item() == pytest.approx(
        share
    )


def test_tests_with_and_without_a_bootstrap_stand_in_one_array():
    simlib.run("finite", **SMALL, bootstrap=["none", "wild"], keep_draws=500)
    found = simlib.power("finite", level=[0.05, 0.1]).squeeze()
    assert found.value.dims == ("bootstrap", "level") and found.value.notnull().all()
    assert (found.samples.item(), found.test_level.item()) == (399, 1)
    pvalues = simlib.draws("finite", bootstrap="wild", statistic="trace").squeeze().values
    expected = [(pvalues <= level).mean() for level in (0.05, 0.1)]
    assert found.value.sel(bootstrap="wild").values == pytest.approx(expected)
    table = xr.open_zarr("simlib.zarr", group="finite/table", consolidated=False)
    assert table.value.sel(quantity="mean").notnull().values.ravel().tolist() == [True, True]


def test_nothing_above_the_test_level_is_answered():
    simlib.run("finite", **SMALL, bootstrap="iid", samples=39, test_level=[1, 0.05])
    rates = simlib.power("finite", level=[0.025, 0.05]).value.squeeze()
    np.testing.assert_array_equal(*rates.transpose("test_level", ...).values)
    refused = [
        lambda: simlib.power("finite", level=0.1),
        lambda: simlib.power("finite", critical=0.1),
        lambda: simlib.pvalue("finite", 0.2),
        lambda: simlib.pvalue("finite", 0.05, gamma=True),
        lambda: simlib.accuracy("finite", statistic="trace", true=0),
        lambda: simlib.run(
            "finite",
            **SMALL,
            bootstrap="iid",
            test_level=0.05,
            precision={"quantity": "q95", "se": 1},
        ),
        lambda: simlib.plot("finite", kind="cdf"),
        lambda: simlib.run(
            "finite", **SMALL, bootstrap="iid", test_level=0.05, critical="asymptotic", level=0.1
        ),
    ]
    for ask in refused:
        with pytest.raises(simlib.SimlibError, match=r"stops drawing above test_level=0\.05"):
            ask()
    assert simlib.quantiles("finite", test_level=0.05).quantity.values.tolist() == ["share-1"]
    with pytest.raises(simlib.SimlibError, match="Leave out tail"):
        simlib.power("finite", tail="lower")
    with pytest.raises(simlib.SimlibError, match="Leave bootstrap out of null"):
        simlib.power("finite", critical="size-adjusted", null={"bootstrap": "none"})
    with pytest.raises(simlib.SimlibError, match="No stored cell of finite has bootstrap=none"):
        simlib.quantiles("finite", bootstrap="none")


def test_a_query_shows_what_was_run_and_says_what_it_leaves_out(cli):
    grid = SMALL | {"statistics": ["trace", "selected-rank"], "s": [0, 1], "samples": 19}
    simlib.run("finite", **grid, bootstrap=["none", "iid"], test_level=0.1)
    found = simlib.quantiles("finite", bootstrap="iid")
    assert found.r.values.tolist() == [0]
    assert found.quantity.values.tolist() == ["share-0", "share-1", "share-2"]
    assert "selected-rank, trace with a bootstrap" in cli("power finite --critical bartlett").err


def test_a_level_between_two_possible_pvalues_gets_a_notice(cli):
    simlib.run("finite", **SMALL, bootstrap="iid", samples=19)
    assert "at level=0.01 is one at 0. Choose" in cli("power finite --level 0.01").err
    assert "Choose" not in cli("power finite --level 0.1").err


@pytest.mark.system
def test_another_tail_starts_new_bootstrap_cells_and_keeps_the_plain_ones():
    def run(tail):
        @simlib.statistic(tail=tail)
        def spread(x):
            return x[..., 0].var(axis=1)

        grid = SMALL | {"statistics": [spread], "p": 1, "c": -30, "samples": 19}
        done = simlib.run("finite", **grid, bootstrap=["none", "iid"]).replications
        return done, simlib.power("finite", bootstrap="iid").value.item()

    first, second, third = run("upper"), run("lower"), run("upper")
    assert first[1] < 0.01 and second[1] > 0.9
    assert second[0] == 500 and third == (0, first[1])
