"""Own functions among the cells of a design: labels, samples, and what a store keeps apart."""

import numpy as np
import pytest
from scipy import stats

import simlib
from simlib import SimlibError
from simlib.cluster.backends.local import Local
from simlib.experiments.campaigns.files import design_campaign, load_campaign

pytestmark = pytest.mark.usefixtures("in_threads")


@pytest.fixture
def in_threads(monkeypatch):
    """Worker processes take seconds to start; test_workers.py has them."""
    connect = Local.connect
    monkeypatch.setattr(Local, "connect", lambda self, processes: connect(self, False))


def run(design, **labels):
    report = simlib.run(design, **{"replications": 2000, "workers": 1, **labels})
    assert report.finished, report.failures
    return report


@simlib.functional(tail="lower")
def end(J):
    return J.end[:, 0]


@simlib.statistic(limit=end)
def change(x, T, scale=1.0):
    x -= x[:, -T - 1 : -T].copy()
    return scale * x[:, -1, 0] / T**0.5


@simlib.process(p=2, beta=[1, -1], null={"speed": 0.0})
def pulled(rng, size, length, speed=0.5):
    x = rng.standard_normal((size, length, 2))
    for t in range(1, length):
        x[:, t] += x[:, t - 1]
        x[:, t, 0] -= speed * (x[:, t - 1, 0] - x[:, t - 1, 1])
    return x


def near(found, expected):
    return bool((abs(found.value - expected) < 4 * found.se).all())


def test_all_statistics_see_the_samples_that_sample_returns():
    labels = {"process": pulled, "T": 30, "lags": 2, "case": "restricted-trend", "speed": 0.3}
    run("vecm", statistics=[change, "trace"], keep_draws=1100, seed=4, **labels)
    x, kept = simlib.sample("vecm", 1100, seed=4, **labels), simlib.draws("vecm").squeeze()
    assert x.shape == (1100, 32, 2)
    np.testing.assert_allclose(kept.sel(statistic="change"), (x[:, -1, 0] - x[:, 1, 0]) / 30**0.5)
    trace = simlib.johansen(x, lags=2, case="restricted-trend").trace[:, 0]
    np.testing.assert_allclose(kept.sel(statistic="trace"), trace, rtol=1e-9)


def test_power_is_against_the_declared_limit_in_its_tail():
    run("finite", statistics=change, p=1, T=20, scale=[1, 2], replications=20_000)
    found = simlib.power("finite", statistic=change).squeeze()
    assert found.test_tail.values.tolist() == ["lower", "lower"]
    assert near(found, [0.05, stats.norm.cdf(stats.norm.ppf(0.05) / 2)])
    run("local", statistics=end, p=1, c=-1, replications=20_000)
    spread = np.sqrt(-np.expm1(-2) / 2)
    assert near(simlib.power("local"), stats.norm.cdf(stats.norm.ppf(0.05) / spread))


def test_a_statistic_runs_in_the_limit_and_may_name_a_limit_that_ships():
    @simlib.statistic(limit="trace")
    def doubled(x, r):
        return 2 * simlib.johansen(x).trace[:, r]

    run("limit", statistics=change, p=1)
    assert near(simlib.quantiles("limit", statistic="change").sel(quantity="q5"), -1.645)
    run("finite", statistics=doubled, p=3, r=1, T=50)
    assert simlib.power("finite").critical_value.item() == pytest.approx(12.32, abs=0.02)


def test_size_adjustment_goes_to_the_declared_null():
    run("vecm", process=pulled, statistics="trace", T=25, critical="size-adjusted")
    found = simlib.power("vecm", critical="size-adjusted").squeeze()
    assert found.speed.values.tolist() == [0, 0.5]
    assert found.value[0] == pytest.approx(0.05, abs=0.001) and found.value[1] > 0.5


def test_an_edit_starts_new_cells_of_that_function_alone(caplog):
    def version(factor):
        @simlib.statistic
        def constant(x):
            return np.full(len(x), factor)

        return constant

    def mean(**more):
        return (
            simlib.quantiles("finite", statistic="constant", **more)
            .sel(quantity="mean")
            .value.item()
        )

    grid = {"p": 1, "T": 20}
    run("finite", statistics=["trace", change, version(2)], **grid)
    before = simlib.cells("finite")
    run("finite", statistics=["trace", change, version(3)], **grid)
    assert "constant has changed" in caplog.text
    assert simlib.cells("finite").statistic.values.tolist() == [
        *before.statistic.values,
        "constant",
    ]
    old = before.revision.values[-1]
    assert (mean(), mean(revision=old), mean(revision=old.split("+")[1])) == (3, 2, 2)
    assert (
        simlib.quantiles("finite").replications.max(["quantity"]).squeeze().values.tolist()
        == [2000] * 3
    )
    assert run("finite", statistics=version(2), **grid).replications == 0
    assert mean() == 2
    simlib.merge("simlib.zarr", store="copy")
    assert mean(store="copy") == 2 and simlib.verify(store="copy") == []


def test_a_changed_default_or_a_lost_keyword_mixes_no_cells():
    @simlib.statistic
    def shifted(x, by=1):
        return np.full(len(x), by + 1)

    def means(**more):
        found = simlib.quantiles("finite", statistic="shifted", **more).sel(quantity="mean")
        return dict(zip(found.by.values.tolist(), found.value.values.ravel().tolist(), strict=True))

    run("finite", statistics=[shifted, "trace"], p=1, T=20)
    first = simlib.cells("finite", statistic="shifted").revision.item()
    shifted.__defaults__ = (2,)
    run("finite", statistics=[simlib.statistic(shifted), "trace"], p=1, T=20)
    assert means() == {1: 2, 2: 3} and simlib.cells("finite").sizes["cell"] == 3
    assert "by" not in simlib.quantiles("finite", statistic="trace").coords

    @simlib.statistic
    def shifted(x):
        return np.full(len(x), 9)

    run("finite", statistics=shifted, p=1, T=20)
    assert list(means().values()) == [9] and means(revision=first) == {1: 2, 2: 3}


def test_a_keyword_may_have_the_name_of_another_statistics_option():
    @simlib.statistic
    def width(x, bandwidth=4, demean=True, method="plain"):
        assert type(bandwidth) is int and type(demean) is bool
        return np.full(len(x), bandwidth + 10 * demean + len(method))

    run("finite", statistics=[width, "dols", "beta"], p=2, r=1, T=40, replications=100)
    run("finite", statistics=width, p=2, r=1, T=40, bandwidth="6", demean="no", method="ab")
    found = simlib.quantiles("finite", statistic=width).sel(quantity="mean").value.squeeze()
    assert found.sel({"bandwidth": 4, "demean": 1, "method": "plain"}) == 19
    assert found.sel({"bandwidth": 6, "demean": 0, "method": "ab"}) == 8
    assert (
        simlib.quantiles("finite", statistic="dols", bandwidth="newey-west").replications.max()
        == 100
    )
    assert (
        run("finite", statistics=["dols", "beta"], p=2, r=1, T=40, replications=100).replications
        == 0
    )


def test_a_default_that_the_cell_overrides_gets_a_notice(caplog):
    @simlib.statistic
    def augmented(x, lags=4):
        return np.full(len(x), lags)

    run("finite", statistics=augmented, p=1, T=20)
    assert "gets the cell's lags=1, and not its own default" in caplog.text


def test_a_name_keeps_one_meaning_in_a_store():
    table = {"alpha": [-0.5, 0], "beta": [1, -1]}
    for process in pulled, "gonzalo":
        run("vecm", process=process, T=20, replications=100)
        with pytest.raises(SimlibError, match="already has a process"):
            run("vecm", process={getattr(process, "__name__", process): table}, T=20)


@pytest.mark.parametrize(
    "values",
    [
        lambda x: np.random.normal(size=len(x)),
        lambda x: np.random.default_rng(1).normal(size=len(x)),
    ],
)
def test_random_numbers_of_its_own_are_refused(values):
    @simlib.statistic
    def noisy(x):
        return values(x)

    with pytest.raises(SimlibError, match="Draw from the argument rng alone"):
        run("finite", statistics=noisy, p=1, T=20)


def _named(name, decorator=simlib.statistic):
    def function(x, *rest):
        return x

    function.__name__ = name
    return decorator(function)


@pytest.mark.parametrize(
    ("design", "labels", "message"),
    [
        ("finite", {"statistics": [len]}, "len is no statistic"),
        ("finite", {"statistics": _named("trace")}, "name of a statistic that ships"),
        ("finite", {"statistics": [change, _named("change")]}, "two different functions"),
        (
            "finite",
            {"statistics": "trace", "samples": 99},
            "samples has no effect here: it belongs to beta",
        ),
        ("finite", {"process": pulled}, "choose the design vecm"),
        ("finite", {"statistics": change, "scal": 2}, 'Did you mean "scale"'),
        ("vecm", {"process": change}, "change is no process"),
        ("vecm", {"process": pulled, "c": -5}, "pulled does not use c"),
        ("limit", {"statistics": _named("bare")}, "has no limit of the common trends"),
        ("local-power", {}, "go with a design"),
    ],
)
def test_mistakes_get_their_cure(design, labels, message):
    with pytest.raises(SimlibError, match=message):
        load_campaign(design_campaign(design, {"p": 2, "T": 20, **labels}))


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: simlib.process(len), r"@simlib.process\(p=2\)"),
        (lambda: simlib.process(p=2, beta=[1, 1, 1]), "beta needs 2 rows"),
        (lambda: simlib.process(p=2, s=2, beta=[1, 1]), "beta has 1 relations"),
        (lambda: simlib.process(p=2, null={"sped": 0})(pulled), 'Did you mean "speed"'),
        (lambda: simlib.statistic("lower"), "give its options by keyword"),
        (lambda: simlib.statistic(lambda x: x), "above a def"),
        (lambda: simlib.statistic(tail="left"), 'Did you mean "lower"'),
        (lambda: simlib.statistic(limit=change), "@simlib.functional"),
    ],
)
def test_a_wrong_declaration_is_refused_at_once(declare, message):
    with pytest.raises(SimlibError, match=message):
        declare()


def test_a_process_of_the_wrong_shape_is_told_the_right_one():
    @simlib.process(p=2)
    def short(rng, size, length):
        return np.zeros((size, length - 1, 2))

    with pytest.raises(SimlibError, match=r"shape \(1024, 20, 2\).*here \(1024, 21, 2\)"):
        simlib.sample("vecm", 3, process=short, T=20)


def test_the_threshold_process_is_the_model_of_the_design_file():
    labels = {"speed": 0.2, "band": 2, "statistics": "trace", "replications": 10_000}
    run("threshold.py", **labels)
    run("vecm", process="threshold_process.py:threshold_ecm", T=100, **labels)
    old, new = (
        simlib.quantiles(name, probs=[0.1, 0.5, 0.9]).squeeze() for name in ("threshold", "vecm")
    )
    assert (
        abs(old.value.values - new.value.values) < 4 * np.hypot(old.se.values, new.se.values)
    ).all()


def test_on_data_a_statistic_has_the_p_value_of_its_limit():
    data = np.random.default_rng(2).standard_normal((52, 2)).cumsum(axis=0)
    result = simlib.test(data, statistics=[change, "trace"])
    own, *ranks = result.statistics
    assert own.value == pytest.approx((data[-1, 0] - data[1, 0]) / 50**0.5)
    assert abs(own.pvalue - stats.norm.cdf(own.value)) < 4 * own.pvalue_se
    assert own.critical_value == pytest.approx(-1.645, abs=0.03)
    assert [test.pvalue for test in ranks] == result.trace_pvalues.tolist()
    assert "change, r=0" in str(result)


def test_a_limit_gets_the_lags_of_the_statistic():
    @simlib.functional
    def scaled_end(J, lags=1):
        return lags * J.end[:, 0]

    @simlib.statistic(limit=scaled_end)
    def scaled(x, T, lags):
        return lags * (x[:, -1, 0] - x[:, -T - 1, 0]) / T**0.5

    run("finite", statistics=scaled, p=1, T=20, lags=[1, 3])
    sizes = simlib.power("finite", statistic=scaled).sel(quantity="rejection").squeeze()
    assert sizes.lags.values.tolist() == [1, 3]
    assert (abs(sizes.value - 0.05) < 4 * sizes.se).all()


def test_a_query_says_that_its_function_has_been_edited(caplog):
    def version(factor):
        @simlib.statistic
        def last(x):
            return factor * x[:, -1, 0]

        return last

    run("finite", statistics=version(1), p=1, T=20)
    simlib.quantiles("finite", statistic=version(1))
    assert "edited" not in caplog.text
    simlib.quantiles("finite", statistic=version(2))
    assert "last has been edited since these results" in caplog.text


def test_a_borrowed_limit_under_another_case_gets_a_remark(caplog):
    @simlib.statistic(limit="trace")
    def careless(x):
        return simlib.johansen(x).trace[:, 0]

    run("finite", statistics=careless, p=2, T=20, case="restricted-constant")
    assert "does not take the keyword case" in simlib.table(simlib.power("finite"))
    simlib.test("denmark", "LRM,LRY", statistics=[careless])
    assert "does not take the keyword case" in caplog.text


def test_an_own_statistic_shows_under_equivalent_labels_like_one_that_ships():
    run("finite", statistics=[change, "trace"], p=2, s=[0, 1], rho=[0, 0.9], T=20)
    rates = simlib.power("finite", critical=1.0).value.sel(quantity="rejection")
    assert rates.sel(statistic="change", scale=1.0).notnull().all()


@simlib.functional(tail="lower")
def weighted(J, weight=1.0):
    F = J.given("constant-no-drift")
    return simlib.integral(F, F)[:, 0, 0] + weight * J.end[:, 0] ** 2


def test_a_functional_and_a_rival_share_a_table_of_power():
    run("local", statistics=[weighted, "df-gls"], p=1, case="trend-no-drift", c=-5, weight=[0, 2])
    found = simlib.power("local")
    assert found.case.values.tolist() == ["trend-no-drift"]
    assert found.weight.values.tolist() == [0, 2] and found.value.notnull().all()
    rival, own = (found.value.sel(statistic=x).values.ravel() for x in ("df-gls", "weighted"))
    assert rival[0] == rival[1] and own[0] != own[1]
    assert "The label weight has no effect on df-gls." in simlib.table(found)
    assert "no effect" not in simlib.table(simlib.power("local", statistic=weighted))


def test_among_limits_a_statistic_stands_for_its_own():
    run("limit", statistics=[end], p=1)
    assert simlib.quantiles("limit", statistic=change).statistic.values.tolist() == ["end"]
    with pytest.raises(SimlibError, match='unknown statistic "change"'):
        simlib.quantiles("finite", statistic=change)
