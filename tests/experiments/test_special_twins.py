"""The special limits against plain NumPy on the same innovations."""

import math

import numpy as np
import pytest

from simlib.econometrics import legendre, limits, special_limits
from simlib.econometrics.cases import CASES, Case
from simlib.experiments.cells import stream_key
from simlib.experiments.designs import find_design
from simlib.experiments.limits.integrals import regime_series_lengths, series_length
from simlib.kernels.normals import normals
from simlib.kernels.series import AREA_COORDINATE

SEED, NUMBERS = 5, range(3, 22)


def simulate(name, statistic, **labels):
    design = find_design(name)
    cell = design.cell(statistic, labels)
    assert design.why_invalid(cell) is None
    return design.simulate([cell], SEED, NUMBERS)[0]


def series_twin(key, m, terms, N, impact=None, scales=None):
    areas = normals(key, NUMBERS, range(AREA_COORDINATE, AREA_COORDINATE + 1), m * m)
    draws = normals(key, NUMBERS, range(m), N + 1)
    lower = areas[:, : m * (m - 1) // 2, 0]
    impact = np.zeros((m, m)) if impact is None else impact
    return legendre.series_moments(legendre.series(N), draws, lower, impact, terms, scales)


def brownian_twin(key, m, terms, T, trends=None):
    if math.isinf(T):
        return series_twin(key, m, terms, series_length(np.zeros((trends or m,) * 2)))
    return limits.walk_moments(normals(key, NUMBERS, range(m), T), terms)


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


@pytest.mark.parametrize("T", [math.inf, 61])
@pytest.mark.parametrize("case", ["none", "restricted-constant", "constant", "trend-no-drift"])
@pytest.mark.parametrize(
    ("known", "spare", "added"), [(0, 0, (4, 0)), (0, 0, (0, 2)), (2, 0, (1, 1)), (1, 1, (2, 0))]
)
def test_known_vectors_equals_its_twin(known, spare, added, case, T):
    m, terms = 4, CASES[case].limit_terms
    key = stream_key(SEED, "known-vectors", trends=m, known=known, T=T)
    columns = (limits.drifting_regressors if CASES[case].drifts else limits.limit_regressors)(
        CASES[case], terms, m
    )
    integral = limits.standardised_integral(*brownian_twin(key, m + known, terms, T), *columns)
    labels = {"p": m + known, "r": known + spare, "s": known, "known": known, "case": case, "T": T}
    roots = limits.limit_eigenvalues(integral)[:, spare:]
    np.testing.assert_allclose(simulate("known-vectors", "trace", **labels), roots.sum(axis=1))
    np.testing.assert_allclose(simulate("known-vectors", "max-eigenvalue", **labels), roots[:, 0])
    found = simulate("known-vectors", "lr", added_known=added[0], added_unknown=added[1], **labels)
    np.testing.assert_allclose(found, special_limits.added_vectors_limit(integral, spare, *added))


@pytest.mark.parametrize("T", [math.inf, 203])
@pytest.mark.parametrize("case", special_limits.SECOND_STEP)
@pytest.mark.parametrize(("i1", "i2"), [(2, 0), (0, 1), (2, 3)])
def test_i2_equals_its_twin(i1, i2, case, T):
    key = stream_key(SEED, "i2", trends=i1 + i2, i2_trends=i2, T=T)
    (impact, scales), terms = special_limits.i2_process(i1, i2), CASES[case].limit_terms
    if math.isinf(T):
        moments = series_twin(key, len(impact), terms, series_length(impact), impact, scales)
    else:
        shocks = normals(key, NUMBERS, range(len(impact)), T)[..., scales > 0]
        moments = limits.walk_moments(special_limits.i2_changes(shocks, i1), terms)
    expected = special_limits.i2_limit(*moments, special_limits.i2_regressions(case, terms, i1, i2))
    found = simulate("i2", "trace", p=i1 + i2, i2_trends=i2, case=case, T=T)
    np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize("T", [math.inf, 61])
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("m", "r"), [(1, 0), (3, 0), (7, 2)])
def test_the_complex_root_equals_its_twin(m, r, case, T):
    key, terms = (
        stream_key(SEED, "seasonal", trends=m, root="complex", T=T),
        CASES[case].limit_terms,
    )
    moments = special_limits.complex_moments(*brownian_twin(key, 2 * m, terms, T, m), terms)
    columns = limits.limit_regressors(CASES[case], terms, m)
    roots = limits.limit_eigenvalues(limits.standardised_integral(*moments, *columns))[:, r:]
    labels = {"p": m, "r": r, "s": 0, "case": case, "T": T}
    np.testing.assert_allclose(simulate("seasonal", "trace", **labels), roots.sum(axis=1))
    np.testing.assert_allclose(simulate("seasonal", "max-eigenvalue", **labels), roots[:, 0])


@pytest.mark.parametrize("T", [math.inf, 40])
@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("limit", {"breaks": "0.4", "exogenous": 1}),
        ("limit", {"trend_order": 3}),
        ("known-vectors", {"r": 1, "known": 1, "breaks": "0.4"}),
        ("known-vectors", {"r": 1, "s": 0, "added_known": 1, "added_unknown": 1}),
        ("i2", {"i2_trends": 2}),
        ("seasonal", {}),
    ],
)
def test_a_special_draw_depends_neither_on_its_range_nor_on_other_cells(name, labels, T):
    design = find_design(name)
    grid = [{"p": 3, "case": case, "T": T} | labels for case in CASES]
    cells = [design.cell(statistic, each) for statistic in design.statistics for each in grid]
    cells = [cell for cell in cells if not design.why_invalid(cell)]
    assert len({design.simulation(cell) for cell in cells}) == 1
    for cell, together in zip(cells, design.simulate(cells, 1, range(100)), strict=True):
        assert (design.simulate([cell], 1, range(37, 42))[0] == together[37:42]).all()
