"""The further statistics of `vecm` against plain NumPy on the same samples, and its panels."""

import numpy as np
import pytest
from numpy.linalg import inv, slogdet
from scipy import linalg

import simlib
from simlib.econometrics import rank
from simlib.econometrics.cases import CASES
from simlib.econometrics.small_sample import unit_root_factor
from simlib.experiments.campaigns.files import load_campaign
from simlib.experiments.cells import stream_key
from simlib.kernels.normals import normals

NUMBERS = range(6, 11)
GENERAL = {
    "alpha": [[-0.3, 0.1], [0.1, -0.4], [0.2, 0.1], [0, 0.1]],
    "beta": [[2, 0.5], [1, 1], [-1, 0], [0.3, -1]],
    "gamma": np.diag([0.3, -0.2, 0.1, 0]).tolist(),
    "omega": (np.eye(4) + 0.4).tolist(),
    "initial": [3, -1, 2, 0],
}
UNIT = {"alpha": [-0.5, 0.1, 0], "beta": [1, -1, 2], "gamma": (np.eye(3) / 4).tolist()}
UNIT |= {"constant": [1, 0, 0.5], "initial": [1, 2, 3], "omega": (np.eye(3) + 0.5).tolist()}
PROCESSES = {
    "general": GENERAL,
    "shifted": GENERAL | {"beta_constant": [2, -1]},
    "unit": UNIT,
    "panel": UNIT | {"units": 4, "unit_correlation": 0.3},
    "single": {"gamma": [[[0.4]], [[0.2]]]},
    "second": {"alpha": [0, -0.5], "beta": [0, 1]},
    "explosive": {"alpha": [0.05, 0], "beta": [1, -1]},
}


def campaign(processes=PROCESSES, **experiment):
    return load_campaign({"process": processes, "experiment": [{"design": "vecm", **experiment}]})


DESIGN = campaign(process="general", T=50).designs["vecm"]


def draws_and_samples(statistic, **labels):
    cell = DESIGN.cell(statistic, labels)
    assert DESIGN.why_invalid(cell) is None
    key, process = (
        stream_key(2, "vecm", p=cell["p"], T=cell["T"]),
        DESIGN.pairing(cell).source.law(cell),
    )
    samples = process.sample(key, NUMBERS, cell["T"], cell["lags"], normals)
    return DESIGN.simulate([cell], 2, NUMBERS)[0], samples


def trace(levels, lags, case, r):
    r0, r1 = rank.concentrate(levels, lags, CASES[case])
    return rank.trace_statistic(rank.canonical_eigenvalues(r0, r1), r, r0.shape[-2])


def regression_errors(series, regressors):
    return series - regressors @ np.linalg.lstsq(regressors, series)[0]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("coefficient", "row", "column"), [(1, 2, 0), (2, 3, 0), (3, 2, 1)])
def test_estimate_and_t_ratio_follow_the_textbook(coefficient, row, column, case):
    labels = {"process": "shifted", "r": 2, "T": 70, "case": case, "coefficient": coefficient}
    errors, samples = draws_and_samples("beta-error", **labels)
    ratios, _ = draws_and_samples("t-ratio", **labels)
    true = GENERAL["beta"] @ inv(GENERAL["beta"][:2])
    for levels, error, ratio in zip(samples, errors, ratios, strict=True):
        r0, r1 = rank.concentrate(levels, 2, CASES[case])
        s00, s01, s11 = r0.T @ r0 / 70, r0.T @ r1 / 70, r1.T @ r1 / 70
        beta = linalg.eigh(s01.T @ inv(s00) @ s01, s11)[1][:, -2:]
        beta = beta @ inv(beta[:2])
        alpha = s01 @ beta @ inv(beta.T @ s11 @ beta)
        omega = s00 - alpha @ beta.T @ s01.T
        variances = np.outer(
            np.diag(inv(70 * s11[2:, 2:])), np.diag(inv(alpha.T @ inv(omega) @ alpha))
        )
        expected = beta[row, column] - true[row, column]
        assert error == pytest.approx(70 * expected, rel=1e-6)
        assert ratio == pytest.approx(expected / np.sqrt(variances[row - 2, column]), rel=1e-6)


def test_factor_has_the_printed_form():
    gammas = np.array([[0.4, 0.2], [0.7, 0.3], [0.9, 0.3], [2.0, -1.01]])
    expected = (1 + 0.12 / 50 + 4.05 / 2500) * (1 + 1.72 / 50 * (1 + 0.8 / 0.4))
    found = unit_root_factor(gammas, 50)
    assert found[0] == pytest.approx(expected) and np.isnan(found[1:3]).all()
    assert np.isnan(unit_root_factor(np.array([2.9, -1.91]), 50))  # it would be negative


@pytest.mark.parametrize("lags", [1, 3, 5])
def test_corrected_trace_divides_by_the_factor_at_the_null_estimates(lags):
    labels = {"process": "single", "T": 60, "case": "restricted-trend", "lags": lags}
    for found, levels in zip(*draws_and_samples("corrected-trace", **labels), strict=True):
        changes = np.diff(levels[:, 0])
        regressors = np.column_stack([*(changes[-60 - i : -i] for i in range(1, lags)), [1] * 60])
        gammas = np.linalg.lstsq(regressors, changes[-60:])[0][:-1]
        expected = trace(levels, lags, "restricted-trend", 0) / unit_root_factor(gammas, 60)
        assert found == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("process", "case", "lags", "degrees"),
    [
        ("general", "none", 2, 4 + 2 + 4),
        ("general", "none", 1, 4 + 2),
        ("shifted", "restricted-constant", 2, 6 + 2 + 4),
        ("shifted", "constant-no-drift", 3, 4 + 2 + 8),
    ],
)
def test_expectations_is_the_likelihood_ratio_of_iterated_gls(process, case, lags, degrees):
    labels = {"process": process, "r": 2, "T": 60, "case": case, "lags": lags}
    assert DESIGN.usual_limit(DESIGN.cell("expectations", labels)).degrees == degrees
    known = [*GENERAL["alpha"][0], *GENERAL["gamma"][0], 0, 0, 0, 0][: 2 + 4 * (lags - 1)]
    for found, levels in zip(*draws_and_samples("expectations", **labels), strict=True):
        changes = np.diff(levels, axis=0)
        relations = levels[-61:-1] @ GENERAL["beta"] + PROCESSES[process].get("beta_constant", 0)
        lagged = [changes[-60 - i : -i] for i in range(1, lags)]
        x = np.hstack([relations, *lagged, np.ones((60, CASES[case].unrestricted))])
        y = changes[-60:].copy()
        y[:, 0] -= x[:, : len(known)] @ known
        system, errors = np.kron(np.eye(4), x)[:, len(known) :], y
        for _ in range(60):
            weights = np.kron(inv(np.linalg.cholesky(errors.T @ errors)), np.eye(60))
            coefficients = np.linalg.lstsq(weights @ system, weights @ y.T.ravel())[0]
            errors = y - (system @ coefficients).reshape(4, 60).T
        free = regression_errors(*rank.concentrate(levels, lags, CASES[case]))
        ratio = 60 * (slogdet(errors.T @ errors)[1] - slogdet(free.T @ free)[1])
        assert found == pytest.approx(ratio - trace(levels, lags, case, 2), rel=1e-6)


@pytest.mark.parametrize("case", ["none", "constant", "restricted-trend"])
@pytest.mark.parametrize(("r", "T"), [(0, 80), (1, 20), (2, 80)])
def test_panel_trace_sums_the_units_even_where_the_whole_cannot_be_fitted(r, T, case):
    found, samples = draws_and_samples("panel-trace", process="panel", r=4 * r, T=T, case=case)
    expected = sum(trace(unit, 2, case, r) for unit in np.split(samples, 4, axis=-1))
    np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_each_unit_of_a_panel_is_the_process_and_its_shocks_are_correlated_as_asked():
    panel, unit = (
        DESIGN.sources[name].law(DESIGN.cell("trace", {"process": name, "T": 30}))
        for name in ("panel", "unit")
    )
    omega, innovations = np.array(UNIT["omega"]), np.random.default_rng(0).normal(size=(30, 12))
    np.testing.assert_allclose(panel.root @ panel.root.T, np.kron(0.3 + 0.7 * np.eye(4), omega))
    own = (innovations @ panel.root.T)[:, 6:9] @ inv(unit.root).T
    np.testing.assert_allclose(panel.path(innovations, 2)[:, 6:9], unit.path(own, 2))


def test_trace_keeps_its_digits_beside_an_explosive_root():
    found, samples = draws_and_samples("trace", process="explosive", r=1, T=250)
    np.testing.assert_allclose(found, trace(samples, 1, "none", 1), atol=1e-3)


def test_a_draw_depends_neither_on_its_range_nor_on_other_cells():
    labels = {"process": "general", "r": 2, "T": 40, "case": "restricted-constant"}
    cells = [
        DESIGN.cell(name, labels) for name in ("trace", "beta-error", "t-ratio", "expectations")
    ]
    for cell, together in zip(cells, DESIGN.simulate(cells, 1, range(70)), strict=True):
        assert (DESIGN.simulate([cell], 1, range(37, 46))[0] == together[37:46]).all()


@pytest.mark.parametrize(
    ("statistic", "labels", "cure"),
    [
        ("t-ratio", {"process": "general", "r": 1}, "r = s"),
        ("t-ratio", {"process": "general", "r": 2, "coefficient": 5}, "choose coefficient"),
        ("beta-error", {"process": "second", "r": 1}, "reorder"),
        ("expectations", {"process": "single"}, "a process that has one"),
        ("corrected-trace", {"process": "single"}, "case=restricted-trend"),
        ("panel-trace", {"process": "unit"}, "add units"),
        ("panel-trace", {"process": "panel", "r": 3}, "multiple of units"),
        ("trace", {"process": "panel", "T": 20}, "T >= 36"),
    ],
)
def test_impossible_cells_are_refused_with_a_cure(statistic, labels, cure):
    with pytest.raises(simlib.SimlibError, match=cure):
        campaign(statistics=statistic, **{"T": 50, **labels})


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"units": 34}, "past the limit"),
        ({"units": 0}, "units >= 1"),
        ({"unit_correlation": 0.5}, "Add units"),
        ({"units": 3, "unit_correlation": -0.5}, "no covariance"),
        ({"unit_correlation": 1, "units": 3}, "no covariance"),
    ],
)
def test_impossible_panels_are_refused_with_a_cure(keys, cure):
    with pytest.raises(simlib.SimlibError, match=cure):
        campaign({"panel": UNIT | keys}, process="panel", T=500)
