"""The special limits against plain NumPy on the same innovations."""

import math

import numpy as np
import pytest

from simlib.econometrics import legendre, limits
from simlib.econometrics.cases import CASES, Case
from simlib.experiments.design import stream_key
from simlib.experiments.designs import find_design
from simlib.experiments.functionals import regime_series_lengths
from simlib.kernels.normals import normals
from simlib.kernels.series import AREA_COORDINATE

SEED, NUMBERS = 5, range(3, 22)


def simulate(name, statistic, **labels):
    design = find_design(name)
    cell = design.cell(statistic, labels)
    assert design.objection(cell) is None
    return design.simulate([cell], SEED, NUMBERS)[0]


def series_twin(key, m, terms, N):
    areas = normals(key, NUMBERS, range(AREA_COORDINATE, AREA_COORDINATE + 1), m * m)
    draws = normals(key, NUMBERS, range(m), N + 1)
    lower = areas[:, : m * (m - 1) // 2, 0]
    return legendre.series_moments(legendre.series(N), draws, lower, np.zeros((m, m)), terms)


@pytest.mark.parametrize("T", [math.inf, 200])
@pytest.mark.parametrize(
    ("case", "model", "shares"),
    [
        ("none", {"exogenous": 2}, [1]),
        ("restricted-trend", {"exogenous": 1}, [1]),
        ("trend", {"trend_order": 3}, [1]),
        ("restricted-constant", {"breaks": "0.7"}, [0.7, 0.3]),
        ("constant-no-drift", {"breaks": "0.2+0.5"}, [0.2, 0.3, 0.5]),
        ("trend-no-drift", {"breaks": "0.25", "exogenous": 1}, [0.25, 0.75]),
        (
            "restricted-trend",
            {"breaks": "0.1+0.6", "exogenous": 2, "trend_order": 2},
            [0.1, 0.5, 0.4],
        ),
    ],
)
def test_limit_with_further_labels_equals_its_twin(case, model, shares, T):
    """The twins carry B from one regime into the next, where the kernels start it anew."""
    m, usual = 3, CASES[case]
    size, labels = m + model.get("exogenous", 0), {"p": m, "r": 1, "s": 0, "case": case, "T": T}
    fitted = Case(
        usual.unrestricted + model.get("trend_order", 1) - 1, usual.restricted, usual.drifts
    )
    terms, count = fitted.limit_terms, len(shares)
    key = stream_key(SEED, "limit", trends=m, T=T, **model)
    keys = [stream_key(key, "regime", number=j) for j in range(count)] if count > 1 else [key]
    if math.isinf(T):
        cell = find_design("limit").cell("trace", labels | model)
        ends = regime_series_lengths(cell, np.zeros((size, size)))
        parts = [series_twin(k, size, terms, N) for k, N in zip(keys, ends, strict=True)]
        square, cross = legendre.over_regimes(parts, shares, terms) if count > 1 else parts[0]
    else:
        steps = [round(share * T) for share in shares]
        changes = [normals(k, NUMBERS, range(size), n) for k, n in zip(keys, steps, strict=True)]
        square, cross = limits.walk_moments(np.concatenate(changes, axis=1), terms, steps)
    columns = limits.limit_regressors(fitted, terms * count, size, count)
    roots = limits.limit_eigenvalues(limits.standardised_integral(square, cross[..., :m], *columns))
    expected = {
        "trace": roots[:, 1:].sum(axis=1),
        "max-eigenvalue": roots[:, 1],
        "pi": roots.sum(1),
    }
    for statistic, values in expected.items():
        found = simulate("limit", statistic, **labels, **model)
        np.testing.assert_allclose(found, values, rtol=1e-8, err_msg=statistic)
