"""Product moments of any error-correction process, simulated with no path stored."""

from collections.abc import Sequence

import numpy as np

from simlib.kernels.compiling import kernel, subroutine
from simlib.kernels.matrices import FloatArray, Matrix, matrix, workspace
from simlib.kernels.normals import fill_normals
from simlib.kernels.products import (
    add_products,
    block_length,
    clear_products,
    new_moments,
    new_panel,
)
from simlib.kernels.shocks import reshape_normals
from simlib.kernels.vectors import LANES, fma

BURN_IN_COORDINATE = 1 << 20  # the burn-in has normals of its own, from this coordinate on


@subroutine
def _mix(
    panel: Matrix, row: int, draws: Matrix, steps: int, loadings: FloatArray, first: int
) -> None:
    """Put the shocks, loadings times innovations, into the rows from `row`."""
    periods, p, count = loadings.shape
    for i in range(p):
        for t in range(steps):
            panel[row + i, t] = 0.0
        for j in range(count):
            if periods > 1:
                for t in range(steps):
                    panel[row + i, t] = fma(
                        draws[j, t], loadings[first + t, i, j], panel[row + i, t]
                    )
            elif loadings[0, i, j] != 0:
                loading = loadings[0, i, j]
                for t in range(steps):
                    panel[row + i, t] = fma(draws[j, t], loading, panel[row + i, t])


@subroutine
def _advance(panel: Matrix, d: int, lags: int, steps: int, coefficients: FloatArray) -> None:
    """Each column holds (X_t-1, shock_t, dX_t-1, ...); make the shock dX_t, and fill the next."""
    p, width = coefficients.shape
    for t in range(steps):
        for i in range(p):
            change = panel[d + p + i, t]
            for j in range(width - 1, p - 1, -1):
                change = fma(panel[d + p + j, t], coefficients[i, j], change)
            for j in range(p):
                change = fma(panel[d + j, t], coefficients[i, j], change)
            panel[d + p + i, t] = change
            panel[d + i, t + 1] = panel[d + i, t] + change
        for row in range(d + p, d + lags * p):
            panel[row + p, t + 1] = panel[row, t]


@kernel
def _autoregression(
    out: FloatArray,
    panels: FloatArray,
    noise: FloatArray,
    key: int,
    start: int,
    terms: FloatArray,
    offsets: FloatArray,
    coefficients: FloatArray,
    loadings: FloatArray,
    shape: FloatArray,
    lags: int,
    burn_in: int,
) -> None:
    panel, draws, state = matrix(panels, 0), matrix(noise, 0), matrix(noise, 1)
    (d, nobs), (p, width), block = terms.shape, coefficients.shape, panels.shape[2] - 1
    held, count = max(lags, width // p), loadings.shape[2]
    rows = d + (lags + 1) * p
    for g in range(len(out)):
        moments = matrix(out, g)
        clear_products(moments, rows, rows)
        for i in range(count):
            state[0, i] = 1.0
        for row in range(d, d + (held + 1) * p):
            panel[row, 0] = 0.0
        for steps, base, counts in ((burn_in, BURN_IN_COORDINATE, False), (nobs, 0, True)):
            for first in range(0, steps, block):
                length = min(block, steps - first)
                for i in range(2 * count if shape[0] else count):
                    fill_normals(draws, i, key, start + g * LANES, base + i, first, length)
                reshape_normals(draws, count, length, shape, state)
                _mix(panel, d + p, draws, length, loadings, first)
                _advance(panel, d, held, length, coefficients)
                if counts:
                    for i in range(d):
                        for t in range(length):
                            panel[i, t] = terms[i, first + t]
                    for i in range(len(offsets)):
                        for t in range(length):
                            panel[d + i, t] += offsets[i, first + t]
                    add_products(moments, panel, rows, rows, length)
                for row in range(d, d + (held + 1) * p):
                    panel[row, 0] = panel[row, length]


def autoregression_moments(
    key: int,
    replications: range,
    terms: FloatArray,
    coefficients: FloatArray,
    loadings: FloatArray,
    *,
    lags: int,
    offsets: FloatArray | None = None,
    shape: Sequence[float] = (0, 0, 0, 0),
    burn_in: int = 0,
) -> FloatArray:
    """Lower triangles of the sums of products of (terms_t, X_t-1, dX_t, dX_t-1, .., dX_t-lags+1).

    From zero initial values, dX_t = coefficients (X_t-1, dX_t-1, ...) + loadings e_t. `terms` is
    [term, t]. The process is linear, so initial values and deterministic terms add a fixed path:
    `offsets`, [series after the terms, t]. `loadings` is a root of Omega, or [t, p, count] without
    a burn-in: a wild bootstrap has the residuals there, and count = 1. `shape` is that of e_t.
    """
    (p, width), d = coefficients.shape, len(terms)
    held = d + (max(lags, width // p) + 1) * p
    block, count = block_length(held + 2 * p), loadings.shape[-1]
    out = new_moments(len(replications), d + (lags + 1) * p)
    fixed = np.empty((0, 0)) if offsets is None else offsets
    arrays = terms, fixed, coefficients, loadings.reshape(-1, p, count), np.array(shape)
    _autoregression(
        out,
        new_panel(held, block),
        workspace(2, 2 * count, max(block, count) + 1),
        key,
        replications.start,
        *(np.ascontiguousarray(array, dtype=np.float64) for array in arrays),  # type: ignore[call-arg, arg-type]
        lags,
        burn_in,
    )
    return out
