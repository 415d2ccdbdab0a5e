"""The compiled designs against plain NumPy on the same innovations."""

import math

import numpy as np
import pytest

from simlib.econometrics import legendre, limits, rank
from simlib.econometrics.cases import CASES
from simlib.econometrics.processes import error_correction_path
from simlib.experiments.cells import stream_key
from simlib.experiments.designs import find_design
from simlib.experiments.limits.integrals import series_length
from simlib.experiments.ratios import RATIOS
from simlib.kernels.normals import normals
from simlib.kernels.series import AREA_COORDINATE

SEED, NUMBERS = 5, range(3, 22)


def simulate(name, statistic, **labels):
    design = find_design(name)
    return design.simulate([design.cell(statistic, labels)], SEED, NUMBERS)[0]


def twin_integral(m, case, T):
    key, terms = stream_key(SEED, "limit", trends=m, T=T), CASES[case].limit_terms
    if math.isinf(T):
        impact = np.zeros((m, m))
        N = series_length(impact)
        areas = normals(key, NUMBERS, range(AREA_COORDINATE, AREA_COORDINATE + 1), m * m)
        moments = legendre.series_moments(
            legendre.series(N),
            normals(key, NUMBERS, range(m), N + 1),
            areas[:, : m * (m - 1) // 2, 0],
            impact,
            terms,
        )
    else:
        moments = limits.walk_moments(normals(key, NUMBERS, range(m), T), terms)
    return limits.standardised_integral(*moments, *limits.limit_regressors(CASES[case], terms, m))


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("T", [math.inf, 203])
@pytest.mark.parametrize(("m", "r"), [(1, 0), (2, 1), (5, 2), (13, 0), (50, 47)])
def test_limit_equals_its_twin(m, r, T, case):
    integral = twin_integral(m, case, T)
    roots = limits.limit_eigenvalues(integral)
    known = (integral[:, r:] ** 2).sum(axis=(1, 2))
    expected = {
        "trace": roots[:, r:].sum(axis=1),
        "max-eigenvalue": roots[:, r],
        "beta-unrestricted": known,
        "beta": known - roots[:, r:].sum(axis=1),
        "pi": roots.sum(axis=1),
    }
    for statistic, values in expected.items():
        found = simulate("limit", statistic, p=m, r=r, s=0, case=case, T=T)
        np.testing.assert_allclose(found, values, rtol=1e-8, atol=1e-8, err_msg=statistic)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    ("p", "r", "s", "T", "rho", "c", "c2"),
    [
        (1, 0, 0, 9, 0, 0, 0),
        (3, 1, 1, 50, 0.6, -4, 2),
        (4, 1, 2, 301, -0.3, 1, 0),
        (50, 3, 1, 160, 0, 0, 0),
    ],
)
def test_finite_equals_its_twin(p, r, s, T, rho, c, c2, case):
    shocks = normals(stream_key(SEED, "finite", p=p, T=T), NUMBERS, range(p), T).copy()
    shocks[..., -1] += 0.7 * {"constant": 1, "trend": np.arange(1, T + 1)}.get(case, 0)
    pi = np.diag([rho - 1] * s + [c / T] + [0] * (p - s - 1)) * 1.0
    if c2:
        pi[s, s + 1] = c2 / T
    r0, r1 = rank.concentrate(error_correction_path(shocks, pi), 1, CASES[case])
    roots, columns = rank.canonical_eigenvalues(r0, r1), r1.shape[-1]
    known = rank.known_beta_statistic(r0, r1, np.eye(columns, r))
    null = np.eye(p, columns) * np.where(np.arange(columns) < min(r, s), rho - 1, 0)
    expected = {
        "trace": rank.trace_statistic(roots, r, T),
        "max-eigenvalue": rank.max_eigenvalue_statistic(roots, r, T),
        "beta-unrestricted": known,
        "beta": known - rank.trace_statistic(roots, r, T),
        "pi": rank.known_pi_statistic(r0, r1, null),
    }
    labels = {"p": p, "r": r, "s": s, "T": T, "rho": rho, "c": c, "c2": c2, "drift": 0.7}
    for statistic, values in expected.items():
        found = simulate("finite", statistic, case=case, **labels)
        np.testing.assert_allclose(found, values, rtol=1e-6, atol=1e-6, err_msg=statistic)


@pytest.mark.parametrize(("name", "T"), [("limit", math.inf), ("limit", 40), ("finite", 40)])
def test_a_draw_depends_neither_on_its_range_nor_on_other_cells(name, T):
    design = find_design(name)
    cells = [
        design.cell(statistic, {"p": 3, "r": r, "s": 0, "case": case, "T": T})
        for statistic in RATIOS
        for case in ("none", "restricted-constant", "trend-no-drift")
        for r in (0, 1)
    ]
    for cell, together in zip(cells, design.simulate(cells, 1, range(100)), strict=True):
        assert (design.simulate([cell], 1, range(37, 59))[0] == together[37:59]).all()
