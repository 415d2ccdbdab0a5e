import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simlib.kernels import linalg
from simlib.kernels.given_paths import path_moments
from simlib.kernels.matrices import by_replication
from simlib.kernels.regression import regress
from simlib.kernels.vectors import LANES

sizes = st.integers(1, 7)


@given(sizes, sizes, st.integers(1, 11))
def test_the_factors_are_those_of_numpy(n, m, count):
    generator = np.random.default_rng([n, m, count])
    a, square = generator.standard_normal((count, n + m, m)), generator.random((count, n, n))
    q, r = linalg.qr(a, mode="complete")
    np.testing.assert_allclose(q @ r, a, atol=1e-12)
    np.testing.assert_allclose(q.mT @ q - np.eye(n + m), 0, atol=1e-12)
    np.testing.assert_allclose(abs(linalg.qr(a, mode="r")), abs(np.linalg.qr(a).R), atol=1e-12)
    np.testing.assert_allclose(square @ linalg.solve(square, a[:, :n]), a[:, :n], atol=1e-9)
    np.testing.assert_allclose(linalg.cholesky(a.mT @ a), np.linalg.cholesky(a.mT @ a), atol=1e-9)
    for each in a, a.mT:
        np.testing.assert_allclose(linalg.svdvals(each), np.linalg.svdvals(a), rtol=1e-10)


def test_a_singular_matrix_is_nan_and_leaves_its_neighbours_alone():
    found = linalg.cholesky(np.array([np.ones((2, 2)), 4 * np.eye(2)]))
    assert np.isnan(found[0, 1, 1]) and (found[1] == 2 * np.eye(2)).all()


@pytest.mark.parametrize("p", [1, 2, 3, 4, 12, 100])
@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_the_largest_root_is_exact_whatever_the_spectrum(p, scale):
    generator = np.random.default_rng(p)
    spectra = generator.random((8, p))
    spectra[0], spectra[1], spectra[2, 1:] = 1, 0, 0  # equal, zero, and of rank one
    spectra[3, :2], spectra[4], spectra[5, 0] = 2, 1 + spectra[4] / 1000, 1e12
    turn = np.linalg.qr(generator.standard_normal((8, p, p))).Q
    moments = np.zeros((8, 2 * p, 2 * p))
    moments[:, :p, :p], moments[:, p:, :p] = np.eye(p), turn * np.sqrt(scale * spectra)[:, None]
    grouped = np.moveaxis(moments.reshape(-1, LANES, 2 * p, 2 * p), 1, -1).copy()
    alone, among = (
        regress(grouped, [], range(p), range(p, 2 * p), studentised=False, roots=roots)[0][0]
        for roots in (1, 2)
    )
    np.testing.assert_array_equal(alone, among)
    np.testing.assert_allclose(alone, scale * spectra.max(axis=1), rtol=1e-12)


@pytest.mark.parametrize("terms", range(6))
@pytest.mark.parametrize("p", [1, 2, 5])
def test_the_products_fill_a_triangle_of_any_order(p, terms):
    generator = np.random.default_rng(p)
    x, fixed = generator.standard_normal((5, 152, p)), generator.standard_normal((terms, 151))
    series = np.concatenate([np.tile(fixed.T, (5, 1, 1)), x[:, :-1], np.diff(x, axis=1)], axis=-1)
    found, n = by_replication(path_moments(x, fixed, 1, centred=False), 5), terms + 2 * p
    np.testing.assert_allclose(np.tril(found[:, :n, :n]), np.tril(series.mT @ series), atol=1e-10)
