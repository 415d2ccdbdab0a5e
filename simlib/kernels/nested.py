"""The inner samples of a Monte Carlo test: many from each of many bivariate models with one lag.

The lanes hold the samples of one model, so any subset of the outer replications can be drawn.
The twin is `simlib.econometrics.monte_carlo.null_samples`.
"""

import numpy as np

from simlib.kernels.compiling import kernel
from simlib.kernels.matrices import FloatArray, IntArray, lane_groups, matrix
from simlib.kernels.normals import fill_normals
from simlib.kernels.products import (
    add_products,
    block_length,
    clear_products,
    new_moments,
    new_panel,
)
from simlib.kernels.vectors import LANES, fma, spread


@kernel
def _nested(
    out: FloatArray,
    panels: FloatArray,
    key: int,
    starts: IntArray,
    terms: FloatArray,
    pi: FloatArray,
    mean: FloatArray,
    root: FloatArray,
    initial: FloatArray,
) -> None:
    panel, (d, nobs), block = matrix(panels, 0), terms.shape, panels.shape[2] - 1
    groups, rows = len(out) // len(starts), d + 4
    for i in range(len(starts)):
        p00, p01, p10, p11 = pi[i, 0, 0], pi[i, 0, 1], pi[i, 1, 0], pi[i, 1, 1]
        l00, l10, l11 = root[i, 0, 0], root[i, 1, 0], root[i, 1, 1]
        for g in range(groups):
            moments = matrix(out, i * groups + g)
            clear_products(moments, rows, rows)
            y, x = spread(initial[i, 0]), spread(initial[i, 1])
            for first in range(0, nobs, block):
                length = min(block, nobs - first)
                for j in range(2):
                    fill_normals(panel, d + 2 + j, key, starts[i] + g * LANES, j, first, length)
                for t in range(length):
                    e, f = panel[d + 2, t], panel[d + 3, t]
                    dy = fma(y, p00, fma(x, p01, fma(e, l00, mean[i, first + t, 0])))
                    dx = fma(y, p10, fma(x, p11, fma(e, l10, fma(f, l11, mean[i, first + t, 1]))))
                    panel[d, t], panel[d + 1, t], panel[d + 2, t], panel[d + 3, t] = y, x, dy, dx
                    y, x = y + dy, x + dx
                for j in range(d):
                    for t in range(length):
                        panel[j, t] = terms[j, first + t]
                add_products(moments, panel, rows, rows, length)


def nested_moments(
    key: int, starts: IntArray, samples: int, terms: FloatArray, *model: FloatArray
) -> FloatArray:
    """Lower triangles of the sums of products of (terms_t, X_t-1, dX_t); `terms` is [term, t].

    `model` is Pi, the mean [t, 2], a lower root of Omega and X_0, each with a first axis for the
    models. Sample j of model i has the normals of replication starts[i] + j. Each model's samples
    are padded to whole groups of lanes.
    """
    rows = len(terms) + 4
    out = new_moments(len(starts) * lane_groups(samples) * LANES, rows)
    fixed, pi, mean, root, initial = (np.array(a, np.float64, order="C") for a in (terms, *model))
    panel = new_panel(rows, block_length(rows))
    _nested(out, panel, key, starts, fixed, pi, mean, root, initial)
    return out
