"""A test rejects in the tail that is declared or chosen, and every result says which."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import simlib
from simlib import SimlibError

DESIGN = """
import numpy as np
from scipy.special import ndtr

LABELS = {"shift": 0.0}
STATISTICS = ["z", "pvalue", "plain", "coarse"]
NULL = {"shift": 0.0}
TAILS = {"z": "lower", "pvalue": "pvalue", "coarse": "pvalue"}

def simulate(rng, size, shift):
    z = shift + rng.standard_normal(size)
    return {"z": z, "pvalue": ndtr(z), "plain": z, "coarse": np.ceil(20 * ndtr(z)) / 20}
"""
DICKEY_FULLER = """
import numpy as np

LABELS = {"root": 1.0}
STATISTICS = ["df"]
NULL = {"root": 1.0}
TAILS = {"df": "lower"}

def simulate(rng, size, root):
    x = np.zeros((101, size))
    for t in range(100):
        x[t + 1] = root * x[t] + rng.standard_normal(size)
    lagged, change = x[:-1], np.diff(x, axis=0)
    squares = (lagged**2).sum(axis=0)
    slope = (lagged * change).sum(axis=0) / squares
    return {"df": slope * np.sqrt(squares * 99 / ((change - slope * lagged) ** 2).sum(axis=0))}
"""
NORMAL = stats.norm()


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """The design files are gone, so the tails come from the store."""
    folder = tmp_path_factory.mktemp("tails")
    files = {folder / "mine.py": DESIGN, folder / "df.py": DICKEY_FULLER}
    for path, text in files.items():
        path.write_text(text)
    experiments = [
        {"design": str(folder / "mine.py"), "shift": [-2, 0]},
        {"design": str(folder / "df.py"), "root": [0.89, 1]},
    ]
    simlib.run({"experiment": experiments}, store=folder / "s", replications=40_000, workers=1)
    for path in files:
        path.unlink()
    return folder / "s"


def agrees(found, expected):
    return abs(found.value.item() - expected) < 4 * found.se.item()


def test_a_dickey_fuller_test_has_its_power_and_its_p_value(store):
    from arch.unitroot.unitroot import mackinnoncrit

    one, five, _ = mackinnoncrit(regression="n", nobs=100)
    assert agrees(simlib.pvalue("df", one, root=1, store=store), 0.01)
    fixed = simlib.power("df", root=0.89, critical=five, store=store)
    adjusted = simlib.power("df", root=0.89, critical="size-adjusted", store=store)
    assert 0.8 < fixed.value.item() < 0.87
    assert agrees(adjusted, fixed.value.item())


@pytest.mark.parametrize(
    ("statistic", "tail", "critical", "expected", "used"),
    [
        ("z", None, "size-adjusted", NORMAL.cdf(2 - 1.645), "lower"),
        ("z", None, -1.0, NORMAL.cdf(1), "lower"),
        ("z", "upper", -1.0, NORMAL.sf(1), "upper"),
        ("z", "both", "size-adjusted", NORMAL.cdf(2 - 1.96) + NORMAL.sf(3.96), "both"),
        ("z", "both", 1.0, NORMAL.cdf(1) + NORMAL.sf(3), "both"),
        ("plain", None, -1.0, NORMAL.sf(1), "upper"),
        ("plain", "lower", "size-adjusted", NORMAL.cdf(2 - 1.645), "lower"),
        ("pvalue", None, "asymptotic", NORMAL.cdf(2 - 1.645), "pvalue"),
        ("pvalue", None, "size-adjusted", NORMAL.cdf(2 - 1.645), "pvalue"),
        ("coarse", None, "asymptotic", NORMAL.cdf(2 - 1.645), "pvalue"),  # rejects at p = 0.05
    ],
)
def test_power_is_taken_in_the_tail(store, statistic, tail, critical, expected, used):
    found = simlib.power(
        "mine", statistic=statistic, shift=-2, critical=critical, tail=tail, store=store
    )
    assert agrees(found, expected)
    assert found.test_tail.item() == used


@pytest.mark.parametrize(("tail", "expected"), [(None, 0.01), ("upper", 0.99), ("both", 0.02)])
def test_a_p_value_is_taken_in_the_tail(store, tail, expected):
    found = simlib.pvalue("mine", NORMAL.ppf(0.01), statistic="z", shift=0, tail=tail, store=store)
    assert agrees(found, expected)


@pytest.mark.parametrize(("value", "tail"), [(-9, "lower"), (9, "upper"), (9, "both")])
def test_a_p_value_beyond_the_sample_is_a_bound_in_either_tail(store, value, tail):
    found = simlib.pvalue("mine", value, statistic="z", shift=0, tail=tail, store=store)
    assert found.bound.item() == "<"
    assert found.value.item() == pytest.approx((6 if tail == "both" else 3) / 40_000)


def test_the_usual_quantiles_are_in_the_declared_tail(store):
    found = simlib.quantiles("mine", statistic="z", shift=0, store=store)
    assert list(found.quantity.values) == ["q1", "q5", "q10", "mean", "var"]
    assert agrees(found.sel(quantity="q5"), -1.645)
    assert "q95" in simlib.quantiles("mine", statistic="plain", store=store).quantity


@pytest.mark.parametrize("form", ["text", "markdown", "latex", "csv", "json"])
def test_every_table_names_its_tail(cli, store, form):
    for query in "power mine --critical size-adjusted", "pvalue mine --value 1":
        line = f"{query} statistic=z --store {store} --format {form}"
        assert "lower" in cli(line).out
        assert "both" in cli(f"{line} --tail both").out
    assert "upper" in cli(f"pvalue limit p=1 case=none --value 1 --format {form}").out


def test_a_dataset_and_a_plot_name_their_tail(store):
    options = {"statistic": "z", "critical": "size-adjusted", "store": store}
    found = simlib.power("mine", **options)
    assert "lower tail" in simlib.table(found)
    figure = simlib.plot("mine", kind="power", x="shift", **options)
    assert "lower tail" in figure.get_supxlabel()
    np.testing.assert_allclose(figure.axes[0].lines[0].get_ydata(), found.value.squeeze())


def test_a_tail_that_is_only_assumed_gets_a_notice(cli, store):
    line = f"pvalue mine --value 1 --store {store}"
    assert "declares no tail for plain" in cli(f"{line} statistic=plain").err
    assert not cli(f"{line} statistic=plain --tail upper").err
    assert not cli(f"{line} statistic=z").err


def test_a_wrong_tail_is_refused(store):
    with pytest.raises(SimlibError, match='Did you mean "lower"'):
        simlib.pvalue("mine", 1, tail="left", store=store)
    with pytest.raises(SimlibError, match="outside 0 to 1"):
        simlib.power("mine", statistic="z", tail="pvalue", store=store)
    Path("bad.py").write_text(DESIGN.replace('{"z": "lower"', '{"y": "lower"'))
    with pytest.raises(SimlibError, match='unknown statistic in TAILS "y"'):
        simlib.run({"experiment": [{"design": "bad.py"}]})


@pytest.mark.system
def test_a_campaign_tests_and_aims_for_precision_in_the_tail(cli):
    Path("mine.py").write_text(DESIGN)
    Path("mine.toml").write_text(
        """
        replications = 1_000_000
        [[experiment]]
        design = "mine.py"
        statistics = "z"
        shift = -2
        precision = { quantity = "rejection", se = 0.004, critical = -2 }
        [[experiment]]
        design = "mine.py"
        statistics = "plain"
        replications = 1000
        critical = -9
        tail = "both"
        """
    )
    assert "both tails" in cli("run mine.toml --workers 1").out
    (row,) = csv.DictReader(cli("power mine statistic=z --critical -2 --format csv").out.split())
    assert 0.002 < float(row["se"]) <= 0.004


@pytest.mark.system
def test_a_precision_takes_the_rate_in_its_own_tail():
    """Beyond -2 and 2 lies half of this sample, and above 2 nothing, which needs few draws."""
    Path("mine.py").write_text(DESIGN)
    for tail in "upper", "both":
        precision = {"quantity": "rejection", "se": 0.004, "critical": 2, "tail": tail}
        experiment = {"design": "mine.py", "statistics": "z", "shift": -2, "precision": precision}
        simlib.run({"experiment": [experiment]}, replications=10**6, workers=1)
        count = simlib.status().replications.item()
        assert count >= 0.25 / 0.004**2 * 0.99 if tail == "both" else count < 3000


def test_a_label_called_tail_stays_a_label():
    Path("old.py").write_text(
        'LABELS = {"tail": 5}\nSTATISTICS = ["t"]\n'
        'def simulate(rng, size, tail):\n    return {"t": rng.standard_t(tail, size)}\n'
    )
    campaign = {"experiment": [{"design": "old.py", "tail": [3, 30]}]}
    simlib.run(campaign, replications=20_000, workers=1)
    assert agrees(simlib.pvalue("old", 2, tail=3), stats.t(3).sf(2))


@pytest.mark.parametrize(
    ("tail", "shifts"), [("upper", (0, 0)), ("lower", (-2, -2)), ("both", (-2, 0))]
)
@pytest.mark.system
def test_the_least_favourable_critical_value_is_the_most_extreme(tail, shifts):
    Path("deficient.py").write_text(
        f'LABELS = {{"p": 2, "r": 1, "s": 1}}\nSTATISTICS = ["z"]\nTAILS = {{"z": "{tail}"}}\n'
        'def simulate(rng, size, p, r, s):\n    return {"z": rng.normal(2 * (s - r), 1, size)}\n'
    )
    campaign = {"experiment": [{"design": "deficient.py", "s": [0, 1]}]}
    simlib.run(campaign, replications=4000, workers=1)
    found = simlib.quantiles("deficient", probs=[0.05, 0.95], least_favourable=True)
    assert agrees(found.sel(quantity="q5"), shifts[0] - 1.645)
    assert agrees(found.sel(quantity="q95"), shifts[1] + 1.645)


@pytest.mark.system
def test_labels_called_like_the_new_columns_stay_labels(cli):
    Path("old.py").write_text(
        'LABELS = {"at_least": 1, "test_tail": 0}\nSTATISTICS = ["z"]\n'
        "def simulate(rng, size, **labels):\n"
        '    return {"z": rng.random(size) ** 0.5 / (rng.random(size) > 0.2)}\n'
    )
    cli("run old.py at_least=1,2 test_tail=7,8 --replications 1000 --workers 1")
    found = simlib.pvalue("old", 0.5)
    assert (found.at_least.values.tolist(), found.test_tail.values.tolist()) == ([1, 2], [7, 8])
    assert "test_tail" in simlib.table(found)
    rows = list(csv.DictReader(cli("pvalue old --value 0.5 --format csv").out.split()))
    assert {row["at_least"] + row["test_tail"] for row in rows} == {"17", "18", "27", "28"}
