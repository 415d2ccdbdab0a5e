"""Moving averages, changing volatility, shifts, outliers, seasons and parameters in a table."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simlib
from simlib import SimlibError
from simlib.econometrics import rank
from simlib.econometrics.cases import CASES
from simlib.experiments.campaigns.files import design_campaign, load_campaign
from simlib.experiments.cells import stream_key
from simlib.kernels.autoregression import BURN_IN_COORDINATE
from simlib.kernels.normals import normals

T, NUMBERS, SEED = 300, range(5, 16), 3  # longer than a block of the kernel
BASE = {
    "alpha": [-0.3, 0.1],
    "beta": [1, -2],
    "gamma": [[0.3, 0.1], [0, 0.2]],
    "omega": [[1, 0.5], [0.5, 2]],
    "constant": [0.1, -0.2],
    "initial": [[3, 1], [2, 4]],
}
MA = [[[-0.5, 0.2], [0.1, 0.4]], [[0, 0], [0.3, 0]]]
FEATURES = {
    "ma": {"ma": MA[0]},
    "long ma": {"ma": MA * 6, "burn_in": 3},
    "volatility": {"volatility": {"at": 0.29, "factor": 3}},
    "regimes": {
        "volatility": [
            {"at": 0.8, "factor": [0.5, 2]},
            {"at": 0, "factor": 2},
            {"at": 1, "factor": 9},
        ],
        "burn_in": 70,
    },
    "shift": {"shift": [{"at": 0.5, "level": [4, 0], "trend": 0.1}, {"at": 0.7, "level": -2}]},
    "drift shift": {"shift": {"at": 0.5, "level": [1, 2], "trend": 0.01, "kind": "innovational"}},
    "outliers": {
        "outlier": [{"at": 0.1, "size": [9, 0]}, {"at": 1 / 3, "size": 5, "kind": "innovational"}],
        "burn_in": 10,
    },
    "seasons": {
        "seasonal_means": [[1, 0], [2, -1], [-3, 1]],
        "seasonal_constants": [[0.5, 0], [-0.5, 1]],
        "burn_in": 7,
    },
}
FEATURES["all"] = {key: x for each in FEATURES.values() for key, x in each.items()}


def design_of(table, **labels):
    labels = {"process": {"x": table}, "T": T, **labels}
    return load_campaign(design_campaign("vecm", labels)).designs["vecm"]


def events(table, key, kind=None):
    found = table.get(key, [])
    found = found if isinstance(found, list) else [found]
    chosen = (x for x in found if kind in (None, x.get("kind", "additive")))
    return [(math.floor(x["at"] * T + 1e-9), x) for x in chosen]


def fixed_part(table, kind, t):
    seasons = table.get("seasonal_means" if kind == "additive" else "seasonal_constants", [[0, 0]])
    total = np.array(seasons[(t - 1) % len(seasons)], float)
    for last, x in events(table, "shift", kind):
        total += (t > last) * (
            np.array(x.get("level", 0)) + np.array(x.get("trend", 0)) * (t - last)
        )
    for period, x in events(table, "outlier", kind):
        total += (t == period) * np.array(x["size"])
    return total


def twin(table, lags):
    """The manual's equation, period by period."""
    key, burn_in = stream_key(SEED, "vecm", p=2, T=T), table.get("burn_in", 0)
    before = normals(key, NUMBERS, range(BURN_IN_COORDINATE, BURN_IN_COORDINATE + 2), 80)
    z = np.concatenate([before[:, :burn_in], normals(key, NUMBERS, range(2), T)], axis=1)
    oldest, newest = np.broadcast_to(np.array(table["initial"], float)[:, None], (2, len(z), 2))
    x, errors = [oldest] * 5 + [newest], []
    for t in range(1 - burn_in, T + 1):
        e = z[:, t - 1 + burn_in] @ np.linalg.cholesky(table["omega"]).T
        for last, change in events(table, "volatility"):
            e = e * (change["factor"] if t > last else 1)
        ma = zip(np.reshape(table.get("ma", []), (-1, 2, 2)), reversed(errors), strict=False)
        u = e + sum(old @ weights.T for weights, old in ma)
        errors.append(e)
        u = u + table["constant"] + fixed_part(table, "innovational", t)
        u += np.outer(x[-1] @ table["beta"], table["alpha"])
        x.append(x[-1] + (x[-1] - x[-2]) @ np.transpose(table["gamma"]) + u)
    added = [fixed_part(table, "additive", t) for t in range(1 - lags, T + 1)]
    return np.stack(x[-T - lags :], axis=1) + added


@pytest.mark.parametrize("lags", [1, 3])
@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_equals_its_twin_on_the_same_innovations(feature, lags):
    table = BASE | FEATURES[feature]
    design, expected = design_of(table), twin(table, lags)
    for case in ("none", "restricted-constant", "trend"):
        cell = design.cell("trace", {"process": "x", "T": T, "lags": lags, "case": case, "r": 1})
        roots = rank.canonical_eigenvalues(*rank.concentrate(expected, lags, CASES[case]))
        (draws,) = design.simulate([cell], SEED, NUMBERS)
        np.testing.assert_allclose(draws, rank.trace_statistic(roots, 1, T), 1e-7, 1e-7)
    np.testing.assert_allclose(design.sample(cell, SEED, NUMBERS), expected, atol=1e-9)
    law, key = design.pairing(cell).source.law(cell), stream_key(SEED, "vecm", p=2, T=T)
    np.testing.assert_allclose(law.sample(key, NUMBERS, T, lags, normals), expected, atol=1e-9)


def test_each_unit_of_a_panel_has_the_features():
    unit = BASE | FEATURES["all"]
    panel = simlib.sample("vecm", 16, seed=SEED, process=unit | {"units": 2}, T=T)
    design = design_of(unit | {"units": 2})
    law = design.sources["x"].law(design.cell("trace", {"process": "x", "T": T}))
    one = design_of(unit).sources["x"].law(design.cell("trace", {"process": "x", "T": T}))
    z = np.random.default_rng(0).standard_normal((3, T + unit["burn_in"], 4))
    np.testing.assert_allclose(law.path(z, 2)[..., 2:], one.path(z[..., 2:], 2), atol=1e-9)
    assert panel.shape == (16, T + 2, 4)


SLOW = {
    "parameters": {"a": -0.4, "g": 0.5, "nu": 5},
    "alpha": ["a", 0],
    "beta": [1, -1],
    "gamma": [["g", 0], [0, "g / 2"]],
    "volatility": {"at": "30 / T", "factor": "1 + g"},
    "innovations": "student-t",
    "degrees": "nu",
    "null": {"a": 0},
}


def test_a_parameter_gives_the_samples_of_the_table_with_its_value():
    plain = {key: SLOW[key] for key in ("beta", "innovations")} | {"degrees": 7}
    plain |= {"alpha": [-0.2, 0], "gamma": [[0.6, 0], [0, 0.3]]}
    plain["volatility"] = {"at": 0.5, "factor": 1.6}
    ours = simlib.sample("vecm", 8, process=SLOW, T=60, a=-0.2, g=0.6, nu=7)
    np.testing.assert_array_equal(ours, simlib.sample("vecm", 8, process=plain, T=60))


def test_arithmetic_needs_no_parameter():
    written = design_of({"alpha": ["-1/4", 0], "beta": [1, "-sqrt(4)"]})
    assert written.definitions == design_of({"alpha": [-0.25, 0], "beta": [1, -2]}).definitions


def test_a_table_with_parameters_takes_pandas_and_numpy():
    given = {"omega": pd.DataFrame(np.eye(2)), "beta": pd.Series([1, -1]), "degrees": np.int64(5)}
    plain = {"omega": [[1, 0], [0, 1]], "degrees": 5}
    first, second = (design_of(SLOW | x | {"trend": ["nu", 0]}) for x in (given, plain))
    assert first.definitions == second.definitions


def test_the_true_rank_follows_the_numbers_and_null_gives_the_critical_value():
    grid = {"process": {"slow": SLOW}, "statistics": "trace", "T": 50, "replications": 2000}
    simlib.run("vecm", a="-0.4,-0.2", g=[0, 0.5], critical="size-adjusted", **grid)
    cells = simlib.cells("vecm").to_dataframe()
    assert sorted(set(zip(cells.a, cells.s, strict=True))) == [(-0.4, 1), (-0.2, 1), (0, 0)]
    power = simlib.power("vecm", critical="size-adjusted").value.max("s").squeeze()
    np.testing.assert_allclose(power.sel(a=0), 0.05, atol=1e-3)
    assert (power.diff("a") < 0).all()


def test_at_a_deficient_rank_the_written_vector_is_still_the_one_under_test():
    design = design_of(SLOW | {"beta": [1, -3]})
    cell = design.cell("beta-unrestricted", {"process": "x", "T": 60, "a": 0.0, "r": 1})
    r0, r1 = rank.concentrate(design.sample(cell, SEED, NUMBERS), 2, CASES["none"])
    expected = rank.known_beta_statistic(r0, r1, np.array([[1], [-3]]))
    np.testing.assert_allclose(design.simulate([cell], SEED, NUMBERS)[0], expected, 1e-7)
    assert cell["s"] == 0


@pytest.mark.parametrize(
    ("alpha", "beta", "relation"),
    [
        ([["a", 0], [0, -0.5], [0, 0]], [[1, 0], [0, 1], [-1, 2]], [0, 1, 2]),
        ([[-0.2, "-0.4"], [0.1, "0.2 + a"], [0, 0]], [[1, 0], [0, 1], [-1, 2]], [1, 2, 3]),
        ([[-0.2, 0], [0, -0.3], [0, 0]], [[1, 2], [0, "a"], [-1, -2]], [1, 0, -1]),
    ],
)
def test_two_relations_can_become_one(alpha, beta, relation):
    design = design_of({"parameters": {"a": 0.1}, "alpha": alpha, "beta": beta})
    both, one = (design.cell("trace", {"process": "x", "T": 50, "a": a}) for a in (0.1, 0.0))
    truth, law = design.sources["x"].truth(one), design.sources["x"].law(one)
    assert (both["s"], one["s"]) == (2, 1)
    np.testing.assert_allclose(truth.beta[:, 0], relation, atol=1e-12)
    np.testing.assert_allclose(truth.alpha @ truth.beta.T, law.pi, atol=1e-12)


def test_rho_and_the_labels_of_other_designs_can_be_parameters():
    table = {"parameters": {"rho": 0.5, "b": 2, "breaks": 1}, "alpha": ["rho - 1", 0]}
    table |= {"beta": [1, "-b"], "constant": ["breaks", 0]}
    grid = {"process": {"x": table}, "statistics": "trace", "T": 200, "replications": 500}
    simlib.run("vecm", **grid)
    simlib.run("vecm", rho=0, b=1, r=1, case="restricted-constant", **grid)
    assert simlib.cells("vecm").to_dataframe()[["rho", "b"]].values.tolist() == [[0.5, 2], [0, 1]]
    size = simlib.power("vecm", r=1)
    assert abs(size.value.item() - 0.05) < 4 * size.se.item()


def test_a_new_default_keeps_the_cells_and_new_numbers_are_refused(counts):
    grid = {"statistics": "trace", "T": 50, "replications": 100}
    simlib.run("vecm", process={"x": SLOW}, **grid)
    before = counts("simlib.zarr")
    moved = SLOW | {"parameters": SLOW["parameters"] | {"a": -0.1}}
    assert simlib.run("vecm", process={"x": moved}, a=-0.4, **grid).replications == 0
    assert counts("simlib.zarr") == before
    simlib.run("vecm", process={"x": moved}, **grid)
    assert simlib.cells("vecm").a.values.tolist() == [-0.4, -0.1]
    with pytest.raises(SimlibError, match="other numbers"):
        simlib.run("vecm", process={"x": SLOW | {"alpha": ["a", "a"]}}, **grid)


def test_values_that_make_no_process_are_dropped_with_the_reason(cli):
    Path("c.toml").write_text(
        '[process.x]\nparameters = {k = 0.5}\nomega = [[1, "k"], ["k", 1]]\n'
        '[[experiment]]\ndesign = "vecm"\nprocess = "x"\nT = 30\nk = [0.5, 1]\nreplications = 50\n'
    )
    done = cli("run c.toml")
    assert "Dropped 2 combinations: in process x, omega is no covariance" in done.err
    assert "k=0.5" in done.out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('ma = [["b", 0], [0, 0]]', 'line 4: unknown name "b"'),
        ("ma = [0.5, 0.5]", "line 4: ma has the shape"),
        ("volatility = 3", "line 4: volatility is not a table"),
        ("volatility = {at = 50, factor = 3}", "no fraction of the sample"),
        ("volatility = {at = 0.5, factor = 0}", "no scale"),
        ("volatility = {at = 0.5, factr = 2}", 'Did you mean "factor"'),
        ("shift = {at = 0.5}", "needs at and level or trend"),
        ('inovations = "garch"', 'Did you mean "innovations"'),
        ("shifts = {at = 0.5, level = 1}", 'Did you mean "shift"'),
        ("outlier = {at = 0.5, size = [1, 2, 3]}", "one number for all series, or 2"),
        ('outlier = {at = 0.5, size = 1, kind = "innovation"}', 'Did you mean "innovational"'),
        ("seasonal_means = [1, 2, 3, 4]", "a row of 2 for each season"),
        ("null = {b = 0}", 'line 4: unknown parameter in null "b"'),
    ],
)
def test_a_mistake_in_a_table_is_named_with_its_line(line, message):
    head = '[process.x]\nparameters = {a = 1}\nconstant = ["a", 0]'
    Path("c.toml").write_text(f'{head}\n{line}\n[[experiment]]\ndesign = "vecm"\nprocess = "x"\n')
    with pytest.raises(SimlibError, match=message):
        simlib.run("c.toml")


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"a": 1, "unused": 2}, "unused has no effect"),
        ({"a": [1, 2]}, "list its values in an experiment"),
        ({"a": 1, "T": 2}, 'cannot be called "T"'),
        ({"a": 1, "level": 2}, 'cannot be called "level"'),
        ({"a": math.nan}, "finite number"),
        (3, "one number each"),
    ],
)
def test_wrong_parameters_are_refused(parameters, message):
    with pytest.raises(SimlibError, match=message):
        design_of({"parameters": parameters, "constant": ["a", 0]})


def test_an_unusual_process_is_noted_with_its_parameters():
    design = design_of(SLOW | {"ma": [["-2 * g", 0], [0, 0]]})
    cell = design.cell("trace", {"process": "x", "T": 50, "g": 0.25})
    assert design.remarks(cell) == []
    assert "a=0.2, g=0.25" in design.remarks(cell.but(a=0.2))[0]
    assert "moving average has a unit root" in design.remarks(cell.but(g=0.5))[0]


def test_a_moving_average_of_an_odd_number_of_series_equals_its_twin():
    design = design_of({"ma": (np.arange(9).reshape(3, 3) / 10).tolist()})
    cell = design.cell("trace", {"process": "x", "T": T})
    z = normals(stream_key(SEED, "vecm", p=3, T=T), NUMBERS, range(3), T)
    changes = np.diff(design.sample(cell, SEED, NUMBERS), axis=1)
    expected = z[:, 1:] + z[:, :-1] @ np.arange(9).reshape(3, 3).T / 10
    np.testing.assert_allclose(changes[:, 1:], expected, atol=1e-10)


def test_a_null_process_shares_the_parameters_that_leave_its_rank_alone():
    null = {key: x for key, x in SLOW.items() if key != "null"}
    null["parameters"] = SLOW["parameters"] | {"a": 0}
    labels = {"process": {"x": SLOW | {"null": "y"}, "y": null}, "T": 50}
    design = load_campaign(design_campaign("vecm", labels)).designs["vecm"]
    found = design.null_cell(design.cell("trace", {"process": "x", "T": 50, "a": -0.1, "g": 0.2}))
    assert found.has({"process": "y", "a": 0, "g": 0.2, "s": 0})


def test_size_and_power_stand_in_one_table():
    grid = {"statistics": "trace", "T": 40, "a": [-0.2, 0], "g": [0, 0.5], "replications": 50}
    simlib.run("vecm", process=SLOW, **grid)
    text = simlib.table(simlib.power("vecm"), rows="g", columns="a")
    assert (
        text.splitlines()[1].split() == ["g", "a=-0.2", "a=0"] and "s=" not in text.split("T=")[0]
    )
