"""Limits that are typed as theorems print them."""

import numpy as np
import pytest

import simlib
from simlib import SimlibError, integral
from simlib.econometrics.cases import CASES
from simlib.experiments.campaigns.files import design_campaign, load_campaign
from simlib.experiments.cells import stream_key
from simlib.kernels.normals import normals

NUMBERS = range(100, 140)


@simlib.functional
def kpss(J):
    bridge = J - J.time * J.end
    return integral(bridge, bridge)[:, 0, 0]


@simlib.functional(tail="lower")
def dickey_fuller(J):
    F = J.given("constant")
    return integral(F, J.d)[:, 0, 0] / np.sqrt(integral(F, F)[:, 0, 0])


@simlib.functional(tail="lower")
def gls(J, cbar=-13.5):
    weight = (1 - cbar) / (1 - cbar + cbar**2 / 3)
    V = J - J.time * (weight * J.end + 3 * (1 - weight) * integral(J, J.time)[..., 0])
    return integral(V, V.d)[:, 0, 0] / np.sqrt(integral(V, V)[:, 0, 0])


@simlib.functional
def own_trace(J, case):
    F = {
        "none": J,
        "restricted-constant": J.beside(1),
        "constant": J[:-1].beside(J.time).given("constant"),
        "constant-no-drift": J.given("constant"),
        "restricted-trend": J.beside(J.time).given("constant"),
        "trend": J[:-1].beside(J.time**2).given("trend"),
        "trend-no-drift": J.given("trend"),
    }[case]
    A = integral(F, J.d)
    return np.einsum("nij,nij->n", A, np.linalg.solve(integral(F, F), A))


# Exact points of the KPSS limit; MacKinnon (2010); and DF-GLS with a trend as in the package arch.
POINTS = {
    kpss: {0.9: 0.34730, 0.95: 0.46136, 0.99: 0.74346},
    dickey_fuller: {0.01: -3.4304, 0.05: -2.8615, 0.1: -2.5668},
    gls: {0.01: -3.407, 0.05: -2.847, 0.1: -2.559},
}


def draws(name, statistics, numbers=NUMBERS, **labels):
    (experiment, *_) = load_campaign(
        design_campaign(name, {"statistics": statistics, **labels})
    ).experiments
    design = experiment.design
    return [design.simulate([design.canonical(x)], 3, numbers)[0] for x in experiment.grid.cells]


@pytest.mark.parametrize("function", POINTS)
def test_published_points_have_their_probabilities(function):
    (values,) = draws("limit", function, range(400_000), p=1)
    for probability, point in POINTS[function].items():
        se = np.sqrt(probability * (1 - probability) / len(values))
        assert abs((values < point).mean() - probability) < 4 * se


@pytest.mark.system
def test_ten_million_replications_meet_the_published_points():
    simlib.run("limit", statistics=[kpss, dickey_fuller], p=1, replications=10**7)
    for function in kpss, dickey_fuller:
        found = simlib.quantiles("limit", statistic=function).squeeze().isel(quantity=[0, 1, 2])
        assert found.replications.min() == 10**7
        assert (abs(found.value - list(POINTS[function].values())) < 4 * found.se).all()


@pytest.mark.parametrize("T", [np.inf, 50])
@pytest.mark.parametrize(("design", "more"), [("limit", {}), ("local", {"c": -8, "c2": 3})])
def test_the_trace_by_hand_has_the_draws_of_the_one_that_ships(design, more, T):
    cases = list(CASES)
    found = draws(design, ["trace", own_trace], p=5, r=1, case=cases, T=T, **more)
    assert len(found) == 14
    np.testing.assert_allclose(found[7:], found[:7], rtol=1e-9)


def _sum(F, G):
    return F.mT @ G / F.shape[-2]


def _lagged(path):
    return path[:, :-1]


EXPRESSIONS = [
    (
        lambda J: J[0].given(J[1:]),
        lambda X, u: (
            X[..., :1]
            - X[..., 1:]
            @ np.linalg.solve(
                _sum(*[_lagged(X)[..., 1:]] * 2), _sum(_lagged(X)[..., 1:], _lagged(X)[..., :1])
            )
        ),
    ),
    (lambda J: J - J.time**3 * J.end, lambda X, u: X - u**3 * X[:, -1:]),
    (lambda J: J.end * (1 - J.time) * J.time + J / 2, lambda X, u: X[:, -1:] * (1 - u) * u + X / 2),
    (lambda J: -J[[2, 0]] * [2, 3] + 1, lambda X, u: 1 - X[..., [2, 0]] * [2, 3]),
    (lambda J: J[1] * J.end[:, 0] + J.time, lambda X, u: X[..., 1:2] * X[:, -1:, :1] + u),
]


@pytest.mark.parametrize(("ours", "plain"), EXPRESSIONS)
def test_on_a_random_walk_the_integrals_are_plain_sums(ours, plain):
    T, key = 30, stream_key(3, "limit", trends=3, T=30)
    X = np.pad(normals(key, NUMBERS, range(3), T).cumsum(axis=1), [(0, 0), (1, 0), (0, 0)]) / T**0.5
    F = plain(X, np.arange(T + 1)[:, None] / T)
    parts = [
        F[:, -1],
        _sum(_lagged(F), _lagged(F))[:, 0],
        T * _sum(_lagged(X), np.diff(F, axis=1))[:, 1],
    ]

    @simlib.functional
    def part(J, which=0):
        F = ours(J)
        return [F.end, integral(F, F)[:, 0], integral(J, F.d)[:, 1]][which][:, -1]

    found = draws("limit", part, p=3, T=T, which=[0, 1, 2])
    np.testing.assert_allclose(found, [each[:, -1] for each in parts], atol=1e-10)


def test_itos_formula_holds_without_a_time_grid():
    @simlib.functional
    def gap(J):
        F = J - J.time**2 * J.end * 0.3
        return 2 * integral(F, F.d)[:, 0, 0] - F.end[:, 0] ** 2

    np.testing.assert_allclose(draws("local", gap, p=2, c=-5)[0], -1, atol=1e-12)


def test_a_draw_depends_neither_on_its_range_nor_on_other_cells():
    (alone,) = draws("limit", dickey_fuller, range(4090, 4100), p=1)
    (experiment,) = load_campaign(
        design_campaign("limit", {"statistics": [gls, "trace", dickey_fuller], "p": 1})
    ).experiments
    assert (
        experiment.design.simulate(experiment.grid.cells, 3, range(9000))[2][4090:4100] == alone
    ).all()


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (lambda J: J * J, "write simlib.integral"),
        (lambda J: np.max(J), "no array of values"),
        (lambda J: J[:2] + J, "2 coordinates does not go with one of 3"),
        (lambda J: J.given("drift"), "Choose from: none, constant, trend"),
        (lambda J: integral(J.d, J.d), "a path and a differential"),
        (lambda J: J.time**9, "from 0 to 8"),
        (lambda J: J * np.ones((5, 3)), r"shape \(5, 3\) does not go"),
        (lambda J: J[:, 0], "indexed by its coordinates"),
        (lambda J: J, "no array of values"),
        (lambda J: integral(J, J), "one real number for each"),
    ],
)
def test_what_has_no_known_integral_is_refused(expression, message):
    @simlib.functional
    def wrong(J):
        return expression(J)

    with pytest.raises(SimlibError, match=message):
        draws("limit", wrong, p=3)


@pytest.mark.parametrize(
    ("design", "labels", "message"),
    [
        ("finite", {"T": 50}, "choose the design limit or local"),
        ("limit", {"breaks": 0.5, "case": "restricted-constant"}, "leave out breaks"),
        ("i2", {}, r"real I\(1\) trends alone"),
    ],
)
def test_a_functional_needs_plain_trends(design, labels, message):
    with pytest.raises(SimlibError, match=message):
        draws(design, kpss, p=2, **labels)
