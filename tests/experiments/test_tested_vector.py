"""Bernstein and Nielsen's Theorem 5, for any known vector."""

import numpy as np
import pytest
from scipy import stats

import simlib
from simlib import SimlibError
from simlib.econometrics import rank
from simlib.econometrics.cases import CASES
from simlib.experiments.designs import find_design


@simlib.functional
def theorem_5(J, c, c2):
    def explained(F):
        A = simlib.integral(F, J.d)
        return np.trace(A.mT @ np.linalg.solve(simlib.integral(F, F), A), axis1=1, axis2=2)

    return explained(J) - explained(J[0] * c + J[1] * c2)


def draws(name, count, statistic, **labels):
    design = find_design(name)
    cell = design.cell(statistic, labels)
    assert design.why_invalid(cell) is None
    return design.simulate([design.canonical(cell)], 2, range(count))[0]


def test_the_local_limit_is_the_theorem():
    labels = {"p": 2, "r": 1, "s": 0, "c": -6, "c2": 9, "replications": 200, "keep_draws": 200}
    simlib.run("local", statistics=["beta-unrestricted", theorem_5], vector="local,2:-3", **labels)
    expected = simlib.draws("local", statistic=theorem_5).squeeze()
    for found in simlib.draws("local", statistic="beta-unrestricted").squeeze():
        np.testing.assert_allclose(found, expected, 1e-7, 1e-9)


@pytest.mark.parametrize("case", ["none", "restricted-constant", "constant"])
def test_the_sample_statistic_equals_its_twin(case):
    labels = {"p": 4, "r": 2, "s": 1, "T": 80, "c": -5.0, "case": case, "vector": "7:0:-2:1"}
    design = find_design("finite")
    x = design.sample(design.cell("beta", labels), 2, range(10))
    beta = np.zeros((4 + CASES[case].restricted, 2))
    beta[0, 0], beta[:4, 1] = 1, [7, 0, -2, 1]
    expected = rank.known_beta_statistic(*rank.concentrate(x, 1, CASES[case]), beta)
    np.testing.assert_allclose(draws("finite", 10, "beta-unrestricted", **labels), expected, 1e-8)


@pytest.mark.parametrize(
    "labels",
    [
        {"p": 2, "r": 1, "s": 0, "vector": "local"},
        {"p": 3, "r": 2, "s": 1, "vector": "0:1:-2", "case": "restricted-constant"},
        {"p": 3, "r": 1, "s": 0, "vector": "0:1", "case": "constant"},
    ],
)
def test_long_samples_approach_the_local_limit(labels):
    sample = draws("finite", 5000, "beta", T=3000, c=-8.0, c2=4.0, **labels)
    limit = draws("local", 50_000, "beta", c=-8.0, c2=4.0, **labels)
    assert abs(sample.mean() - limit.mean()) < 4 * np.hypot(stats.sem(sample), stats.sem(limit))


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"vector": "1,-1"}, "Put colons between its entries"),
        ({"vector": "1:2:3"}, "more entries than there are series"),
        ({"vector": "0:0"}, "is zero"),
        ({"vector": "1:1", "s": 1}, "choose s = r - 1"),
        ({"vector": "1:1", "case": "constant"}, "would dominate the vector"),
    ],
)
def test_a_vector_that_cannot_be_tested_is_refused(labels, message):
    with pytest.raises(SimlibError, match=message):
        simlib.run("local", **{"statistics": "beta", "p": 2, "r": 1, "s": 0, **labels})
