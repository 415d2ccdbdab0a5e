"""The designs `submatrix` and `wishart`, and the campaign for Kurozumi's tables."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import simlib
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import case_regression
from simlib.econometrics.submatrix import submatrix_test
from simlib.econometrics.wishart import smallest_eigenvalue_cdf, smallest_eigenvalue_quantile
from simlib.experiments.campaigns.files import load_campaign
from simlib.experiments.campaigns.published import read_published
from simlib.experiments.cells import stream_key
from simlib.experiments.designs import find_design
from simlib.kernels.normals import normals

OWN = {
    "p": 3,
    "alpha": [[-0.4], [0.2], [0.0]],
    "beta": [[0.0], [-1.0], [2.0]],
    "gamma": [[[0.3, 0, 0], [0.1, 0.2, 0], [0, 0, -0.2]]],
    "omega": [[1, 0.5, 0], [0.5, 2, 0], [0, 0, 0.5]],
    "constant": [0.5, -0.2, 1.0],
    "local_alpha": [[-0.4], [0.2], [0.0]],
    "local_beta": [[1.0], [0.0], [0.0]],
}
EXPLOSIVE = {"p": 2, "alpha": [[1.0], [0.5]], "beta": [[1.0], [1.0]]}
# The first variable has the drift, so that gamma is 0 in the first row, as beta is.
DRIFTING = {"p": 3, "alpha": [[0], [0], [-1]], "beta": [[0], [0], [1]], "constant": [1, 0, 0]}
PROCESSES = {"own": OWN, "explosive": EXPLOSIVE, "drifting": DRIFTING}
DESIGN = find_design("submatrix").define(PROCESSES)


def draws(statistic, numbers, **labels):
    cell = DESIGN.cell(statistic, labels)
    assert DESIGN.why_invalid(cell) is None
    return DESIGN.simulate([cell], 4, numbers)[0]


@pytest.mark.parametrize("case", [case for case in CASES if case != "trend"])
@pytest.mark.parametrize("statistic", ["beta-rows", "beta-perp-rows"])
@pytest.mark.parametrize(
    ("labels", "rows"),
    [
        ({"process": "kurozumi-2", "T": 60, "c": 0.05, "null_rank": 1}, [0, 1]),
        ({"process": "kurozumi-3", "T": 45, "r": 3, "lags": 3, "rows": "2+3+4"}, [1, 2, 3]),
        ({"process": "own", "T": 3000, "rows": "1"}, [0]),
    ],
)
def test_draws_equal_the_test_applied_to_the_sample(labels, rows, statistic, case):
    cell, numbers = DESIGN.cell(statistic, labels | {"case": case}), range(5, 9)
    key, law = stream_key(4, "submatrix", p=cell["p"], T=cell["T"]), DESIGN.pairing(cell).source.law
    levels = law(cell).sample(key, numbers, cell["T"], cell["lags"], normals)
    model = case_regression(levels, cell["lags"], CASES[case])
    options = {"complement": "perp" in statistic, "trending": case == "constant"}
    expected = submatrix_test(model, cell["r"], rows, **options).statistic(cell["null_rank"])
    np.testing.assert_allclose(draws(statistic, numbers, case=case, **labels), expected, rtol=1e-6)


def test_c_moves_the_entry_that_the_paper_names():
    def pi(statistic):
        cell = DESIGN.cell(statistic, {"process": "kurozumi-2", "T": 50, "c": 0.1})
        return DESIGN.pairing(cell).source.law(cell).pi

    alpha = np.array([[-0.5, 0.3], [0, -0.3], [-0.3, -0.8], [-0.5, 0.8]])
    beta, perp = [[1, 0], [-1, 0.1], [0, 1], [0, -0.5]], [[1, 0], [1, 0.1], [0, 0.5], [0, 1]]
    np.testing.assert_allclose(pi("beta-rows"), alpha @ np.transpose(beta), atol=1e-15)
    np.testing.assert_allclose(pi("beta-perp-rows") @ perp, 0, atol=1e-15)


def test_a_draw_depends_neither_on_its_range_nor_on_other_cells():
    labels = {"process": "kurozumi-1", "T": 40, "case": "constant"}
    cells = [
        DESIGN.cell(statistic, labels | {"rows": rows})
        for statistic in DESIGN.statistics
        if "rows" in statistic or "corollary" in statistic
        for rows in ("1+2", "4")
    ]
    assert len({DESIGN.simulation(cell) for cell in cells}) == 1
    for cell, together in zip(cells, DESIGN.simulate(cells, 1, range(70)), strict=True):
        assert (DESIGN.simulate([cell], 1, range(37, 46))[0] == together[37:46]).all()


def test_decisions_follow_from_the_statistics():
    labels = {"process": "kurozumi-2", "T": 100, "case": "constant", "null_rank": 1}
    statistic = draws("beta-rows", range(400), **labels)
    above, below = statistic > stats.chi2.ppf(0.9, 1), statistic < stats.chi2.ppf(0.1, 1)
    assert above.any() and below.any()
    labels["selection_level"] = 0.1
    assert (draws("beta-rows-rank", range(400), **labels) == 1 + above).all()
    assert (draws("corollary", range(400), **labels) == (above | below)).all()
    assert (draws("corollary-rank", range(400), **labels) == 1 + (above | below)).all()


def test_theorem_5_a_row_that_only_the_drift_reaches_costs_its_degrees_of_freedom():
    labels = {"process": "drifting", "T": 2000, "case": "constant"}
    statistic = draws("beta-rows", range(2000), rows="1+2", **labels)
    assert stats.kstest(statistic, stats.chi2(1).cdf).pvalue > 6e-5  # and not chi-squared(2)
    # That row alone has a statistic of order 1/T, which Corollary 1 takes for a rejection.
    short, long = (
        draws("beta-rows", range(500), rows="1", **labels | {"T": T}) for T in (300, 3000)
    )
    assert stats.ks_2samp(short, 10 * long).pvalue > 6e-5
    rejected = draws("corollary", range(500), rows="1", **labels | {"T": 3000})
    assert rejected.any() and (rejected == (long < stats.chi2.ppf(0.05, 1))).all()


def test_singular_samples_fail_and_spare_the_others():
    def failures(T):
        return np.isnan(draws("beta-rows", range(64), process="explosive", T=T, rows="1")).mean()

    assert failures(8) == 0 and 0 < failures(19) < 1 and failures(2000) == 1


def test_own_process_has_its_size_and_gains_power_with_c():
    # The size is about 0.05 + 8/T.
    labels = {"process": "own", "rows": "1", "T": 10_000, "case": "restricted-trend"}
    size, power = (
        (draws("beta-rows", range(3000), c=c, **labels) > stats.chi2.ppf(0.95, 1)).mean()
        for c in (0, 0.005)
    )
    assert abs(size - 0.05) < 4 * np.sqrt(0.05 * 0.95 / 3000)
    assert power > 0.5


@pytest.mark.parametrize(
    ("labels", "cure"),
    [
        ("process=kurozumi", '"kurozumi-1" or "kurozumi-2"'),
        ("process=kurozumi-1 rows=2+5", 'rows="1+3"'),
        ("process=kurozumi-1 rows=1+1", 'rows="1+3"'),
        ("process=kurozumi-1 rows=first", 'rows="1+3"'),
        ("process=kurozumi-1 null_rank=2", "choose null_rank below"),
        ("process=kurozumi-1 r=0", "0 < r < p"),
        ("process=kurozumi-1 c=0.1", "choose c=0"),
        ("process=kurozumi-1 case=trend", "quadratic trend"),
        ("process=kurozumi-1 statistic=corollary", "case=constant"),
    ],
)
def test_impossible_cells_are_refused_with_a_cure(cli, labels, cure):
    outcome = cli(f"run submatrix T=50 {labels}")
    assert outcome.status == 2 and cure in " ".join(outcome.err.split())


def test_size_adjustment_needs_a_true_null():
    experiment = {"design": "submatrix", "T": 50, "null_rank": 1, "critical": "size-adjusted"}
    with pytest.raises(simlib.SimlibError, match="null hypothesis is false"):
        load_campaign({"experiment": [experiment | {"process": "kurozumi-3"}]})
    campaign = load_campaign({"experiment": [experiment | {"process": "kurozumi-2", "c": 0.1}]})
    assert {cell["c"] for cell in campaign.goals["submatrix"]} == {0, 0.1}


def test_a_built_in_process_cannot_be_redefined():
    experiment = {"design": "submatrix", "T": 50, "process": "kurozumi-1"}
    with pytest.raises(simlib.SimlibError, match="another name"):
        load_campaign({"process": {"kurozumi-1": OWN}, "experiment": [experiment]})
    assert load_campaign({"process": {"own": OWN}, "experiment": [experiment]}).goals["submatrix"]


def test_wishart_has_the_exact_distribution_in_either_shape(cli):
    assert cli("run wishart rows=2 columns=4 --replications 20000 --workers 1").status == 0
    table = cli("quantiles wishart rows=4 columns=2 --probs 0.05 --format csv").out
    line = next(row for row in csv.DictReader(io.StringIO(table)) if row["quantity"] == "q5")
    share = smallest_eigenvalue_cdf(float(line["value"]), 4, 2)
    assert abs(share - 0.05) < 4 * np.sqrt(0.05 * 0.95 / 20_000)


def test_campaign_covers_every_published_figure_and_table_1_is_near_the_exact_values():
    campaign = load_campaign("kurozumi-2003")
    values = read_published(campaign)
    assert len(values) == 225
    assert all(value.cell in campaign.goals[value.design] for value in values)
    for value in (value for value in values if value.design == "wishart"):
        level, shape = float(value.quantity[1:]) / 100, (value.cell["rows"], value.cell["columns"])
        exact = smallest_eigenvalue_quantile(level, *shape)
        density = (smallest_eigenvalue_cdf(exact * 1.001, *shape) - level) / (exact * 0.001)
        se = np.sqrt(level * (1 - level) / value.replications) / density
        assert abs(float(value.printed) - exact) < 4 * se + value.rounding


def test_part_of_table_3_is_reproduced(cli):
    lines = load_campaign("kurozumi-2003").published.read_text().splitlines()
    kept = [line for line in lines if line.startswith("table,") or ",100,1,0.05," in line]
    Path("part.csv").write_text("\n".join(kept))
    Path("part.toml").write_text(
        'replications = 1000\npublished = "part.csv"\n[[experiment]]\ndesign = "submatrix"\n'
        'process = "kurozumi-2"\ncase = "none,restricted-constant,constant"\n'
        "T = 100\nnull_rank = 1\nc = 0.05\n"
    )
    assert cli("run part.toml --workers 1").status == 0
    outcome = cli("compare part.toml")
    assert outcome.status == 0 and "6 of 6 values agree" in outcome.out + outcome.err
