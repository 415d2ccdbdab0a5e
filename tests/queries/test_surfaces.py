"""Response surfaces in 1/T."""

import math

import numpy as np
import pytest
from statsmodels.api import WLS
from statsmodels.tsa.adfvalues import mackinnoncrit

import simlib
from simlib import SimlibError

SIZES = [20, 25, 35, 50, 100, 250]


@simlib.statistic
def supremum(x, T):
    return x[..., 0].max(axis=1) / T**0.5


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("surfaces") / "store.zarr"
    grid = {"p": 1, "case": "constant-no-drift", "T": SIZES, "replications": 100_000}
    simlib.run("finite", statistics=["dickey-fuller", supremum], store=path, **grid)
    return path


def test_it_is_weighted_least_squares_with_known_variances(store):
    labels = {"statistic": "dickey-fuller", "probs": 0.05, "store": store}
    cells = simlib.quantiles("finite", **labels).sel(quantity="q5").squeeze()
    powers = np.vander(1 / np.array(SIZES), 3, increasing=True)
    fit = WLS(cells.value.values, powers, cells.se.values**-2).fit(cov_type="fixed scale")
    ours = simlib.surface("finite", degree=2, sizes=60, **labels).sel(quantity="q5").squeeze()
    np.testing.assert_allclose([ours[f"term_{k}"] for k in range(3)], fit.params, 1e-8)
    np.testing.assert_allclose([ours[f"term_{k}_se"] for k in range(3)], fit.bse, 1e-8)
    at = 60.0 ** -np.arange(3)
    expected = at @ fit.params, math.sqrt(at @ fit.cov_params() @ at), fit.ssr, 3
    np.testing.assert_allclose([ours.value, ours.se, ours.fit_chi2, ours.fit_degrees], expected)


def test_it_gives_mackinnons_points(store):
    sizes = [25, 100, math.inf]
    found = simlib.surface("finite", statistic="dickey-fuller", sizes=sizes, store=store)
    found = found.sel(quantity=["q1", "q5", "q10"]).squeeze()
    assert (abs(found.value - [mackinnoncrit(1, "c", T) for T in sizes]) < 4 * found.se).all()


def test_a_supremum_needs_the_root_of_t_and_the_test_of_fit_says_so(store, caplog):
    labels = {"statistic": "supremum", "probs": 0.95, "sizes": math.inf, "store": store}
    found = simlib.surface("finite", exponent=0.5, degree=2, **labels).squeeze()
    exact = [1.959964, math.sqrt(2 / math.pi), 1 - 2 / math.pi]  # those of |N(0, 1)|
    assert (abs(found.value - exact) < 4 * found.se).all() and not caplog.text
    simlib.surface("finite", degree=1, **labels)
    assert "the test of fit rejects" in caplog.text


def test_the_command_prints_values_and_coefficients(store, cli):
    done = cli(f"surface finite statistic=dickey-fuller --sizes 10,inf --store {store}")
    assert "1/T^3" in done.out and "p-value" in done.out and "below the T=20" in done.err
    found = simlib.surface("finite", statistic="dickey-fuller", sizes="10,inf", store=store)
    assert simlib.table(found).splitlines()[1:5] == done.out.splitlines()[1:5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"T": [20, 25]}, "3 or more sample sizes"),
        ({"T": 75}, "give --sizes"),
        ({"degree": 5}, "7 or more sample sizes"),
        ({"degree": 0}, "degree=0 is too small"),
        ({"sizes": 0}, "sizes=0 is too small"),
        ({"exponent": 0}, "exponent=0 is too small"),
    ],
)
def test_a_surface_that_cannot_be_fitted_is_refused(store, options, message):
    with pytest.raises(SimlibError, match=message):
        simlib.surface("finite", store=store, **options)


def test_latex_sets_the_powers_of_t_but_not_a_process_of_that_name():
    grid = {"statistics": "trace", "T": [20, 30, 40], "replications": 200}
    simlib.run("vecm", process={"1/T": {"p": 1}, "other": {"p": 1}}, **grid)
    text = simlib.table(simlib.surface("vecm"), "latex")
    assert "$T^{-1}$" not in text and "\n1/T " in text
    assert "$T^{-1}$" in simlib.table(simlib.surface("vecm", process="other"), "latex")
